package ristretto

import "encoding/binary"

const (
	// scalarBits is the length of a scalar, and one bit more for the carry of signed digits.
	scalarBits = 254
	maxWidth   = 15
)

// bucketSum is Pippenger's method. For each window of bits it adds every point to the bucket of its digit there,
// and then weighs the buckets. Its time gives away the scalars.
func bucketSum(factors []Scalar, terms []*extended) Point {
	room := scratches.Get().(*scratch)
	defer scratches.Put(room)
	points, addends := zeroed(&room.points, len(terms)), zeroed(&room.addends, len(terms))
	for i, p := range terms {
		points[i] = *p
	}
	width := windowWidth(len(points))
	digits := room.signedDigits(factors, width)
	prepare(addends, points)

	sum, buckets := identity, make([]bucket, 1<<(width-1))
	for row := len(digits) - len(points); row >= 0; row -= len(points) {
		clear(buckets)
		for i, digit := range digits[row:][:len(points)] {
			if digit > 0 {
				buckets[digit-1].put(&points[i], &addends[i])
			} else if digit < 0 {
				buckets[-digit-1].putNegated(&points[i], &addends[i])
			}
		}
		for range width {
			double(&sum, &sum)
		}
		// Bucket b is in b+1 of the running sums.
		var running bucket
		for b := len(buckets) - 1; b >= 0; b-- {
			if running.merge(&buckets[b]); running.used {
				add(&sum, &sum, &running.sum)
			}
		}
	}
	return Point{sum}
}

// A bucket is a sum that costs no addition for its first point.
type bucket struct {
	sum  extended
	used bool
}

func (b *bucket) put(p *extended, prepared *addend) {
	if b.used {
		accumulate(&b.sum, prepared)
	} else {
		b.sum, b.used = *p, true
	}
}

func (b *bucket) putNegated(p *extended, prepared *addend) {
	if b.used {
		negated := prepared.negated()
		accumulate(&b.sum, &negated)
	} else {
		b.sum, b.used = p.negated(), true
	}
}

func (b *bucket) merge(other *bucket) {
	if !b.used {
		*b = *other
	} else if other.used {
		add(&b.sum, &b.sum, &other.sum)
	}
}

// windowWidth returns the one that takes the fewest field multiplications: 7 for a term, and for a bucket 18, less the
// 7 that its first term saves.
func windowWidth(terms int) int {
	cost := func(width int) int { return windows(width) * (7*terms + 11<<(width-1)) }
	best := 2
	for width := best; width <= maxWidth; width++ {
		if cost(width) < cost(best) {
			best = width
		}
	}
	return best
}

func windows(width int) int { return (scalarBits + width - 1) / width }

// signedDigits returns a row for each window, lowest first, with each scalar's digit from 1 - 2^(width-1) to 2^(width-1).
func (s *scratch) signedDigits(factors []Scalar, width int) []int32 {
	digits := zeroed(&s.digits, windows(width)*len(factors))
	for term, factor := range factors {
		var b [Size + 4]byte
		copy(b[:], factor.Bytes())
		carry := int32(0)
		for window := range windows(width) {
			at := window * width
			digit := carry + int32(binary.LittleEndian.Uint32(b[at/8:])>>(at%8)&(1<<width-1))
			carry = (digit + 1<<(width-1) - 1) >> width
			digits[window*len(factors)+term] = digit - carry<<width
		}
	}
	return digits
}
