package ringproof

import (
	"io"
	"math/big"

	curve "github.com/consensys/gnark-crypto/ecc/bls12-381/bandersnatch"
	"github.com/consensys/gnark-crypto/ecc/bls12-381/fr"

	"github.com/stealthdust/testbed/internal/crypto/bandersnatch"
)

// A table holds each column's rows.
type table [columns][]scalar

// Prove shows that the key at a place, plus blinding times B, hides a member of the ring. The hiding rows
// come from random, which must never fail, be secret, and differ from ring to ring.
func (r *Ring) Prove(place int, blinding *big.Int, random io.Reader) *Proof {
	bits := make([]bool, r.lastRow())
	bits[place] = true
	for i := range bandersnatch.ScalarBits {
		bits[r.keyRows()+i] = blinding.Bit(i) == 1
	}
	t, blinded := r.fill(bits)
	for _, column := range t[ringColumns:] {
		for i := r.lastRow() + 1; i < r.rows; i++ {
			column[i] = randomScalar(random)
		}
	}
	return r.prove(t, blinded)
}

// fill returns the table with these bits and zeros in the hiding rows, and the sum of the points that they pick.
func (r *Ring) fill(bits []bool) (t *table, picked point) {
	t = new(table)
	points, seed := r.table(), seedPoint()
	ofRing := r.ringColumns(points)
	for c := copy(t[:], ofRing[:]); c < columns; c++ {
		t[c] = make([]scalar, r.rows)
	}
	sums := make([]curve.PointExtended, len(bits)+1)
	sums[0].FromAffine(&seed)
	for i, set := range bits {
		sums[i+1], t[count][i+1] = sums[i], t[count][i]
		if set {
			t[bit][i].SetOne()
			sums[i+1].MixedAdd(&sums[i], &points[i])
			t[count][i+1] = add(t[count][i], t[selector][i])
		}
	}
	denominators := make([]scalar, len(sums))
	for i := range sums {
		denominators[i] = sums[i].Z
	}
	for i, inverse := range fr.BatchInvert(denominators) {
		t[sumX][i], t[sumY][i] = mul(sums[i].X, inverse), mul(sums[i].Y, inverse)
	}
	picked.Add(&point{X: t[sumX][len(bits)], Y: t[sumY][len(bits)]}, seed.Neg(&seed))
	return t, picked
}

func (r *Ring) prove(t *table, blinded point) *Proof {
	p, transcript := new(Proof), r.start
	for i, column := range t[ringColumns:] {
		p.columns[i] = r.commit(column)
	}
	c := newConstraints(transcript.afterColumns(blinded, p), blinded)

	polynomials := make([]polynomial, columns, columns+1)
	for i, column := range t {
		polynomials[i] = r.interpolate(column)
	}
	quotient := r.quotient(polynomials, c)
	p.quotient = r.monomials.combine(quotient)
	zeta := transcript.afterQuotient(p)

	for i, column := range polynomials {
		p.values[i], _ = column.divide(zeta)
	}
	_, factors := c.linearise(&p.values, new(r.at(zeta)))
	next, nextOpening := mix(polynomials[count:], factors[:]).divide(mul(zeta, r.fft.Generator))
	p.next, p.nextOpening = next, r.monomials.combine(nextOpening)

	weights := transcript.afterValues(p)
	_, opening := mix(append(polynomials, quotient), weights[:]).divide(zeta)
	p.opening = r.monomials.combine(opening)
	return p
}

// quotient divides the constraints by the zeros that they must have. If they have them, its degree is 3n.
func (d *domain) quotient(polynomials []polynomial, c *constraints) polynomial {
	var extended table
	for i, p := range polynomials {
		extended[i] = d.extend(p)
	}
	values := make([]scalar, len(d.coset))
	for k := range values {
		var here row
		for i := range here {
			here[i] = extended[i][k]
		}
		sum, factors := c.linearise(&here, &d.coset[k])
		for i, factor := range factors {
			sum = add(sum, mul(factor, extended[count+i][(k+blowup)%len(values)]))
		}
		values[k] = mul(sum, d.coset[k].overZeros)
	}
	return d.contract(values)[:3*d.rows+1]
}
