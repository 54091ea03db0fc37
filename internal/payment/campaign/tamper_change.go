package campaign

import (
	"reflect"
	"slices"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/pkg/node"
)

// change gives a field another value, mostly one that is close to the old one or that another message has had.
func (f *forger) change(chosen field, all []field) {
	g, v := f.rng, chosen.value
	switch kind := v.Kind(); {
	case v.Type() == reflect.TypeFor[node.ID]():
		f.rename(v, all)
	case kind == reflect.Bool:
		v.SetBool(!v.Bool())
	case kind == reflect.Uint8:
		v.SetUint(g.Uint64N(5))
	case v.CanUint():
		v.SetUint(schedule.Pick(g, 0, v.Uint()-1, v.Uint()+1, 2*v.Uint(), g.Uint64N(8)))
	case kind == reflect.Struct || g.Chance(0.2):
		v.Set(f.donor(v.Type()))
	case kind == reflect.Pointer && v.IsNil():
		v.Set(reflect.New(v.Type().Elem()))
	case kind == reflect.Pointer:
		v.SetZero()
	case isBytes(v):
		f.changeBytes(v)
	default:
		f.changeList(v)
	}
}

// rename puts another node in the place of one, and half of the time does so wherever that is named.
func (f *forger) rename(v reflect.Value, all []field) {
	old, other, everywhere := v.Uint(), f.rng.Uint64N(uint64(len(f.run.keys))), f.rng.Chance(0.5)
	if f.rng.Chance(0.15) {
		other = uint64(node.Nobody)
	}
	v.SetUint(other)
	for _, each := range all {
		if everywhere && each.value.Type() == v.Type() && each.value.Uint() == old {
			each.value.SetUint(other)
		}
	}
}

func (f *forger) changeBytes(v reflect.Value) {
	g, bytes := f.rng, v.Bytes()
	switch roll := g.IntN(4); {
	case v.Kind() == reflect.Slice && (roll == 0 || len(bytes) == 0):
		v.SetBytes(append(slices.Clone(bytes), 0))
	case v.Type() == reflect.TypeFor[node.Set]():
		bit := g.IntN(min(f.run.n+1, 8*len(bytes)))
		bytes[bit/8] ^= 1 << (bit % 8)
	case v.Kind() == reflect.Slice && roll == 1:
		v.SetLen(len(bytes) - 1)
	default:
		bytes[g.IntN(len(bytes))] ^= 1 << g.IntN(8)
	}
}

func (f *forger) changeList(v reflect.Value) {
	g, length := f.rng, v.Len()
	switch roll := g.IntN(8); {
	case length == 0 || roll < 2:
		v.Set(reflect.Append(v, f.donor(v.Type().Elem())))
	case roll < 4:
		i := g.IntN(length)
		v.Set(reflect.AppendSlice(v.Slice(0, i), v.Slice(i+1, length)))
	case roll == 4:
		v.Set(reflect.Append(v, clone(v.Index(g.IntN(length)))))
	case roll == 5:
		v.Index(g.IntN(length)).Set(clone(v.Index(g.IntN(length))))
	case roll == 6:
		reflect.Swapper(v.Interface())(g.IntN(length), g.IntN(length))
	default:
		v.SetZero()
	}
}
