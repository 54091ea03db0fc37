package ringvrf

import (
	"errors"
	"fmt"

	"github.com/stealthdust/testbed/internal/crypto/ristretto"
)

func appendPoints(buf []byte, points ...point) []byte {
	for _, p := range points {
		buf = append(buf, p.Bytes()...)
	}
	return buf
}

func appendScalars(buf []byte, scalars ...scalar) []byte {
	for _, s := range scalars {
		buf = append(buf, s.Bytes()...)
	}
	return buf
}

// An elementReader decodes the points and scalars of a proof whose length has been checked. Once err is
// set, nothing that it has returned may be used.
type elementReader struct {
	proof  []byte
	offset int
	err    error
}

func readElement[T point | scalar](r *elementReader, decode func([]byte) (T, error)) (element T) {
	if r.err != nil {
		return element
	}
	element, err := decode(r.proof[r.offset:][:ristretto.Size])
	if err != nil {
		r.err = fmt.Errorf("at byte %d: %w", r.offset, err)
	}
	r.offset += ristretto.Size
	return element
}

func (r *elementReader) scalar() scalar { return readElement(r, ristretto.DecodeScalar) }

func (r *elementReader) point() point { return readElement(r, ristretto.DecodePoint) }

func (r *elementReader) points(n int) []point {
	points := make([]point, n)
	for i := range points {
		points[i] = r.point()
	}
	return points
}

func (r *elementReader) tag() point {
	tag := r.point()
	if r.err == nil && tag.IsIdentity() {
		r.err = errors.New("the tag is the identity")
	}
	return tag
}
