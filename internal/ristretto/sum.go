package ristretto

import (
	"github.com/oasisprotocol/curve25519-voi/curve"
	"github.com/oasisprotocol/curve25519-voi/curve/scalar"
)

// A Sum collects multiples of points, to add them up in one multi-scalar multiplication. The zero value
// is the empty sum.
type Sum struct {
	factors []scalar.Scalar
	points  []*curve.RistrettoPoint
}

// Add appends the term s times p. The point must not change until the sum is taken.
func (t *Sum) Add(s Scalar, p *Point) {
	t.factors = append(t.factors, s.factor())
	t.points = append(t.points, &p.p)
}

// ConstantTime returns the sum, in a time that depends only on the number of terms.
func (t *Sum) ConstantTime() (r Point) {
	r.p.MultiscalarMul(t.factorPointers(), t.points)
	return r
}

// Vartime returns the sum sooner, in a time that gives away the scalars.
func (t *Sum) Vartime() (r Point) {
	r.p.MultiscalarMulVartime(t.factorPointers(), t.points)
	return r
}

func (t *Sum) factorPointers() []*scalar.Scalar {
	pointers := make([]*scalar.Scalar, len(t.factors))
	for i := range t.factors {
		pointers[i] = &t.factors[i]
	}
	return pointers
}
