//go:build !amd64 || purego

package ristretto

func mul(e, x, y *element)                   { mulGeneric(e, x, y) }
func squareTimes(e, x *element, n int)       { squareTimesGeneric(e, x, n) }
func add(r, p, q *extended)                  { addGeneric(r, p, q) }
func accumulate(p *extended, q *addend)      { accumulateGeneric(p, q) }
func double(r, p *extended)                  { doubleGeneric(r, p) }
func lookup(r *addend, t *table, digit byte) { lookupGeneric(r, t, digit) }

const useLanes = false

func laneTotals([]Sum) []Point { panic("ristretto: this build has no lanes") }
func lanePowers([]element)     { panic("ristretto: this build has no lanes") }
