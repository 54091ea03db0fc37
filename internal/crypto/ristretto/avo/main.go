// This program writes lanes_amd64.s, the AVX-512 IFMA arithmetic of package ristretto. lanes_amd64.go declares its
// functions and the layout of their arguments. It is a module of its own, so that users of the testbed do not depend on avo.
//
// The code is straight: it has no branch, and no address depends on a value.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	build.ConstraintExpr("!purego")
	mulLanes()
	addLanes()
	doubleLanes()
	prepareLanes()
	pickLanes()
	build.Generate()
}

// The coordinates of a point and of an addend, by their places in memory.
const (
	x, y, z, t                   = 0, 1, 2, 3
	plus, minus, twiceZ, product = 0, 1, 2, 3
	coordinates                  = 4
)

func mulLanes() {
	build.TEXT("mulLanes", build.NOSPLIT, "func(r, a, b uintptr)")
	f := newField()
	store(argument("r"), 0, f.carry(f.mul(load(argument("a"), 0), load(argument("b"), 0))))
	leave()
}

func addLanes() {
	build.TEXT("addLanes", build.NOSPLIT, "func(r, p, q uintptr)")
	f, p, q := newField(), argument("p"), argument("q")
	px, py := load(p, x), load(p, y)
	sum, difference := f.carry(add(py, px)), f.carry(sub(py, px))
	a, b := f.mul(difference, load(q, minus)), f.mul(sum, load(q, plus))

	// The registers cannot hold e and h as well. The result's x and y can, since p's have been read.
	r := argument("r")
	store(r, x, f.carry(sub(b, a)))
	store(r, y, f.carry(add(b, a)))
	c := f.mul(f.carry(load(p, t)), load(q, product))
	d := f.mul(f.carry(load(p, z)), load(q, twiceZ))
	f.finish(r, f.carry(sub(d, c)), f.carry(add(d, c)))
	leave()
}

func doubleLanes() {
	build.TEXT("doubleLanes", build.NOSPLIT, "func(p uintptr)")
	f, p := newField(), argument("p")
	square := func(e element) element {
		e = f.carry(e)
		return f.mul(e, e)
	}
	store(p, t, square(add(load(p, x), load(p, y))))
	a, b := square(load(p, x)), square(load(p, y))
	h, g := add(a, b), sub(a, b)
	store(p, x, f.carry(sub(h, load(p, t))))
	store(p, y, f.carry(h))
	c := square(load(p, z))
	f.finish(p, f.carry(add(add(c, c), g)), f.carry(g))
	leave()
}

// finish sets r to the point (e/g, h/f), given e in its x and h in its y.
func (fd field) finish(r operand.Mem, f, g element) {
	store(r, z, fd.mul(f, g))
	e := load(r, x)
	store(r, x, fd.mul(e, f))
	h := load(r, y)
	store(r, y, fd.mul(g, h))
	store(r, t, fd.mul(e, h))
}

func prepareLanes() {
	build.TEXT("prepareLanes", build.NOSPLIT, "func(r, p, twiceD uintptr)")
	f, r, p := newField(), argument("r"), argument("p")
	px, py, pz := load(p, x), load(p, y), load(p, z)
	store(r, plus, f.carry(add(py, px)))
	store(r, minus, f.carry(sub(py, px)))
	store(r, twiceZ, f.carry(add(pz, pz)))
	store(r, product, f.carry(f.mul(f.carry(load(p, t)), load(argument("twiceD"), 0))))
	leave()
}

// pickLanes reads the whole table into registers, and permutes those. A permutation of two registers takes the low
// four bits of an index. The fifth chooses between two such, and the sixth negates.
func pickLanes() {
	build.TEXT("pickLanes", build.NOSPLIT, "func(r, table uintptr, picks uint64)")
	r, table := argument("r"), argument("table")
	packed, index := build.XMM(), build.ZMM()
	build.VMOVQ(build.Load(build.Param("picks"), build.GP64()), packed)
	build.VPMOVZXBQ(packed, index)
	upper, negate := build.K(), build.K()
	build.VPTESTMQ(broadcast(1<<4), index, upper)
	build.VPTESTMQ(broadcast(1<<5), index, negate)

	pick := func(coordinate, limb int) reg.VecVirtual {
		var halves [2]reg.VecVirtual
		for half := range halves {
			halves[half] = build.ZMM()
			build.VMOVDQU64(address(table, 2*half*coordinates+coordinate, limb), halves[half])
			build.VPERMT2Q(address(table, (2*half+1)*coordinates+coordinate, limb), index, halves[half])
		}
		return blend(upper, halves[0], halves[1])
	}
	twiceP := timesP(1)
	for limb := range limbs {
		sum, difference, scaled := pick(plus, limb), pick(minus, limb), pick(product, limb)
		build.VPSUBQ(scaled, twiceP[limb], negate, scaled)
		build.VMOVDQU64(blend(negate, sum, difference), address(r, plus, limb))
		build.VMOVDQU64(blend(negate, difference, sum), address(r, minus, limb))
		build.VMOVDQU64(pick(twiceZ, limb), address(r, twiceZ, limb))
		build.VMOVDQU64(scaled, address(r, product, limb))
	}
	leave()
}

// blend returns b in the lanes of the mask, and a in the others.
func blend(mask reg.OpmaskVirtual, a, b reg.VecVirtual) reg.VecVirtual {
	r := build.ZMM()
	build.VMOVDQA64(a, r)
	build.VMOVDQA64(b, mask, r)
	return r
}

func argument(name string) operand.Mem {
	return operand.Mem{Base: build.Load(build.Param(name), build.GP64())}
}

func leave() {
	build.VZEROUPPER()
	build.RET()
}
