package ringvrf

import (
	"crypto/subtle"

	"github.com/stealthdust/testbed/internal/crypto/ristretto"
)

// A prover makes one [oneOfMany] proof. The place is as secret as the key: no branch and no memory address
// here depends on either.
type prover struct {
	witness
	ring   *ring
	layout layout
	s      table    // 1 at each digit of the place, and 0 elsewhere
	a      table    // masks s; each row sums to 0
	rA, rB scalar   // mask A and B
	rho    []scalar // rho[d] masks X[d] and Y[d]
}

func (oneOfMany) prepare(r *ring, w witness, masks *stream) func(*statement) []byte {
	p := newProver(r, w, masks)
	c := p.commitAhead()
	return func(st *statement) []byte { return p.finish(st, p.commitToInput(st, c)) }
}

func newProver(r *ring, w witness, masks *stream) *prover {
	l := layoutOf(r.Len())
	p := &prover{witness: w, ring: r, layout: l, s: l.newTable(), a: l.newTable(), rA: masks.scalar(), rB: masks.scalar()}
	for j, row := range p.a {
		p.rho = append(p.rho, masks.scalar())
		for i := range row {
			p.s[j][i] = ristretto.Reduce(byte(p.hasDigit(j, i)))
		}
		for i := 1; i < len(row); i++ {
			row[i] = masks.scalar()
			row[0] = row[0].Sub(row[i])
		}
	}
	return p
}

// hasDigit returns 1 if digit j of the place is i, and 0 if not.
func (p *prover) hasDigit(j, i int) int {
	return subtle.ConstantTimeEq(int32(digit(p.place, j)), int32(i))
}

// commitAhead returns A, B and each X[d], which are nearly all of the work.
func (p *prover) commitAhead() commitments {
	a, b, picked := p.digitSums()
	totals := ristretto.Totals(append(p.ringSums(), a, b)...)
	m := len(p.layout)
	c := commitments{x: totals[:m], a: totals[m], b: totals[m+1]}
	for _, u := range picked {
		c.b = c.b.Add(u)
	}
	return c
}

// commitToInput adds the tag and each Y[d].
func (p *prover) commitToInput(st *statement, c commitments) commitments {
	h := st.h.Multiples()
	c.tag = h.Mul(p.secret)
	for _, rho := range p.rho {
		c.y = append(c.y, h.Mul(rho))
	}
	return c
}

// finish answers the challenge that follows from the commitments.
func (p *prover) finish(st *statement, c commitments) []byte {
	proof := c.appendTo(make([]byte, 0, oneOfMany{}.size(p.ring.Len())))
	return p.respond(st.challenge(p.layout, proof)).appendTo(proof)
}

// digitSums returns those of A = Com(a, -a²; rA) and B = Com(s, a·(1 - 2s); rB). A row of s picks one generator, which
// takes no multiplication, and is left to be added to B.
func (p *prover) digitSums() (sumA, sumB ristretto.Sum, picked []point) {
	gens := generators()
	sumA.Add(p.rA, &gens[generatorW])
	sumB.Add(p.rB, &gens[generatorW])
	picked = make([]point, len(p.a))
	for j, row := range p.a {
		for i, a := range row {
			s, u, v := p.s[j][i], &gens[generatorU(j, i)], &gens[generatorV(j, i)]
			sumA.Add(a, u)
			sumA.Add(a.Mul(a).Neg(), v)
			picked[j].SetIf(p.hasDigit(j, i), u)
			sumB.Add(a.Sub(a.Mul(s.Add(s))), v)
		}
	}
	return sumA, sumB, picked
}

// ringSums returns that of each X[d]: rho[d]·G plus the coefficient of x^d in Σ_k Π_j (s·x + a)[j][k_j]·P[k].
//
// Over the folded ring the same polynomial has the factor x for each zero digit of k, and a[j][k_j] for
// each other digit. So an entry belongs to one coefficient only, and all X[d] together take one term a key.
func (p *prover) ringSums() []ristretto.Sum {
	one, g := ristretto.Reduce(1), ristretto.Base()
	factors := p.layout.newTable()
	for j, row := range factors {
		copy(row, p.a[j])
		row[0] = one
	}
	products := factors.products(one)
	folded := p.foldRing(len(products))

	// Entry 0 is the signer's key, the coefficient of x^m, and is in no sum.
	sums, terms := make([]ristretto.Sum, len(p.layout)), make([]int, len(p.layout))
	for k := 1; k < len(folded); k++ {
		terms[zeroDigits(k, len(p.layout))]++
	}
	for d := range sums {
		sums[d].Grow(terms[d] + 1)
		sums[d].Add(p.rho[d], &g)
	}
	for k := 1; k < len(folded); k++ {
		sums[zeroDigits(k, len(p.layout))].Add(products[k], &folded[k])
	}
	return sums
}

// foldRing fills the ring to the given number of places, and rewrites it along each digit j in turn.
// Since a row of a sums to 0, the entries Q[i] that differ only in that digit satisfy
//
//	Σ_i (s·x + a)[j][i]·Q[i] = x·Q[l_j] + Σ_{i>0} a[j][i]·(Q[i] - Q[0])
//
// and so Q[0] is replaced by Q[l_j], and each other Q[i] by Q[i] - Q[0].
func (p *prover) foldRing(places int) []point {
	keys := p.ring.keys
	q := make([]point, places)
	for k := range q {
		q[k] = keys[min(k, len(keys)-1)].point
	}
	for j, values := range p.layout {
		stride := 1 << (digitBits * j)
		for k := range q {
			if digit(k, j) != 0 {
				continue
			}
			first := q[k]
			for i := 1; i < int(values); i++ {
				other := &q[k+i*stride]
				q[k].SetIf(p.hasDigit(j, i), other)
				*other = other.Sub(first)
			}
		}
	}
	return q
}

func zeroDigits(place, digits int) int {
	zeros := 0
	for j := range digits {
		if digit(place, j) == 0 {
			zeros++
		}
	}
	return zeros
}

// respond returns f = s·x + a, zW = rA + x·rB and z = sk·x^m - Σ_d rho[d]·x^d.
func (p *prover) respond(x scalar) responses {
	r := responses{f: p.layout.newTable(), zW: p.rA.Add(x.Mul(p.rB)), z: p.secret}
	for j, row := range r.f {
		for i := range row {
			row[i] = p.s[j][i].Mul(x).Add(p.a[j][i])
		}
	}
	for d := len(p.rho) - 1; d >= 0; d-- {
		r.z = r.z.Mul(x).Sub(p.rho[d])
	}
	return r
}
