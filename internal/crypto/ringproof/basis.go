package ringproof

import (
	"math"
	"slices"

	bls "github.com/consensys/gnark-crypto/ecc/bls12-381"
	"github.com/consensys/gnark-crypto/ecc/bls12-381/fr"
)

const (
	// tablePoints bounds the multiples that a basis keeps to 2 MB, unless its own points take more.
	tablePoints = 20_000
	// chunkPoints is how many points are added up at a time: enough to share inversions, and few enough
	// for the processor's cache.
	chunkPoints = 4096
)

// A basis is a list of points, of which it makes linear combinations by Pippenger's method on one core. It is
// immutable.
//
// A scalar is cut into signed digits, and each digit sends a point to the bucket of its absolute value. As a
// rule each position of a digit needs its own set of buckets. With layers of precomputed multiples, as many
// positions share a set, so digits can be wider and fewer.
type basis struct {
	width, layers int  // of a digit in bits, and of the multiples
	multiples     []g1 // 2^(width·l) times point i is at i·layers + l
}

// combine returns Σ scalars[i]·points[i], for points that are used once. There may be more points than scalars.
func combine(points []g1, scalars []scalar) g1 {
	b := shapeFor(len(scalars), 1)
	b.multiples = points
	return b.combine(scalars)
}

// newBasis prepares for many combinations, each with about so many scalars other than 0.
func newBasis(points []g1, terms int) *basis {
	b := shapeFor(terms, max(1, tablePoints/len(points)))
	b.multiples = make([]g1, len(points)*b.layers)
	var a adder
	layer := slices.Clone(points)
	for l := range b.layers {
		for doubling := 0; l > 0 && doubling < b.width; doubling++ {
			for i := range layer {
				a.add(&layer[i], &layer[i])
			}
			a.flush()
		}
		for i, p := range layer {
			b.multiples[i*b.layers+l] = p
		}
	}
	return b
}

// shapeFor returns the basis, as yet without points, that takes the fewest additions.
func shapeFor(terms, mostLayers int) (best *basis) {
	const widest = 15
	fewest := math.MaxInt
	for width := 2; width <= widest; width++ {
		b := &basis{width: width, layers: mostLayers}
		b.layers = (b.digits() + b.sets() - 1) / b.sets()
		if additions := terms*b.digits() + b.sets()*b.buckets()*3/2; additions < fewest {
			best, fewest = b, additions
		}
	}
	return best
}

// digits is enough for the smaller of a scalar and its negative, and for a carry.
func (b *basis) digits() int { return (fr.Bits-1)/b.width + 1 }

func (b *basis) sets() int { return (b.digits() + b.layers - 1) / b.layers }

// buckets is the size of a set. Its first stays empty.
func (b *basis) buckets() int { return 1<<(b.width-1) + 1 }

// combine returns the sum of each scalar times the point at its index.
func (b *basis) combine(scalars []scalar) g1 {
	var a adder
	return b.weigh(&a, b.fill(&a, b.sort(scalars)))
}

// An entry sends a multiple to a bucket, which is counted through all sets.
type entry struct {
	multiple, bucket int32
	negated          bool
}

// sort returns an entry for each digit other than 0, in the order of the buckets.
func (b *basis) sort(scalars []scalar) []entry {
	entries := make([]entry, 0, len(scalars)*b.digits())
	for i, s := range scalars {
		entries = b.appendDigits(entries, i, s)
	}
	starts := make([]int32, b.sets()*b.buckets()+1)
	for _, e := range entries {
		starts[e.bucket+1]++
	}
	for i := range starts[1:] {
		starts[i+1] += starts[i]
	}
	sorted := make([]entry, len(entries))
	for _, e := range entries {
		sorted[starts[e.bucket]] = e
		starts[e.bucket]++
	}
	return sorted
}

func (b *basis) appendDigits(entries []entry, index int, s scalar) []entry {
	negated := s.LexicographicallyLargest()
	if negated {
		s.Neg(&s)
	}
	rest, width, radix := s.Bits(), uint(b.width), 1<<b.width
	for set, layer, carry := 0, 0, 0; rest[0]|rest[1]|rest[2]|rest[3] != 0 || carry != 0; layer++ {
		if layer == b.layers {
			set, layer = set+1, 0
		}
		digit := int(rest[0])&(radix-1) + carry
		for i := range len(rest) - 1 {
			rest[i] = rest[i]>>width | rest[i+1]<<(64-width)
		}
		rest[len(rest)-1] >>= width
		if carry = 0; digit > radix/2 {
			digit, carry = radix-digit, 1
		}
		if digit != 0 {
			entries = append(entries, entry{int32(index*b.layers + layer), int32(set*b.buckets() + digit), negated != (carry == 1)})
		}
	}
	return entries
}

// fill returns the sum of each bucket.
func (b *basis) fill(a *adder, sorted []entry) []g1 {
	sums := make([]g1, b.sets()*b.buckets())
	// A chunk starts each bucket with its sum so far, in case the last chunk ended in the middle of it.
	points := make([]g1, 0, 2*min(chunkPoints, len(sorted)))
	var groups [][]g1
	var buckets []int32
	for chunk := range slices.Chunk(sorted, chunkPoints) {
		points, groups, buckets = points[:0], groups[:0], buckets[:0]
		for len(chunk) > 0 {
			start, bucket := len(points), chunk[0].bucket
			if !sums[bucket].IsInfinity() {
				points = append(points, sums[bucket])
			}
			for ; len(chunk) > 0 && chunk[0].bucket == bucket; chunk = chunk[1:] {
				if points = append(points, b.multiples[chunk[0].multiple]); chunk[0].negated {
					y := &points[len(points)-1].Y
					y.Neg(y)
				}
			}
			groups, buckets = append(groups, points[start:]), append(buckets, bucket)
		}
		a.total(groups)
		for i, bucket := range buckets {
			sums[bucket] = groups[i][0]
		}
	}
	return sums
}

// weigh returns the sum of each bucket times its digit and its set's power of two. It overwrites the buckets.
func (b *basis) weigh(a *adder, buckets []g1) (sum g1) {
	sets := slices.Collect(slices.Chunk(buckets, b.buckets()))
	// Folding the upper half of a set onto the lower takes the top bit off its digits. In the end, what has
	// the weight 2^k is in the buckets from 2^k up to twice that.
	for half := b.buckets() / 2; half > 1; half /= 2 {
		for _, set := range sets {
			for i := 1; i < half; i++ {
				a.add(&set[i], &set[half+i])
			}
		}
		a.flush()
	}
	var groups [][]g1
	for _, set := range sets {
		for k := range b.width {
			groups = append(groups, set[1<<k:min(2<<k, len(set))])
		}
	}
	a.total(groups)

	var total bls.G1Jac
	total.FromAffine(&sum)
	for _, set := range slices.Backward(sets) {
		for k := b.width*b.layers - 1; k >= 0; k-- {
			if !total.Z.IsZero() {
				total.DoubleAssign()
			}
			if k < b.width {
				total.AddMixed(&set[1<<k])
			}
		}
	}
	return *sum.FromJacobian(&total)
}
