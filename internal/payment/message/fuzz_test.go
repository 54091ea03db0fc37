package message

import (
	"bytes"
	"encoding/binary"
	"errors"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/internal/testkit/memtest"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/wire"
)

type coded interface{ Code(*wire.Codec) }

// An envelope is a message with its header.
type envelope struct {
	stamp   node.Stamp
	message node.Message
}

func (e *envelope) Code(c *wire.Codec) {
	if !c.Decoding() {
		c.Fixed(Encode(e.stamp, e.message))
		return
	}
	var err error
	if e.stamp, e.message, err = Decode(c.Buffer()); err != nil {
		c.Fail(err.Error())
	} else {
		*c = wire.Decoder(nil)
	}
}

// forms are a message, and all that travels inside one as evidence. Between them they hold every object of the ledger.
var forms = []func() coded{
	func() coded { return new(envelope) },
	func() coded { return new(Record) },
	func() coded { return new(PrintedRecord) },
	func() coded { return new(Claim) },
}

// mostMemory allows for the lists, the certificates that they point to, an error, and what the process does meanwhile.
func mostMemory(received int) int { return min(26*received, 6*received+1<<20) + 64<<10 }

// checkDecoding holds input to the promises of package wire: one encoding for each value, and memory in proportion.
func checkDecoding(t *testing.T, value coded, input []byte) {
	t.Helper()
	var err error
	if used := memtest.Allocated(func() { err = wire.Decode(input, value.Code) }); used > mostMemory(len(input)) {
		t.Errorf("decoding %d bytes as a %T allocates %d", len(input), value, used)
	}
	if err != nil && !errors.Is(err, wire.ErrMalformed) {
		t.Errorf("got %v, want a malformed message", err)
	}
	if err == nil && !bytes.Equal(wire.Encode(value.Code), input) {
		t.Errorf("%x is a second encoding of %+v", input, value)
	}
}

func FuzzDecode(f *testing.F) {
	filled := func(value coded, seed int) {
		rapid.Custom(func(t *rapid.T) bool {
			reflect.ValueOf(value).Elem().SetZero()
			fill(t, reflect.ValueOf(value).Elem())
			return rapid.Bool().Draw(t, "anything")
		}).Example(seed)
	}
	for seed := range 3 {
		for _, kind := range kinds {
			m := kind()
			filled(m, seed)
			f.Add(uint8(0), Encode(node.First, m))
		}
		for i, form := range forms[1:] {
			value := form()
			filled(value, seed)
			f.Add(uint8(1+i), wire.Encode(value.Code))
		}
	}
	f.Fuzz(func(t *testing.T, form uint8, input []byte) { checkDecoding(t, forms[int(form)%len(forms)](), input) })
}

// An empty list or string is one byte on the wire and three words in memory. Nothing swells more.
func TestTheDensestInputsAndFalseLengthsAllocateInProportion(t *testing.T) {
	const items = 1 << 20
	zeros := make([]byte, items)
	length := func(n uint64) []byte { return binary.AppendUvarint(nil, n) }
	payment := wire.Encode((&Claim{Payments: make([]ledger.Payment, 1)}).codeSigned)
	order := payment[1 : len(payment)-2] // up to the list of its validations
	for _, claimed := range []uint64{items / 2, items, 1 << 62} {
		checkDecoding(t, new(Record), slices.Concat(length(claimed), zeros))
		checkDecoding(t, new(Record), slices.Concat(length(claimed), length(claimed), zeros))
		checkDecoding(t, new(Claim), slices.Concat(length(claimed), order, length(claimed), zeros))
	}
}
