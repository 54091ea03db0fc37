package ringvrf

import (
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/ristretto"
)

// oneOfMany proves knowledge of a place l and a secret sk with P[l] = sk·G and T = sk·H, for the filled
// ring P. With m digits, a challenge x, and k_j for digit j of k, the verifier checks
//
//	(1)  A + x·B = Com(f, f·(x - f); zW)
//	(2)  Σ_d x^d·X[d] + z·G = Σ_k (Π_j f[j][k_j])·P[k]
//	(3)  Σ_d x^d·Y[d] + z·H = x^m·T
//
// where d < m and each row of f sums to x. By (1), each row is x at one entry plus masks fixed before x,
// so only one key has x^m in its coefficient in (2). The shared z gives (3) the same secret as (2).
type oneOfMany struct{}

// commitments are the first part of a proof, from which the challenge follows.
type commitments struct {
	tag, a, b point
	x, y      []point
}

// responses are the second part. The first entry of each row of f is not sent.
type responses struct {
	f     table
	zW, z scalar
}

type ringProof struct {
	commitments
	responses
	challenge scalar
}

func (oneOfMany) size(ringSize int) int {
	elements := 5 // T, A, B, zW and z
	for _, values := range layoutOf(ringSize) {
		elements += 2 + int(values) - 1 // X[d], Y[d] and a row of f
	}
	return elements * ristretto.Size
}

func (c commitments) appendTo(buf []byte) []byte {
	return ristretto.AppendPoints(buf, slices.Concat([]point{c.tag, c.a, c.b}, c.x, c.y)...)
}

func (r responses) appendTo(buf []byte) []byte {
	for _, row := range r.f {
		buf = appendScalars(buf, row[1:]...)
	}
	return appendScalars(buf, r.zW, r.z)
}

func (oneOfMany) parse(st *statement, proof []byte) (equations, error) {
	l := layoutOf(st.ring.Len())
	r := elementReader{proof: proof}
	p := new(ringProof)
	points := r.points(3 + 2*len(l))
	p.commitments = commitments{tag: points[0], a: points[1], b: points[2], x: points[3:][:len(l)], y: points[3+len(l):]}
	p.challenge = st.challenge(l, proof[:r.offset])
	p.f = l.newTable()
	for _, row := range p.f {
		row[0] = p.challenge
		for i := 1; i < len(row); i++ {
			row[i] = r.scalar()
			row[0] = row[0].Sub(row[i])
		}
	}
	p.zW, p.z = r.scalar(), r.scalar()
	if r.err != nil {
		return nil, r.err
	}
	return p, nil
}

func (p *ringProof) addTo(c *combination, w weights) {
	p.addDigits(c, w[0])
	p.addKey(c, w[1])
	p.addTag(c, w[2])
}

// addDigits adds equation (1).
func (p *ringProof) addDigits(c *combination, weight scalar) {
	c.own.Add(weight, &p.a)
	c.own.Add(weight.Mul(p.challenge), &p.b)
	subtract := func(generator int, s scalar) { c.generators[generator] = c.generators[generator].Sub(s) }
	subtract(generatorW, weight.Mul(p.zW))
	for j, row := range p.f {
		for i, f := range row {
			weighted := weight.Mul(f)
			subtract(generatorU(j, i), weighted)
			subtract(generatorV(j, i), weighted.Mul(p.challenge.Sub(f)))
		}
	}
}

// addKey adds equation (2).
func (p *ringProof) addKey(c *combination, weight scalar) {
	p.addPowers(c, weight, p.x)
	c.g = c.g.Add(weight.Mul(p.z))
	for k, product := range p.f.products(weight) {
		place := min(k, len(c.keys)-1)
		c.keys[place] = c.keys[place].Sub(product)
	}
}

// addTag adds equation (3).
func (p *ringProof) addTag(c *combination, weight scalar) {
	top := p.addPowers(c, weight, p.y)
	c.h = c.h.Add(weight.Mul(p.z))
	c.own.Add(top.Neg(), &p.tag)
}

// addPowers adds weight·Σ_d x^d·points[d], and returns weight·x^m.
func (p *ringProof) addPowers(c *combination, weight scalar, points []point) scalar {
	for d := range points {
		c.own.Add(weight, &points[d])
		weight = weight.Mul(p.challenge)
	}
	return weight
}
