package ristretto

import (
	"slices"
	"sync"
)

// leastForBuckets is the number of terms from which buckets are faster than joint tables.
const leastForBuckets = 64

// A Sum collects multiples of points, to add them up in one multi-scalar multiplication. The zero value
// is the empty sum.
type Sum struct {
	factors []Scalar
	points  []*extended
}

// Grow makes room for so many more terms.
func (t *Sum) Grow(terms int) {
	t.factors, t.points = slices.Grow(t.factors, terms), slices.Grow(t.points, terms)
}

// Add appends the term s times p, which must not change until the sum is worked out.
func (t *Sum) Add(s Scalar, p *Point) {
	t.factors, t.points = append(t.factors, s), append(t.points, &p.p)
}

// Totals returns the value of each sum, in a time that depends only on their numbers of terms. Sums that are given
// together may share some work.
func Totals(sums ...Sum) []Point {
	if useLanes {
		return laneTotals(sums)
	}
	totals := make([]Point, len(sums))
	for i, t := range sums {
		totals[i] = jointSum(t.factors, t.points)
	}
	return totals
}

// Vartime returns the sum, in a time that may give away the scalars.
func (t *Sum) Vartime() Point {
	if useLanes || len(t.points) < leastForBuckets {
		return Totals(*t)[0]
	}
	return bucketSum(t.factors, t.points)
}

// A scratch is the memory that a sum works in without lanes. Allocating it anew was most of a validator's garbage.
type scratch struct {
	points  []extended
	addends []addend
	tables  []table
	signs   []byte
	digits  []int32
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

// zeroed makes *s so many zeros, in its own memory if that is enough.
func zeroed[T extended | addend | table | byte | int32](s *[]T, length int) []T {
	*s = append((*s)[:0], make([]T, length)...)
	return *s
}
