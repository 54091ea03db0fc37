package ringproof

import (
	"errors"
	"fmt"

	bls "github.com/consensys/gnark-crypto/ecc/bls12-381"
	"github.com/consensys/gnark-crypto/ecc/bls12-381/fr"
)

const g1Size = bls.SizeOfG1AffineCompressed

// ProofSize is the length of a proof, whatever the ring.
const ProofSize = (proverColumns+3)*g1Size + (columns+1)*fr.Bytes

var (
	errPoint    = errors.New("not the canonical encoding of a point in BLS12-381's subgroup of prime order")
	errIdentity = errors.New("the point is the identity")
	errScalar   = errors.New("not the canonical encoding of a BLS12-381 scalar")
)

// A Proof has its fields in the order of its encoding.
type Proof struct {
	columns  [proverColumns]g1
	values   row    // of the columns at ζ
	quotient g1     // of the constraints by the zeros that they must have
	next     scalar // the part of the constraints that reads the row after ζ
	// The KZG openings of the columns and the quotient at ζ, and of next at ζ·ω.
	opening, nextOpening g1
}

// Append appends the encoding.
func (p *Proof) Append(buf []byte) []byte {
	buf = appendScalars(appendCompressed(buf, p.columns[:]...), p.values[:]...)
	buf = appendScalars(appendCompressed(buf, p.quotient), p.next)
	return appendCompressed(buf, p.opening, p.nextOpening)
}

// Decode accepts only canonical encodings, and no point that is the identity or outside the subgroup.
func Decode(b *[ProofSize]byte) (*Proof, error) {
	p, r := new(Proof), reader{data: b[:]}
	for i := range p.columns {
		r.point(&p.columns[i])
	}
	for i := range p.values {
		r.scalar(&p.values[i])
	}
	r.point(&p.quotient)
	r.scalar(&p.next)
	r.point(&p.opening)
	r.point(&p.nextOpening)
	if r.err != nil {
		return nil, fmt.Errorf("at byte %d of the ring proof: %w", r.offset, r.err)
	}
	return p, nil
}

// A reader stops at its first error.
type reader struct {
	data   []byte
	offset int
	err    error
}

func (r *reader) read(size int, decode func([]byte) error) {
	if r.err != nil {
		return
	}
	if r.err = decode(r.data[r.offset:][:size]); r.err == nil {
		r.offset += size
	}
}

func (r *reader) point(p *g1) {
	r.read(g1Size, func(b []byte) error { return decodeExactly(p, b) })
}

func (r *reader) scalar(s *scalar) {
	r.read(fr.Bytes, func(b []byte) (err error) {
		if *s, err = fr.LittleEndian.Element((*[fr.Bytes]byte)(b)); err != nil {
			return errScalar
		}
		return nil
	})
}

// A groupElement is a point of G1 or G2, whose SetBytes checks the subgroup.
type groupElement interface {
	SetBytes([]byte) (int, error)
	IsInfinity() bool
}

func decodeExactly(p groupElement, b []byte) error {
	if n, err := p.SetBytes(b); err != nil || n != len(b) {
		return errPoint
	}
	if p.IsInfinity() {
		return errIdentity
	}
	return nil
}

func appendCompressed(buf []byte, points ...g1) []byte {
	for i := range points {
		encoded := points[i].Bytes()
		buf = append(buf, encoded[:]...)
	}
	return buf
}

func appendRaw(buf []byte, points ...g1) []byte {
	for i := range points {
		encoded := points[i].RawBytes()
		buf = append(buf, encoded[:]...)
	}
	return buf
}

func appendScalars(buf []byte, scalars ...scalar) []byte {
	for _, s := range scalars {
		var encoded [fr.Bytes]byte
		fr.LittleEndian.PutElement(&encoded, s)
		buf = append(buf, encoded[:]...)
	}
	return buf
}
