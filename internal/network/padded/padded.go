// Package padded keeps a byte string without the zeros at its end. A refusal is padded to the length of a proof, and
// a message that waits for its hold, its batch or an ideal link needs no memory for that.
package padded

import (
	"bytes"
	"encoding/binary"
)

// Bytes is Data, followed by zeros up to Len.
type Bytes struct {
	Data []byte
	Len  int
}

// Of returns all of b, and does not copy it.
func Of(b []byte) Bytes { return Bytes{Data: b, Len: len(b)} }

// Trim returns a copy of b, without most of the zeros at its end.
func Trim(b []byte) Bytes {
	const word, block = 8, 256
	var zeros [block]byte
	kept := b
	for len(kept) >= block && string(kept[len(kept)-block:]) == string(zeros[:]) {
		kept = kept[:len(kept)-block]
	}
	for len(kept) >= word && binary.LittleEndian.Uint64(kept[len(kept)-word:]) == 0 {
		kept = kept[:len(kept)-word]
	}
	return Bytes{Data: bytes.Clone(kept), Len: len(b)}
}

// Slice returns the bytes from start up to end, and does not copy them.
func (b Bytes) Slice(start, end int) Bytes {
	return Bytes{Data: b.Data[min(start, len(b.Data)):min(end, len(b.Data))], Len: end - start}
}

// Is reports whether other is the same bytes in the same memory.
func (b Bytes) Is(other Bytes) bool {
	return b.Len == other.Len && len(b.Data) == len(other.Data) && (len(b.Data) == 0 || &b.Data[0] == &other.Data[0])
}

// AppendTo appends the bytes to dst, with their zeros.
func (b Bytes) AppendTo(dst []byte) []byte {
	return append(append(dst, b.Data...), make([]byte, b.Len-len(b.Data))...)
}

// Expand returns a copy of the bytes, with their zeros.
func (b Bytes) Expand() []byte {
	whole := make([]byte, b.Len)
	copy(whole, b.Data)
	return whole
}
