package ringproof

import (
	"io"
	"slices"
)

// A Claim is a proof with its challenges. It holds if its two KZG openings do.
type Claim struct {
	*Proof
	zeta    scalar
	weights [columns + 1]scalar // of the columns and the quotient
	value   scalar              // of their weighted sum at ζ, if the constraints hold
	factors [carried]scalar     // of the carried columns, in the polynomial whose value at ζ·ω is next
}

// Claim returns what is left to check of a proof that blinded hides a member of the ring.
func (r *Ring) Claim(p *Proof, blinded point) *Claim {
	transcript := r.start
	constraints := newConstraints(transcript.afterColumns(blinded, p), blinded)
	c := &Claim{Proof: p, zeta: transcript.afterQuotient(p)}
	c.weights = transcript.afterValues(p)

	at := r.at(c.zeta)
	rest, factors := constraints.linearise(&p.values, &at)
	c.factors, c.value = factors, mul(c.weights[columns], mul(add(rest, p.next), at.overZeros))
	for i, value := range p.values {
		c.value = add(c.value, mul(c.weights[i], value))
	}
	return c
}

// Holds reports whether all claims do. It weighs them with bytes from random, which must never fail and
// which no maker of a proof may have known.
//
// An opening π of the commitment C to the value y at x says C - y·G + x·π = τ·π. All are added up, so that
// one pairing check serves the batch.
func (r *Ring) Holds(claims []*Claim, random io.Reader) bool {
	const onG = ringColumns
	points := slices.Concat(r.commitments[:], r.srs.powers[:1])
	scalars := make([]scalar, len(points))
	var openings []g1
	var openingWeights []scalar
	for _, c := range claims {
		u, v := randomScalar(random), randomScalar(random)
		for i := range ringColumns {
			scalars[i] = add(scalars[i], mul(u, c.weights[i]))
		}
		scalars[onG] = sub(scalars[onG], add(mul(u, c.value), mul(v, c.next)))
		for i := ringColumns; i < columns; i++ {
			s := mul(u, c.weights[i])
			if i >= count {
				s = add(s, mul(v, c.factors[i-count]))
			}
			points, scalars = append(points, c.columns[i-ringColumns]), append(scalars, s)
		}
		points = append(points, c.quotient, c.opening, c.nextOpening)
		scalars = append(scalars, mul(u, c.weights[columns]), mul(u, c.zeta), mul(v, mul(c.zeta, r.fft.Generator)))
		openings, openingWeights = append(openings, c.opening, c.nextOpening), append(openingWeights, u, v)
	}
	return r.srs.isTauTimes(combine(points, scalars), combine(openings, openingWeights))
}
