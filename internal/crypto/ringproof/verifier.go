package ringproof

import (
	"io"
	"slices"

	bls "github.com/consensys/gnark-crypto/ecc/bls12-381"
)

// weightSize is the length in bytes of a weight. A false opening survives a batch with odds of 2^-128.
const weightSize = 16

// A Claim is what is left to check of a proof: its two KZG openings, each times a weight.
//
// An opening π of the commitment C to the value y at x says C - y·G + x·π = τ·π. All can be added up, so
// that one pairing check serves a batch.
type Claim struct {
	// The left side, as the factors of the ring's commitments and G, and of the proof's own points.
	shared [ringColumns + 1]scalar
	own    [proverColumns + 3]scalar
	points [proverColumns + 3]g1 // the openings come last
	// The right side, as the factors of the openings.
	weights [2]scalar
}

// Claim returns the claim that blinded hides a member of the ring. Its weights come from random, which must
// never fail and which no maker of a proof in the batch may have known.
func (r *Ring) Claim(p *Proof, blinded point, random io.Reader) *Claim {
	transcript := r.start
	constraints := newConstraints(transcript.afterColumns(blinded, p), blinded)
	zeta := transcript.afterQuotient(p)
	mixed := transcript.afterValues(p)
	at := r.at(zeta)
	rest, factors := constraints.linearise(&p.values, &at)

	u, v := readScalar(random, weightSize), readScalar(random, weightSize)
	// The value at ζ of the mixed columns and quotient, if the constraints hold.
	value := mul(mixed[columns], mul(add(rest, p.next), at.overZeros))
	var onColumns row
	for i := range onColumns {
		value, onColumns[i] = add(value, mul(mixed[i], p.values[i])), mul(u, mixed[i])
	}
	for i, factor := range factors {
		onColumns[count+i] = add(onColumns[count+i], mul(v, factor))
	}
	c := &Claim{weights: [2]scalar{u, v}}
	copy(c.shared[:], onColumns[:ringColumns])
	c.shared[ringColumns] = sub(scalar{}, add(mul(u, value), mul(v, p.next)))
	copy(c.own[:], append(onColumns[ringColumns:], mul(u, mixed[columns]), mul(u, zeta), mul(v, mul(zeta, r.fft.Generator))))
	copy(c.points[:], append(p.columns[:], p.quotient, p.opening, p.nextOpening))
	return c
}

// A Residue is the difference between the two sides of some claims, seen through the pairing.
type Residue struct{ gt bls.GT }

// IsIdentity reports whether the claims hold.
func (r Residue) IsIdentity() bool { return r.gt.IsOne() }

// Sub returns the residue of the claims that are not in part.
func (r Residue) Sub(part Residue) Residue {
	r.gt.Mul(&r.gt, part.gt.Conjugate(&part.gt)) // In the pairing's group, that is the inverse.
	return r
}

// Residue adds up claims.
func (r *Ring) Residue(claims []*Claim) Residue {
	points := slices.Concat(r.commitments[:], r.srs.powers[:1])
	scalars := make([]scalar, len(points))
	var openings []g1
	var weights []scalar
	for _, c := range claims {
		for i, s := range c.shared {
			scalars[i] = add(scalars[i], s)
		}
		points, scalars = append(points, c.points[:]...), append(scalars, c.own[:]...)
		openings, weights = append(openings, c.points[len(c.points)-len(c.weights):]...), append(weights, c.weights[:]...)
	}
	return r.srs.lessTauTimes(combine(points, scalars), combine(openings, weights))
}
