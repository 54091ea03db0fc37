// Package wire reads and writes the binary form of messages.
//
// One function describes a type in both directions: it calls a Codec's methods on pointers to the
// fields, and the Codec either appends them or fills them. Encoder and decoder thus cannot drift apart.
// Each value has one encoding. A decoder's lists share one allowance of memory, in proportion to its input, whatever
// lengths that claims and however the lists nest.
package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"reflect"
)

// ErrMalformed is wrapped by every decoding error.
var ErrMalformed = errors.New("malformed message")

// A Codec encodes or decodes. After its first error a decoder leaves all further fields alone.
type Codec struct {
	buf      []byte
	decoding bool
	err      error
	// allowance is the memory that a decoder's lists may still take.
	allowance uint64
}

const (
	// swelling is the most bytes of memory that honest input needs for a byte, as a node's id does.
	swelling = 4
	// An empty list or string is the exception: it takes sliceBytes for one byte. spareBytes covers one for each
	// fund of the largest settlement.
	sliceBytes, spareBytes = 24, 1 << 20
)

// Allowance returns the most memory that so many bytes from another node may take.
func Allowance(received int) int { return swelling*received + spareBytes }

// Encoder returns a Codec that appends to buf.
func Encoder(buf []byte) Codec { return Codec{buf: buf} }

// Decoder returns a Codec that reads buf. The byte strings that it returns point into buf.
func Decoder(buf []byte) Codec {
	return Codec{buf: buf, decoding: true, allowance: uint64(min(sliceBytes*len(buf), Allowance(len(buf))))}
}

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

// DecodeOwn is Decode for what this node wrote itself, which may be packed more densely than a message.
func DecodeOwn(buf []byte, describe func(*Codec)) error {
	return Decode(buf, func(c *Codec) {
		c.allowance = math.MaxUint64
		describe(c)
	})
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

// Int visits a signed integer, such as an int or a time.Duration, as a varint of the least length.
func Int[T ~int | ~int32 | ~int64](c *Codec, v *T) {
	zigzag := uint64(int64(*v)<<1 ^ int64(*v)>>63)
	Uint(c, &zigzag)
	if value := int64(zigzag>>1) ^ -int64(zigzag&1); int64(T(value)) != value {
		c.Fail("an integer is out of range")
	} else if c.decoding {
		*v = T(value)
	}
}

// List visits a slice, preceded by its length. Every element must take at least one byte.
func List[T any](c *Codec, list *[]T, element func(*T, *Codec)) {
	length := uint64(len(*list))
	Uint(c, &length)
	if c.decoding {
		*list = nil
		if c.reserve(length, uint64(reflect.TypeFor[T]().Size())) {
			*list = make([]T, length)
		}
	}
	for i := 0; i < len(*list) && c.err == nil; i++ {
		element(&(*list)[i], c)
	}
}

// reserve takes the memory for a list out of the allowance. It reports false if the list is empty or refused.
func (c *Codec) reserve(length, elementBytes uint64) bool {
	switch {
	case length > uint64(len(c.buf)):
		c.Fail("a list is cut short")
	case length*elementBytes > c.allowance:
		c.Fail("the lists would take more memory than a message of this length may")
	default:
		c.allowance -= length * elementBytes
	}
	return c.err == nil && length > 0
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
