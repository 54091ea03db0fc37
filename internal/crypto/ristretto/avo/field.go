package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	limbs, limbBits = 5, 51
	limbMask        = 1<<limbBits - 1
	wrap            = 19 // 2^255 modulo p
	registerBytes   = 64
)

// An element is eight integers modulo p = 2^255 - 19, one in each lane, with a register for each limb of 51 bits.
//
// A multiplier reads only 52 bits of a limb, so factors come from carry. A product's limbs are below 2^60.1 and are
// left so. That leaves room for a few sums and differences before the one carry that the next product needs.
type element [limbs]reg.VecVirtual

// A field holds the constants that carry needs.
type field struct{ mask, wrap reg.VecVirtual }

func newField() field { return field{broadcast(limbMask), broadcast(wrap)} }

func broadcast(value uint64) reg.VecVirtual {
	word, r := build.GP64(), build.ZMM()
	build.MOVQ(operand.U64(value), word)
	build.VPBROADCASTQ(word, r)
	return r
}

// timesP returns p·2^shift.
func timesP(shift int) element {
	high := broadcast(limbMask << shift)
	return element{broadcast((limbMask + 1 - wrap) << shift), high, high, high, high}
}

// address returns that of a limb in an array of elements.
func address(array operand.Mem, index, limb int) operand.Mem {
	return array.Offset((index*limbs + limb) * registerBytes)
}

func load(array operand.Mem, index int) (e element) {
	for i := range e {
		e[i] = build.ZMM()
		build.VMOVDQU64(address(array, index, i), e[i])
	}
	return e
}

func store(array operand.Mem, index int, e element) {
	for i := range e {
		build.VMOVDQU64(e[i], address(array, index, i))
	}
}

func add(a, b element) (r element) {
	for i := range r {
		r[i] = build.ZMM()
		build.VPADDQ(b[i], a[i], r[i])
	}
	return r
}

// sub adds 2^11·p, whose limbs are greater than those of any coordinate.
func sub(a, b element) element {
	r := add(a, timesP(11))
	for i := range r {
		build.VPSUBQ(b[i], r[i], r[i])
	}
	return r
}

// carry takes any limbs, and returns limbs below 2^51 + 2^18.
func (f field) carry(e element) (r element) {
	for i := range r {
		r[i] = build.ZMM()
		build.VPANDQ(f.mask, e[i], r[i])
	}
	for i := range e {
		excess := build.ZMM()
		build.VPSRLQ(operand.U8(limbBits), e[i], excess)
		if i+1 < limbs {
			build.VPADDQ(excess, r[i+1], r[i+1])
		} else {
			build.VPMADD52LUQ(f.wrap, excess, r[0])
		}
	}
	return r
}

// mul takes limbs below 2^52. The multiplier splits a product at bit 52, so its high half counts twice in the next column.
func (f field) mul(a, b element) (r element) {
	var columns [2 * limbs]reg.VecVirtual
	for k := range columns {
		columns[k] = build.ZMM()
		build.VPXORQ(f.mask, f.mask, columns[k])
	}
	for i := range a {
		for j := range b {
			build.VPMADD52HUQ(a[i], b[j], columns[i+j+1])
		}
	}
	for _, column := range columns[1:] {
		build.VPADDQ(column, column, column)
	}
	for i := range a {
		for j := range b {
			build.VPMADD52LUQ(a[i], b[j], columns[i+j])
		}
	}
	// The upper columns are worth 19 = 1 + 2 + 16 times the lower ones.
	for k := range r {
		low, high, sixteenfold := columns[k], columns[k+limbs], build.ZMM()
		build.VPSLLQ(operand.U8(4), high, sixteenfold)
		build.VPADDQ(high, low, low)
		build.VPADDQ(high, high, high)
		build.VPADDQ(sixteenfold, low, low)
		build.VPADDQ(high, low, low)
		r[k] = low
	}
	return r
}
