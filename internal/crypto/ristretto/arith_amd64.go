//go:build !purego

package ristretto

import "golang.org/x/sys/cpu"

var useAssembly = cpu.X86.HasADX && cpu.X86.HasBMI2 && cpu.X86.HasAVX2

//go:noescape
func mulAssembly(e, x, y *element)

func mul(e, x, y *element) {
	if useAssembly {
		mulAssembly(e, x, y)
	} else {
		mulGeneric(e, x, y)
	}
}

//go:noescape
func squareTimesAssembly(e, x *element, n int)

func squareTimes(e, x *element, n int) {
	if useAssembly {
		squareTimesAssembly(e, x, n)
	} else {
		squareTimesGeneric(e, x, n)
	}
}

//go:noescape
func addAssembly(r, p, q *extended)

func add(r, p, q *extended) {
	if useAssembly {
		addAssembly(r, p, q)
	} else {
		addGeneric(r, p, q)
	}
}

//go:noescape
func accumulateAssembly(p *extended, q *addend)

func accumulate(p *extended, q *addend) {
	if useAssembly {
		accumulateAssembly(p, q)
	} else {
		accumulateGeneric(p, q)
	}
}

//go:noescape
func doubleAssembly(r, p *extended)

func double(r, p *extended) {
	if useAssembly {
		doubleAssembly(r, p)
	} else {
		doubleGeneric(r, p)
	}
}

//go:noescape
func lookupAssembly(r *addend, t *table, digit byte)

func lookup(r *addend, t *table, digit byte) {
	if useAssembly {
		lookupAssembly(r, t, digit)
	} else {
		lookupGeneric(r, t, digit)
	}
}
