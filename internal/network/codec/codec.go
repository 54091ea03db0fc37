// Package codec encodes the messages of one protocol, or the commands and events of one workload: a number for the
// type, the stamp, and then the fields.
package codec

import (
	"bytes"
	"fmt"
	"reflect"
	"sync"

	"github.com/stealthdust/testbed/internal/network/padded"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/wire"
)

// HeaderBytes is the length of the number and the stamp.
const HeaderBytes = 3

// maxTypes keeps a type's number to one byte.
const maxTypes = 128

// A Table numbers some types of message. It is immutable.
type Table struct {
	// list is where users list the types, for an error.
	list    string
	samples []node.Message
	types   []reflect.Type
	numbers map[reflect.Type]uint8
}

// New numbers the types of the samples, in order. list names the fields that they come from.
func New(list string, samples ...node.Message) (*Table, error) {
	if len(samples) > maxTypes {
		return nil, fmt.Errorf("%s holds %d types, and may hold %d", list, len(samples), maxTypes)
	}
	t := &Table{list: list, samples: samples, numbers: map[reflect.Type]uint8{}}
	for i, sample := range samples {
		kind := reflect.TypeOf(sample)
		if kind == nil || kind.Kind() != reflect.Pointer {
			return nil, fmt.Errorf("%s holds %T, and takes only pointers, such as &Ping{}", list, sample)
		}
		if _, twice := t.numbers[kind]; twice {
			return nil, fmt.Errorf("%s holds %T twice", list, sample)
		}
		t.types, t.numbers[kind] = append(t.types, kind.Elem()), uint8(i)
		if kind.Elem().Implements(reflect.TypeFor[node.Message]()) && kind.Elem().Size() > 0 {
			return nil, fmt.Errorf("the method Code of %T needs a pointer as its receiver, or it decodes into a copy", sample)
		}
	}
	return t, nil
}

// Types is a set of a Table's types.
type Types [maxTypes / 64]uint64

// Select returns the types for whose sample pick reports true.
func (t *Table) Select(pick func(node.Message) bool) (picked Types) {
	for number, sample := range t.samples {
		if pick(sample) {
			picked[number/64] |= 1 << (number % 64)
		}
	}
	return picked
}

// Has reports whether an encoding begins as that of one of the types does.
func (s *Types) Has(encoded []byte) bool {
	return len(encoded) > 0 && encoded[0] < maxTypes && s[encoded[0]/64]>>(encoded[0]%64)&1 == 1
}

// Check returns an error for a type that the table lacks.
func (t *Table) Check(m node.Message) error {
	if _, listed := t.numbers[reflect.TypeOf(m)]; !listed {
		return fmt.Errorf("%T is not registered; add it to %s", m, t.list)
	}
	return nil
}

// A coder is a Codec with a buffer to encode into. A message's Code would move any other to the heap.
type coder struct {
	wire.Codec
	buf []byte
}

var coders = sync.Pool{New: func() any { return new(coder) }}

// Encode fails only where Check does.
func (t *Table) Encode(stamp node.Stamp, m node.Message) (encoded []byte, err error) {
	err = t.encode(stamp, m, func(b []byte) { encoded = bytes.Clone(b) })
	return encoded, err
}

// Trimmed is Encode for a message that is to be sent.
func (t *Table) Trimmed(stamp node.Stamp, m node.Message) (trimmed padded.Bytes, err error) {
	err = t.encode(stamp, m, func(b []byte) { trimmed = padded.Trim(b) })
	return trimmed, err
}

func (t *Table) encode(stamp node.Stamp, m node.Message, keep func(encoded []byte)) error {
	number, listed := t.numbers[reflect.TypeOf(m)]
	if !listed {
		return t.Check(m)
	}
	c := coders.Get().(*coder)
	c.Codec = wire.Encoder(c.buf[:0])
	codeHeader(&c.Codec, &number, &stamp)
	m.Code(&c.Codec)
	c.buf = c.Buffer()
	keep(c.buf)
	coders.Put(c)
	return nil
}

// Decode parses a message, which may point into buf.
func (t *Table) Decode(buf []byte) (stamp node.Stamp, m node.Message, err error) {
	return t.DecodeOver(nil, buf)
}

// DecodeOver is Decode that takes the memory of an earlier message, if that is of the same type. It may be nil.
func (t *Table) DecodeOver(earlier node.Message, buf []byte) (stamp node.Stamp, m node.Message, err error) {
	c := coders.Get().(*coder)
	c.Codec = wire.Decoder(buf)
	var number uint8
	if codeHeader(&c.Codec, &number, &stamp); int(number) >= len(t.types) {
		c.Fail("unknown type of message")
	}
	if c.Err() == nil {
		if m = earlier; reflect.TypeOf(m) == reflect.TypeOf(t.samples[number]) {
			reflect.ValueOf(m).Elem().SetZero()
		} else {
			m = reflect.New(t.types[number]).Interface().(node.Message)
		}
		m.Code(&c.Codec)
	}
	err = c.Finish()
	if coders.Put(c); err != nil {
		return node.Stamp{}, nil, err
	}
	return stamp, m, nil
}

func codeHeader(c *wire.Codec, number *uint8, stamp *node.Stamp) {
	wire.Uint(c, number)
	wire.Uint(c, &stamp.Depth)
	c.Bool(&stamp.Repeat)
}

// Classified is a message that says which operation it is part of.
type Classified interface{ Class() node.Class }

// ClassOf returns the operation that a message is part of, which is the first unless it says otherwise.
func ClassOf(m node.Message) node.Class {
	if classified, ok := m.(Classified); ok {
		return classified.Class()
	}
	return 0
}
