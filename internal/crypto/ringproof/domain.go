package ringproof

import (
	"math/big"
	"slices"
	"sync"

	"github.com/consensys/gnark-crypto/ecc/bls12-381/fr"
	"github.com/consensys/gnark-crypto/ecc/bls12-381/fr/fft"
	"github.com/consensys/gnark-crypto/utils"

	"github.com/stealthdust/testbed/internal/crypto/bandersnatch"
)

// No one knows a relation between these points and any other.
var (
	seedPoint    = sync.OnceValue(func() point { return bandersnatch.HashToPoint([]byte("ring-accumulator")) })
	paddingPoint = sync.OnceValue(func() point { return bandersnatch.HashToPoint([]byte("ring-padding")) })
)

// blowup is how many times more points than rows it takes to fix the constraints, whose degree is 4.
const blowup = 4

// A domain is all that follows from the reference string and the number of rows.
type domain struct {
	srs  *SRS
	rows int
	fft  *fft.Domain
	tail []scalar // ω^i for the last row that is constrained, and for the hiding rows
	// monomials commit to a polynomial, and steps to the columns that are 0 before some row and 1 from it on.
	monomials, steps *basis
	// The table of a ring of no keys: its points without the rows of zeros, and its commitments.
	points []point
	empty  [ringColumns]g1

	// The prover computes on a coset of the larger domain, where X^n - 1 is nowhere 0.
	large *fft.Domain
	coset []position
}

func newDomain(s *SRS, rows int) *domain {
	d := &domain{srs: s, rows: rows, fft: fft.NewDomain(uint64(rows)), large: fft.NewDomain(uint64(blowup * rows))}
	d.tail = powers(fr.One(), d.fft.Generator, rows)[d.lastRow():]
	steps := s.lagrange(d)
	for i := rows - 2; i >= 0; i-- {
		steps[i].Add(&steps[i], &steps[i+1])
	}
	d.monomials, d.steps = newBasis(s.powers[:3*rows+1], 2*rows), newBasis(steps, rows/2)
	d.points = slices.Repeat([]point{paddingPoint()}, d.keyRows())
	for p := bandersnatch.BlindingBase(); len(d.points) < d.lastRow(); p.Double(&p) {
		d.points = append(d.points, p)
	}
	for c, column := range d.ringColumns(d.points) {
		d.empty[c] = d.commit(column)
	}
	for _, x := range powers(d.large.FrMultiplicativeGen, d.large.Generator, blowup*rows) {
		d.coset = append(d.coset, d.at(x))
	}
	return d
}

// commit returns the commitment to a column whose rows are 0 after the given ones. It costs a term for each
// row that differs from the one before, and in the prover's columns few do.
func (d *domain) commit(column []scalar) g1 {
	changes := make([]scalar, min(len(column)+1, d.rows))
	copy(changes, column)
	for i := len(changes) - 1; i > 0; i-- {
		changes[i] = sub(changes[i], changes[i-1])
	}
	return d.steps.combine(changes)
}

func (d *domain) keyRows() int { return d.rows - spareRows }

// lastRow is the one that holds the totals.
func (d *domain) lastRow() int { return d.rows - hidingRows - 1 }

func (d *domain) ringColumns(points []point) (table [ringColumns][]scalar) {
	for c := range table {
		table[c] = make([]scalar, d.rows)
	}
	for i, p := range points {
		table[pointX][i], table[pointY][i] = p.X, p.Y
	}
	for i := range d.keyRows() {
		table[selector][i].SetOne()
	}
	return table
}

// A position is the values at some X of the polynomials that say where a constraint applies.
type position struct {
	first, last scalar // 1 in that row and 0 in all others
	notLast     scalar // 0 in the last row
	// overZeros is the inverse of the polynomial that is 0 in all but the hiding rows.
	overZeros scalar
}

// at returns the position x, which must not be a row.
func (d *domain) at(x scalar) position {
	one := fr.One()
	var zeros scalar
	zeros.Exp(x, big.NewInt(int64(d.rows))).Sub(&zeros, &one)
	p := position{notLast: sub(x, d.tail[0])}
	inverses := fr.BatchInvert([]scalar{sub(x, one), p.notLast, zeros})
	perRow := mul(zeros, d.fft.CardinalityInv)
	p.first, p.last, p.overZeros = mul(perRow, inverses[0]), mul(mul(perRow, d.tail[0]), inverses[1]), inverses[2]
	for _, hiding := range d.tail[1:] {
		p.overZeros = mul(p.overZeros, sub(x, hiding))
	}
	return p
}

// A polynomial lists its coefficients, the constant first.
type polynomial []scalar

func (d *domain) interpolate(column []scalar) polynomial {
	p := slices.Clone(column)
	d.fft.FFTInverse(p, fft.DIF, fft.WithNbTasks(1))
	utils.BitReverse(p)
	return p
}

// extend returns the values of p on the coset.
func (d *domain) extend(p polynomial) []scalar {
	values := make([]scalar, len(d.coset))
	copy(values, p)
	d.large.FFT(values, fft.DIF, fft.OnCoset(), fft.WithNbTasks(1))
	utils.BitReverse(values)
	return values
}

// contract is the inverse of extend, and overwrites the values.
func (d *domain) contract(values []scalar) polynomial {
	d.large.FFTInverse(values, fft.DIF, fft.OnCoset(), fft.WithNbTasks(1))
	utils.BitReverse(values)
	return values
}

// divide returns p(x), and (p - p(x))/(X - x).
func (p polynomial) divide(x scalar) (value scalar, quotient polynomial) {
	quotient = make(polynomial, len(p)-1)
	for i := len(p) - 1; i > 0; i-- {
		value = add(mul(value, x), p[i])
		quotient[i-1] = value
	}
	return add(mul(value, x), p[0]), quotient
}

// mix returns Σ weights[i]·parts[i]. The last part is the longest.
func mix(parts []polynomial, weights []scalar) polynomial {
	sum := make(polynomial, len(parts[len(parts)-1]))
	for i, part := range parts {
		for k := range part {
			sum[k] = add(sum[k], mul(weights[i], part[k]))
		}
	}
	return sum
}
