// Package wire reads and writes the binary form of messages.
//
// One function describes a type in both directions: it calls a Codec's methods on pointers to the
// fields, and the Codec either appends them or fills them. Encoder and decoder thus cannot drift apart.
// Each value has one encoding, and a decoder allocates in proportion to its input, whatever lengths that claims.
package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"reflect"
)

// ErrMalformed is wrapped by every decoding error.
var ErrMalformed = errors.New("malformed message")

// A Codec encodes or decodes. After its first error a decoder leaves all further fields alone.
type Codec struct {
	buf      []byte
	decoding bool
	err      error
}

// Encoder returns a Codec that appends to buf.
func Encoder(buf []byte) Codec { return Codec{buf: buf} }

// Decoder returns a Codec that reads buf. The byte strings that it returns point into buf.
func Decoder(buf []byte) Codec { return Codec{buf: buf, decoding: true} }

// Encode returns the encoding of the fields that describe visits.
func Encode(describe func(*Codec)) []byte {
	c := Encoder(nil)
	describe(&c)
	return c.buf
}

// Decode fills the fields that describe visits from the whole of buf.
func Decode(buf []byte, describe func(*Codec)) error {
	c := Decoder(buf)
	describe(&c)
	return c.Finish()
}

// Buffer returns what an encoder has written, or what a decoder has yet to read.
func (c *Codec) Buffer() []byte { return c.buf }

// Decoding reports whether c fills fields.
func (c *Codec) Decoding() bool { return c.decoding }

// Err returns the first error so far.
func (c *Codec) Err() error { return c.err }

// Finish returns a decoder's first error, and counts unread bytes as one.
func (c *Codec) Finish() error {
	if len(c.buf) > 0 {
		c.Fail("bytes after the end")
	}
	return c.err
}

// Fail records that the input is malformed.
func (c *Codec) Fail(cause string) {
	if c.err == nil {
		c.err = fmt.Errorf("%w: %s", ErrMalformed, cause)
	}
	c.buf = nil
}

// Fixed visits a byte string whose length both sides know, such as a slice of an array.
func (c *Codec) Fixed(b []byte) {
	if c.decoding {
		copy(b, c.take(uint64(len(b))))
	} else {
		c.buf = append(c.buf, b...)
	}
}

// Bytes visits a byte string, preceded by its length.
func (c *Codec) Bytes(b *[]byte) {
	length := uint64(len(*b))
	Uint(c, &length)
	if c.decoding {
		*b = c.take(length)
	} else {
		c.buf = append(c.buf, *b...)
	}
}

// Bool visits a flag, as one byte.
func (c *Codec) Bool(b *bool) {
	var v uint8
	if *b {
		v = 1
	}
	Uint(c, &v)
	if v > 1 {
		c.Fail("a flag is neither 0 nor 1")
	} else if c.decoding {
		*b = v == 1
	}
}

// Uint visits an unsigned integer, as a varint of the least length.
func Uint[T ~uint8 | ~uint16 | ~uint32 | ~uint64](c *Codec, v *T) {
	if !c.decoding {
		c.buf = binary.AppendUvarint(c.buf, uint64(*v))
		return
	}
	value, n := binary.Uvarint(c.buf)
	switch {
	case n <= 0:
		c.Fail("an integer is cut short or too long")
	case n > 1 && c.buf[n-1] == 0:
		c.Fail("an integer has leading zeros")
	case uint64(T(value)) != value:
		c.Fail("an integer is out of range")
	default:
		*v, c.buf = T(value), c.buf[n:]
	}
}

// swelling is the most bytes of memory that a list sets aside for a byte of input. An empty slice takes that many.
const swelling = 24

// List visits a slice, preceded by its length. Every element must take at least one byte.
func List[T any](c *Codec, list *[]T, element func(*T, *Codec)) {
	length := uint64(len(*list))
	Uint(c, &length)
	if !c.decoding {
		for i := range *list {
			element(&(*list)[i], c)
		}
		return
	}
	if *list = nil; length > uint64(len(c.buf)) {
		c.Fail("a list is cut short")
	} else if length > 0 {
		// Growing by steps would allocate five times as much, and believing the length more still.
		*list = make([]T, 0, min(length, swelling*uint64(len(c.buf))/uint64(reflect.TypeFor[T]().Size())))
	}
	for i := uint64(0); i < length && c.err == nil; i++ {
		var zero T
		*list = append(*list, zero)
		element(&(*list)[i], c)
	}
}

func (c *Codec) take(n uint64) []byte {
	if n > uint64(len(c.buf)) {
		c.Fail("a field is cut short")
		return nil
	}
	if n == 0 {
		return nil
	}
	b := c.buf[:n:n]
	c.buf = c.buf[n:]
	return b
}
