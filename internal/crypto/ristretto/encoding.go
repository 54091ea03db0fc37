package ristretto

import (
	"errors"
	"fmt"
)

// Size is the length in bytes of an encoded point or scalar.
const Size = 32

var errPoint = errors.New("not the canonical encoding of a ristretto255 point")

// AppendPoints appends the one encoding of each point. With lanes, several take little longer than one.
func AppendPoints(buf []byte, points ...Point) []byte {
	radicands := make([]element, len(points))
	for i := range points {
		radicands[i] = new(encoder).start(&points[i].p).radicand()
	}
	powers(radicands)
	for i := range points {
		encoded := new(encoder).start(&points[i].p).finish(&points[i].p, &radicands[i])
		buf = append(buf, encoded[:]...)
	}
	return buf
}

// DecodePoints accepts exactly the strings that [AppendPoints] makes. Its error says where the first bad point starts.
func DecodePoints(b []byte) ([]Point, error) {
	points, bad := decodePoints(b)
	if bad >= 0 {
		return nil, fmt.Errorf("at byte %d: %w", bad*Size, errPoint)
	}
	return points, nil
}

// DecodePoint is [DecodePoints] for exactly one.
func DecodePoint(b []byte) (Point, error) {
	points, bad := decodePoints(b)
	if bad >= 0 || len(points) != 1 {
		return Point{}, errPoint
	}
	return points[0], nil
}

// decodePoints returns the index of the first bad point, or -1.
func decodePoints(b []byte) (points []Point, bad int) {
	points, radicands := make([]Point, len(b)/Size), make([]element, len(b)/Size)
	for i := range points {
		radicands[i] = new(decoder).start((*[Size]byte)(b[i*Size:])).radicand()
	}
	powers(radicands)
	for i := range points {
		if !new(decoder).start((*[Size]byte)(b[i*Size:])).finish(&points[i].p, &radicands[i]) {
			return nil, i
		}
	}
	if len(b)%Size != 0 {
		return nil, len(points)
	}
	return points, -1
}

// An encoder and a decoder take the steps of section 4.3 of the RFC, under its names. Each has a part before
// the power of its ratio, which is so cheap that it is simply done again, and a part after it.
type (
	encoder struct {
		ratio
		u1, u2 element
	}
	decoder struct {
		ratio
		s, u1, u2, v element
		canonical    bool
	}
)

func (e *encoder) start(p *extended) *encoder {
	var temp element
	e.u1.mul(e.u1.add(&p.z, &p.y), temp.sub(&p.z, &p.y))
	e.u2.mul(&p.x, &p.y)
	e.ratio = ratio{one, *temp.mul(temp.square(&e.u2), &e.u1)}
	return e
}

func (e *encoder) finish(p *extended, power *element) [Size]byte {
	var den1, denInv, zInv, temp element
	invsqrt, _ := e.root(power)
	den1.mul(&invsqrt, &e.u1)
	denInv.mul(&invsqrt, &e.u2)
	zInv.mul(zInv.mul(&den1, &denInv), &p.t)

	x, y, rotate := p.x, p.y, temp.mul(&p.t, &zInv).negative()
	x.setIf(rotate, temp.mul(&p.y, &sqrtM1))
	y.setIf(rotate, temp.mul(&p.x, &sqrtM1))
	denInv.setIf(rotate, temp.mul(&den1, &invsqrtAMinusD))
	y.negateIf(temp.mul(&x, &zInv).negative())
	return temp.mul(temp.sub(&p.z, &y), &denInv).abs().bytes()
}

func (d *decoder) start(b *[Size]byte) *decoder {
	var ss, u2Sqr, temp element
	d.s = elementOf(b)
	d.canonical = d.s.bytes() == *b && d.s.negative() == 0
	ss.square(&d.s)
	d.u1.sub(&one, &ss)
	u2Sqr.square(d.u2.add(&one, &ss))
	d.v.sub(&zero, temp.add(temp.mul(temp.square(&d.u1), &curveD), &u2Sqr))
	d.ratio = ratio{one, *temp.mul(&d.v, &u2Sqr)}
	return d
}

func (d *decoder) finish(p *extended, power *element) (ok bool) {
	var denX, denY element
	invsqrt, wasSquare := d.root(power)
	denX.mul(&invsqrt, &d.u2)
	denY.mul(denY.mul(&invsqrt, &denX), &d.v)

	p.z = one
	p.x.mul(p.x.add(&d.s, &d.s), &denX).abs()
	p.y.mul(&d.u1, &denY)
	p.t.mul(&p.x, &p.y)
	return d.canonical && wasSquare == 1 && p.t.negative() == 0 && p.y.equal(&zero) == 0
}
