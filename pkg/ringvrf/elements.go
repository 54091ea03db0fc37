package ringvrf

import (
	"errors"
	"fmt"

	"github.com/stealthdust/testbed/internal/crypto/ristretto"
)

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

func (r *elementReader) next(elements int) []byte {
	r.offset += elements * ristretto.Size
	return r.proof[r.offset-elements*ristretto.Size : r.offset]
}

// points reads those with which a proof starts. The first is its tag.
func (r *elementReader) points(n int) []point {
	points, err := ristretto.DecodePoints(r.next(n))
	if r.err = err; err != nil {
		return make([]point, n)
	}
	if points[0].IsIdentity() {
		r.err = errors.New("the tag is the identity")
	}
	return points
}

func (r *elementReader) scalar() scalar {
	at := r.offset
	s, err := ristretto.DecodeScalar(r.next(1))
	if err != nil && r.err == nil {
		r.err = fmt.Errorf("at byte %d: %w", at, err)
	}
	return s
}
