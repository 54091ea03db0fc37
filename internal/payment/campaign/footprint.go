package campaign

import (
	"reflect"

	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
)

// footprint returns the bytes that a validator can reach, apart from its environment and from the spare room in its maps.
func footprint(validator node.Machine) int {
	return scale{}.beyond(reflect.ValueOf(validator))
}

// A scale holds the addresses that it has counted.
type scale map[uintptr]bool

// beyond returns the bytes that a value points to.
func (s scale) beyond(v reflect.Value) (bytes int) {
	switch v.Kind() {
	case reflect.Pointer:
		if s.first(v) {
			return s.whole(v.Elem())
		}
	case reflect.Interface:
		if !v.IsNil() {
			return s.whole(v.Elem())
		}
	case reflect.Struct:
		for i := 0; v.Type() != reflect.TypeFor[payment.Env]() && i < v.NumField(); i++ {
			bytes += s.beyond(v.Field(i))
		}
	case reflect.Slice:
		if !s.first(v) {
			return 0
		}
		for i := 0; !isBytes(v) && i < v.Len(); i++ {
			bytes += s.beyond(v.Index(i))
		}
		return bytes + v.Len()*int(v.Type().Elem().Size())
	case reflect.Map:
		for entry := v.MapRange(); entry.Next(); {
			bytes += s.whole(entry.Key()) + s.whole(entry.Value())
		}
	default:
	}
	return bytes
}

func (s scale) whole(v reflect.Value) int { return int(v.Type().Size()) + s.beyond(v) }

func (s scale) first(v reflect.Value) bool {
	if v.IsNil() || s[v.Pointer()] {
		return false
	}
	s[v.Pointer()] = true
	return true
}
