package ringvrf

import (
	"crypto/subtle"

	"github.com/stealthdust/testbed/internal/crypto/ristretto"
)

// A prover makes one [oneOfMany] proof. The place is as secret as the key: no branch and no memory address
// here depends on either.
type prover struct {
	witness
	st     *statement
	layout layout
	s      table    // 1 at each digit of the place, and 0 elsewhere
	a      table    // masks s; each row sums to 0
	rA, rB scalar   // mask A and B
	rho    []scalar // rho[d] masks X[d] and Y[d]
}

func (o oneOfMany) prove(st *statement, w witness) []byte {
	p := newProver(st, w)
	proof := p.commit().appendTo(make([]byte, 0, o.size(st.ring.Len())))
	return p.respond(st.challenge(p.layout, proof)).appendTo(proof)
}

func newProver(st *statement, w witness) *prover {
	l, masks := layoutOf(st.ring.Len()), st.masks(w.secret)
	p := &prover{witness: w, st: st, layout: l, s: l.newTable(), a: l.newTable(), rA: masks.scalar(), rB: masks.scalar()}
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

func (p *prover) commit() commitments {
	h := p.st.h.Multiples()
	c := commitments{tag: h.Mul(p.secret), x: p.commitToRing()}
	c.a, c.b = p.commitToDigits()
	for _, rho := range p.rho {
		c.y = append(c.y, h.Mul(rho))
	}
	return c
}

// commitToDigits returns A = Com(a, -a²; rA) and B = Com(s, a·(1 - 2s); rB). A row of s picks one generator, which
// takes no multiplication.
func (p *prover) commitToDigits() (point, point) {
	var sumA, sumB ristretto.Sum
	gens := generators()
	sumA.Add(p.rA, &gens[generatorW])
	sumB.Add(p.rB, &gens[generatorW])
	picked := make([]point, len(p.a))
	for j, row := range p.a {
		for i, a := range row {
			s, u, v := p.s[j][i], &gens[generatorU(j, i)], &gens[generatorV(j, i)]
			sumA.Add(a, u)
			sumA.Add(a.Mul(a).Neg(), v)
			picked[j].SetIf(p.hasDigit(j, i), u)
			sumB.Add(a.Sub(a.Mul(s.Add(s))), v)
		}
	}
	b := sumB.ConstantTime()
	for _, u := range picked {
		b = b.Add(u)
	}
	return sumA.ConstantTime(), b
}

// commitToRing returns each X[d]: rho[d]·G plus the coefficient of x^d in Σ_k Π_j (s·x + a)[j][k_j]·P[k].
//
// Over the folded ring the same polynomial has the factor x for each zero digit of k, and a[j][k_j] for
// each other digit. So an entry belongs to one coefficient only, and all X[d] together take one term a key.
func (p *prover) commitToRing() []point {
	one, g := ristretto.Reduce(1), ristretto.Base()
	factors := p.layout.newTable()
	for j, row := range factors {
		copy(row, p.a[j])
		row[0] = one
	}
	products := factors.products(one)
	folded := p.foldRing(len(products))

	sums := make([]ristretto.Sum, len(p.layout))
	for k := 1; k < len(folded); k++ { // Entry 0 is the signer's key, the coefficient of x^m.
		sums[zeroDigits(k, len(p.layout))].Add(products[k], &folded[k])
	}
	x := make([]point, len(sums))
	for d := range sums {
		sums[d].Add(p.rho[d], &g)
		x[d] = sums[d].ConstantTime()
	}
	return x
}

// foldRing fills the ring to the given number of places, and rewrites it along each digit j in turn.
// Since a row of a sums to 0, the entries Q[i] that differ only in that digit satisfy
//
//	Σ_i (s·x + a)[j][i]·Q[i] = x·Q[l_j] + Σ_{i>0} a[j][i]·(Q[i] - Q[0])
//
// and so Q[0] is replaced by Q[l_j], and each other Q[i] by Q[i] - Q[0].
func (p *prover) foldRing(places int) []point {
	keys := p.st.ring.keys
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
