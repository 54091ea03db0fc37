package ristretto

// The formulas are those of Hisil, Wong, Carter and Dawson (ePrint 2008/522). They hold for all points of the
// curve, so no input needs a branch. A result may be stored over an operand.

var (
	curveD = constant("37095705934669439343138083508754565189542113879843219016388785533085940283555")
	twiceD = *new(element).add(&curveD, &curveD)
)

// An extended is the point (x/z, y/z), with t = x·y/z. The assembly relies on the order of the fields.
type extended struct{ x, y, z, t element }

var identity = extended{y: one, z: one}

// An addend is a point made ready to be added many times: (y+x)/2, (y-x)/2 and d·x·y. The halves save a doubling of z.
type addend struct{ plus, minus, product element }

func (p *extended) negated() extended {
	r := *p
	r.x.sub(&zero, &p.x)
	r.t.sub(&zero, &p.t)
	return r
}

func (a *addend) negated() addend {
	r := addend{plus: a.minus, minus: a.plus}
	r.product.sub(&zero, &a.product)
	return r
}

// prepare sets each addend to the point of its index. All share one inversion.
func prepare(addends []addend, points []extended) {
	var inverse, fourD element
	inverse = one
	for i := range points {
		addends[i].product = inverse // For now, the product of each z before this one.
		inverse.mul(&inverse, &points[i].z)
	}
	inverse.mul(inverse.invert(&inverse), &half)
	fourD.add(&twiceD, &twiceD)
	for i := len(points) - 1; i >= 0; i-- {
		var scale, x, y element
		p, a := &points[i], &addends[i]
		scale.mul(&inverse, &a.product) // 1/2z
		inverse.mul(&inverse, &p.z)
		x.mul(&p.x, &scale)
		y.mul(&p.y, &scale)
		a.plus.add(&y, &x)
		a.minus.sub(&y, &x)
		a.product.mul(a.product.mul(&x, &y), &fourD)
	}
}

func addGeneric(r, p, q *extended) {
	var a, b, c, d, other element
	a.mul(a.sub(&p.y, &p.x), other.sub(&q.y, &q.x))
	b.mul(b.add(&p.y, &p.x), other.add(&q.y, &q.x))
	c.mul(c.mul(&p.t, &q.t), &twiceD)
	d.mul(&p.z, &q.z)
	r.finishSum(&a, &b, &c, d.add(&d, &d))
}

func accumulateGeneric(p *extended, q *addend) {
	var a, b, c element
	a.mul(a.sub(&p.y, &p.x), &q.minus)
	b.mul(b.add(&p.y, &p.x), &q.plus)
	p.finishSum(&a, &b, c.mul(&p.t, &q.product), &p.z)
}

func (p *extended) finishSum(a, b, c, d *element) {
	var e, f, g, h element
	p.finish(e.sub(b, a), f.sub(d, c), g.add(d, c), h.add(b, a))
}

func doubleGeneric(r, p *extended) {
	var a, b, c, e, f, g, h element
	h.add(a.square(&p.x), b.square(&p.y))
	g.sub(&a, &b)
	e.sub(&h, e.square(e.add(&p.x, &p.y)))
	c.square(&p.z)
	f.add(f.add(&c, &c), &g)
	r.finish(&e, &f, &g, &h)
}

// finish sets p to the point (e/g, h/f).
func (p *extended) finish(e, f, g, h *element) {
	p.x.mul(e, f)
	p.y.mul(g, h)
	p.z.mul(f, g)
	p.t.mul(e, h)
}
