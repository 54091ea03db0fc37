package ristretto

import "slices"

// leastForBuckets is the number of terms from which buckets are faster than joint tables.
const leastForBuckets = 64

// A Sum collects multiples of points, to add them up in one multi-scalar multiplication. The zero value
// is the empty sum.
type Sum struct {
	factors []Scalar
	points  []extended
}

// Grow makes room for so many more terms.
func (t *Sum) Grow(terms int) {
	t.factors, t.points = slices.Grow(t.factors, terms), slices.Grow(t.points, terms)
}

// Add appends the term s times p.
func (t *Sum) Add(s Scalar, p *Point) {
	t.factors, t.points = append(t.factors, s), append(t.points, p.p)
}

// ConstantTime returns the sum, in a time that depends only on the number of terms.
func (t *Sum) ConstantTime() Point {
	if len(t.points) == 0 {
		return Point{identity}
	}
	return jointSum(t.factors, t.points)
}

// Vartime returns the sum sooner, in a time that gives away the scalars.
func (t *Sum) Vartime() Point {
	if len(t.points) < leastForBuckets {
		return t.ConstantTime()
	}
	return bucketSum(t.factors, t.points)
}
