package ristretto

import (
	"crypto/subtle"
	"encoding/binary"
	"math/big"
	"math/bits"
)

// An element is an integer modulo p = 2^255 - 19, lowest limb first. Every value below 2^256 is valid, so there is
// no bound to keep track of. A result may be stored over an operand.
type element [4]uint64

// wrap is 2^256 modulo p, which a carry out of the top limb is worth.
const wrap = 38

var (
	zero, one = element{}, element{1}
	half      = constant("28948022309329048855892746252171976963317496166410141009864396001978282409975")
	sqrtM1    = constant("19681161376707505956807079304988542015446066515923890162744021073123829784752")
)

func constant(decimal string) (e element) {
	n, _ := new(big.Int).SetString(decimal, 10)
	b := n.FillBytes(make([]byte, Size))
	for i := range e {
		e[i] = binary.BigEndian.Uint64(b[Size-8*(i+1):])
	}
	return e
}

// elementOf reads a little-endian integer, without its top bit.
func elementOf(b *[Size]byte) (e element) {
	for i := range e {
		e[i] = binary.LittleEndian.Uint64(b[8*i:])
	}
	e[3] &^= 1 << 63
	return e
}

// bytes returns the encoding of the least value that equals e.
func (e element) bytes() (b [Size]byte) {
	top := e[3] >> 63
	e[3] &^= 1 << 63
	e.addWord(19 * top) // Now e < 2^255 + 19.
	less := e
	less.addWord(19) // Its top bit says that e >= p, and the others are then e - p.
	top = less[3] >> 63
	less[3] &^= 1 << 63
	e.setIf(int(top), &less)
	for i, limb := range e {
		binary.LittleEndian.PutUint64(b[8*i:], limb)
	}
	return b
}

// equal returns 1 if e = f, and 0 if not.
func (e *element) equal(f *element) int {
	a, b := e.bytes(), f.bytes()
	return subtle.ConstantTimeCompare(a[:], b[:])
}

// negative returns 1 if e is odd, and 0 if not.
func (e *element) negative() int { return int(e.bytes()[0] & 1) }

// setIf sets e to f if choice is 1, and leaves it alone if choice is 0.
func (e *element) setIf(choice int, f *element) {
	mask := -uint64(choice)
	e[0] ^= mask & (e[0] ^ f[0])
	e[1] ^= mask & (e[1] ^ f[1])
	e[2] ^= mask & (e[2] ^ f[2])
	e[3] ^= mask & (e[3] ^ f[3])
}

func (e *element) negateIf(choice int) {
	var negated element
	e.setIf(choice, negated.sub(&zero, e))
}

func (e *element) abs() *element {
	e.negateIf(e.negative())
	return e
}

func (e *element) addWord(word uint64) (carry uint64) {
	e[0], carry = bits.Add64(e[0], word, 0)
	e[1], carry = bits.Add64(e[1], 0, carry)
	e[2], carry = bits.Add64(e[2], 0, carry)
	e[3], carry = bits.Add64(e[3], 0, carry)
	return carry
}

// fold adds top·2^256, for a top below 2^58. If that carries again, e is small enough to take the carry in one limb.
func (e *element) fold(top uint64) {
	carry := e.addWord(wrap * top)
	e[0] += wrap * carry
}

func (e *element) add(x, y *element) *element {
	var carry uint64
	e[0], carry = bits.Add64(x[0], y[0], 0)
	e[1], carry = bits.Add64(x[1], y[1], carry)
	e[2], carry = bits.Add64(x[2], y[2], carry)
	e[3], carry = bits.Add64(x[3], y[3], carry)
	e.fold(carry)
	return e
}

func (e *element) sub(x, y *element) *element {
	e0, borrow := bits.Sub64(x[0], y[0], 0)
	e1, borrow := bits.Sub64(x[1], y[1], borrow)
	e2, borrow := bits.Sub64(x[2], y[2], borrow)
	e3, borrow := bits.Sub64(x[3], y[3], borrow)
	e0, borrow = bits.Sub64(e0, wrap*borrow, 0)
	e1, borrow = bits.Sub64(e1, 0, borrow)
	e2, borrow = bits.Sub64(e2, 0, borrow)
	e3, borrow = bits.Sub64(e3, 0, borrow)
	*e = element{e0 - wrap*borrow, e1, e2, e3}
	return e
}

func (e *element) mul(x, y *element) *element {
	mul(e, x, y)
	return e
}

func (e *element) square(x *element) *element { return e.squareTimes(x, 1) }

// squareTimes sets e to x^(2^n), for n >= 1.
func (e *element) squareTimes(x *element, n int) *element {
	squareTimes(e, x, n)
	return e
}

func mulGeneric(e, x, y *element) {
	p0, p1, p2, p3, p4 := mulAdd(x[0], x[1], x[2], x[3], y[0], 0, 0, 0, 0)
	p1, p2, p3, p4, p5 := mulAdd(x[0], x[1], x[2], x[3], y[1], p1, p2, p3, p4)
	p2, p3, p4, p5, p6 := mulAdd(x[0], x[1], x[2], x[3], y[2], p2, p3, p4, p5)
	p3, p4, p5, p6, p7 := mulAdd(x[0], x[1], x[2], x[3], y[3], p3, p4, p5, p6)
	var top uint64
	e[0], e[1], e[2], e[3], top = mulAdd(p4, p5, p6, p7, wrap, p0, p1, p2, p3)
	e.fold(top)
}

// mulAdd returns the five limbs of x·y + a. They are all separate arguments so that they stay in registers.
func mulAdd(x0, x1, x2, x3, y, a0, a1, a2, a3 uint64) (r0, r1, r2, r3, r4 uint64) {
	h0, r0 := bits.Mul64(x0, y)
	h1, r1 := bits.Mul64(x1, y)
	h2, r2 := bits.Mul64(x2, y)
	r4, r3 = bits.Mul64(x3, y)
	r1, carry := bits.Add64(r1, h0, 0)
	r2, carry = bits.Add64(r2, h1, carry)
	r3, carry = bits.Add64(r3, h2, carry)
	r4, _ = bits.Add64(r4, 0, carry)
	r0, carry = bits.Add64(r0, a0, 0)
	r1, carry = bits.Add64(r1, a1, carry)
	r2, carry = bits.Add64(r2, a2, carry)
	r3, carry = bits.Add64(r3, a3, carry)
	r4, _ = bits.Add64(r4, 0, carry)
	return r0, r1, r2, r3, r4
}

func squareTimesGeneric(e, x *element, n int) {
	for *e = *x; n > 0; n-- {
		mulGeneric(e, e, e)
	}
}

// powerChain leads from x to x^(2^252 - 3). Each step squares the result before it so many times, and multiplies that by
// an earlier one, where x is result 0. The results are x^(2^k - 1) for k = 2, 4, 5, 10, 20, 25, 50, 100, 200 and 250, and then the power.
var powerChain = [...]struct{ squarings, factor int }{{1, 0}, {2, 1}, {1, 0}, {5, 3}, {10, 4}, {5, 3}, {25, 6}, {50, 7}, {100, 8}, {50, 7}, {2, 0}}

// power sets e to x^((p-5)/8), which is x^(2^252 - 3).
func (e *element) power(x *element) *element {
	made := [len(powerChain) + 1]element{*x}
	for i, step := range powerChain {
		next := &made[i+1]
		next.mul(next.squareTimes(&made[i], step.squarings), &made[step.factor])
	}
	*e = made[len(powerChain)]
	return e
}

// leastForLanes is the number of elements from which lanes find their powers sooner.
const leastForLanes = 4

// powers replaces each element by its power.
func powers(elements []element) {
	if useLanes && len(elements) >= leastForLanes {
		lanePowers(elements)
		return
	}
	for i := range elements {
		elements[i].power(&elements[i])
	}
}

// invert sets e to x^(p-2), which is 1/x.
func (e *element) invert(x *element) *element {
	var cube, r element
	cube.mul(cube.square(x), x)
	return e.mul(r.squareTimes(r.power(x), 3), &cube)
}

// A ratio is u/v. Its square root takes one power, which is most of the work, and is found apart so that several can share it.
type ratio struct{ u, v element }

// radicand returns u·v^7, whose power root needs.
func (q *ratio) radicand() (r element) {
	var v2 element
	v2.square(&q.v)
	return *r.mul(r.mul(r.mul(r.square(&v2), &v2), &q.v), &q.u)
}

// root is the RFC's SQRT_RATIO_M1. It returns the even root of u/v and 1, or if there is none, that of i·u/v and 0.
func (q *ratio) root(power *element) (r element, wasSquare int) {
	var check, minusU, minusIU, rotated element
	r.mul(r.mul(r.mul(r.square(&q.v), &q.v), &q.u), power)
	check.mul(check.square(&r), &q.v)
	minusIU.mul(minusU.sub(&zero, &q.u), &sqrtM1)
	right, flipped := check.equal(&q.u), check.equal(&minusU)
	r.setIf(flipped|check.equal(&minusIU), rotated.mul(&r, &sqrtM1))
	return *r.abs(), right | flipped
}
