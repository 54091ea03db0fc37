package ristretto

import (
	"crypto"
	_ "crypto/sha512" // HashToPoint names it as a crypto.Hash.
	"sync"

	"github.com/oasisprotocol/curve25519-voi/primitives/h2c"
)

// These and the steps below have the names that they have in section 4 of the RFC.
var (
	sqrtADMinusOne = constant("25063068953384623474111414158702152701244531502492656460079210482610430750235")
	invsqrtAMinusD = constant("54469307008909316920995813868745141605393597292927456921205312896311721017578")
	oneMinusDSq    = constant("1159843021668779879193775521855586647937357759715417654439879720876111806838")
	dMinusOneSq    = constant("40440834346308536858101042469323190826248399146238708352240133220865137265952")
)

// A Point is an element of the group. The zero value is not one, and must not be used.
type Point struct{ p extended }

var base = sync.OnceValue(func() Point {
	p := extended{
		x: constant("15112221349535400772501151409588531511454012693041857206046113283949847762202"),
		y: constant("46316835694926478169428394003475163141307993866256225615783033603165251855960"),
		z: one,
	}
	p.t.mul(&p.x, &p.y)
	return Point{p}
})

// Base returns the standard generator.
func Base() Point { return base() }

// HashToPoint is the suite ristretto255_XMD:SHA-512_R255MAP_RO_ of RFC 9380, with label as its domain
// separation tag.
func HashToPoint(label string, message []byte) Point {
	var uniform [2 * Size]byte
	if err := h2c.ExpandMessageXMD(uniform[:], crypto.SHA512, []byte(label), message); err != nil {
		panic(err) // Only the choice of hash or length can cause one.
	}
	return mapToPoint((*[Size]byte)(uniform[:Size])).Add(mapToPoint((*[Size]byte)(uniform[Size:])))
}

func mapToPoint(b *[Size]byte) (p Point) {
	var r, u, v, sPrime, c, n, w0, w1, w2, w3, temp element
	t := elementOf(b)
	c.sub(&zero, &one)
	r.mul(r.square(&t), &sqrtM1)
	u.mul(u.add(&r, &one), &oneMinusDSq)
	v.mul(v.sub(&c, v.mul(&r, &curveD)), temp.add(&r, &curveD))

	q := ratio{u, v}
	s, wasSquare := q.root(temp.power(new(q.radicand())))
	notSquare := 1 - wasSquare
	s.setIf(notSquare, sPrime.sub(&zero, sPrime.mul(&s, &t).abs()))
	c.setIf(notSquare, &r)
	n.sub(n.mul(n.mul(&c, temp.sub(&r, &one)), &dMinusOneSq), &v)

	w0.mul(w0.add(&s, &s), &v)
	w1.mul(&n, &sqrtADMinusOne)
	temp.square(&s)
	p.p.finish(&w0, w3.add(&one, &temp), &w1, w2.sub(&one, &temp))
	return p
}

// IsIdentity reports whether p is the neutral element.
func (p Point) IsIdentity() bool { return p.p.x.equal(&zero)|p.p.y.equal(&zero) == 1 }

// Add returns p + q.
func (p Point) Add(q Point) (r Point) {
	add(&r.p, &p.p, &q.p)
	return r
}

// Sub returns p - q.
func (p Point) Sub(q Point) Point { return p.Add(Point{q.p.negated()}) }

// SetIf sets p to q if choice is 1, and leaves it alone if choice is 0.
func (p *Point) SetIf(choice int, q *Point) {
	p.p.x.setIf(choice, &q.p.x)
	p.p.y.setIf(choice, &q.p.y)
	p.p.z.setIf(choice, &q.p.z)
	p.p.t.setIf(choice, &q.p.t)
}
