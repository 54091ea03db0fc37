package message

import (
	"encoding/binary"
	"reflect"
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/memtest"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/wire"
)

// furnish gives every list below v one element, so that an encoding has the length of each list, however they nest.
func furnish(v reflect.Value) {
	switch v.Kind() {
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		furnish(v.Index(0))
	case reflect.Struct:
		for field, value := range v.Fields() {
			if field.IsExported() {
				furnish(value)
			}
		}
	default:
	}
}

// Zeros are the densest input: each is an empty list, an empty string or an id.
func TestNoLengthInAnyMessageTakesMoreThanAFewTimesItsBytes(t *testing.T) {
	const size = 1 << 19
	all := slices.Clone(forms[1:])
	for _, kind := range kinds {
		all = append(all, func() coded { return kind() })
	}
	zeros, lengths := make([]byte, size), 0
	for _, form := range all {
		value := form()
		furnish(reflect.ValueOf(value).Elem())
		encoded := wire.Encode(value.Code)
		for at, b := range encoded {
			if b != 1 { // Only a length is not zero.
				continue
			}
			lengths++
			for claimed := uint64(size); claimed > size/512; claimed /= 2 {
				input := slices.Concat(encoded[:at], binary.AppendUvarint(nil, claimed), zeros)
				if used := memtest.Allocated(func() { _ = wire.Decode(input, form().Code) }); used > mostMemory(len(input)) {
					t.Errorf("a %T of %d bytes that claims %d elements at byte %d allocates %d", value, len(input), claimed, at, used)
				}
			}
		}
	}
	if lengths < 30 {
		t.Errorf("only %d lengths were tried", lengths)
	}
}

func TestTheDensestHonestEvidenceIsRead(t *testing.T) {
	const mostFunds = 1 << 15 // A settlement of more would not fit a message.
	record := make(Record, mostFunds)
	claim := &Claim{Payments: make([]ledger.Payment, 200)}
	for i := range claim.Payments {
		claim.Payments[i].From.Owners = make([]node.ID, 10_000)
	}
	for _, c := range []struct{ sent, read coded }{{&record, new(Record)}, {claim, new(Claim)}} {
		if err := wire.Decode(wire.Encode(c.sent.Code), c.read.Code); err != nil || !reflect.DeepEqual(c.sent, c.read) {
			t.Errorf("a %T does not survive: %v", c.sent, err)
		}
	}
}
