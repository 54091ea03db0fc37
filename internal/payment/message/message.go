// Package message lists what nodes say to each other, and encodes it.
package message

import (
	"reflect"

	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/wire"
)

// A Message is a pointer to one of this package's types. It is not changed once it is sent.
type Message interface {
	// Class is the operation that the message is part of.
	Class() node.Class
	Code(*wire.Codec)
}

// kinds makes an empty message of each kind. A kind's place is its number on the wire.
var kinds = []func() Message{
	func() Message { return new(Pay) },
	func() Message { return new(Confirm) },
	func() Message { return new(Release) },
	func() Message { return new(Query) },
	func() Message { return new(Reply) },
	func() Message { return new(Receipt) },
	func() Message { return new(Blinded) },
	func() Message { return new(Grants) },
	func() Message { return new(Summons) },
	func() Message { return new(Validation) },
	func() Message { return new(Settle) },
	func() Message { return new(Evidence) },
	func() Message { return new(Answer) },
	func() Message { return new(Refusal) },
	func() Message { return new(ReconcileSettle) },
	func() Message { return new(ReconcileRedeem) },
	func() Message { return new(Deal) },
	func() Message { return new(Progress) },
	func() Message { return new(Open) },
	func() Message { return new(Reveal) },
	func() Message { return new(Sealed) },
	func() Message { return new(Request) },
}

var kindOf = func() map[reflect.Type]uint8 {
	numbers := map[reflect.Type]uint8{}
	for i, kind := range kinds {
		numbers[reflect.TypeOf(kind())] = uint8(i)
	}
	return numbers
}()

// MaxDepth is where a stamp's depth stops growing. It keeps every stamp the same size.
const MaxDepth = 127

// A Stamp travels with a message for the sake of measurement. Nothing that safety needs depends on it.
type Stamp struct {
	// Depth is the length of the longest chain of messages that this one needed, itself included.
	Depth uint8
	// Repeat marks a repeated request, and the answers to one.
	Repeat bool
}

// First stamps the message that starts an operation.
var First = Stamp{Depth: 1}

// Next stamps a message that answers the one stamped s.
func (s Stamp) Next() Stamp { return Stamp{Depth: min(s.Depth, MaxDepth-1) + 1, Repeat: s.Repeat} }

// Previous stamps the message that the one stamped s answers.
func (s Stamp) Previous() Stamp { return Stamp{Depth: max(s.Depth, 1) - 1, Repeat: s.Repeat} }

// Again stamps a repeat of the message stamped s.
func (s Stamp) Again() Stamp { return Stamp{Depth: s.Depth, Repeat: true} }

// Join returns the stamp of a step that waited for s and for other. Such a step is taken once, so
// it is no repeat.
func (s Stamp) Join(other Stamp) Stamp { return Stamp{Depth: max(s.Depth, other.Depth)} }

// Encode returns the wire form of m.
func Encode(stamp Stamp, m Message) []byte {
	c := wire.Encoder(make([]byte, 0, 256))
	kind := kindOf[reflect.TypeOf(m)]
	codeHeader(&c, &kind, &stamp)
	m.Code(&c)
	return c.Buffer()
}

// Decode parses a message, which may point into buf.
func Decode(buf []byte) (Stamp, Message, error) {
	c := wire.Decoder(buf)
	var kind uint8
	var stamp Stamp
	if codeHeader(&c, &kind, &stamp); int(kind) >= len(kinds) {
		c.Fail("unknown kind of message")
	}
	if c.Err() != nil {
		return Stamp{}, nil, c.Err()
	}
	m := kinds[kind]()
	m.Code(&c)
	if err := c.Finish(); err != nil {
		return Stamp{}, nil, err
	}
	return stamp, m, nil
}

func codeHeader(c *wire.Codec, kind *uint8, stamp *Stamp) {
	wire.Uint(c, kind)
	wire.Uint(c, &stamp.Depth)
	c.Bool(&stamp.Repeat)
}
