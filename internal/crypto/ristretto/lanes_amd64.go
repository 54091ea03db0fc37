//go:build !purego

package ristretto

import "golang.org/x/sys/cpu"

//go:generate go run -C avo . -out ../lanes_amd64.s

// useLanes says whether the processor has AVX-512 IFMA. GODEBUG=cpu.avx512f=off makes it false.
var useLanes = cpu.X86.HasAVX512F && cpu.X86.HasAVX512IFMA

const (
	lanes           = 8 // the integers in one register
	limbs, limbBits = 5, 51
)

// A laneElement is an element in each lane, with a register for each limb of 51 bits. Limbs may be greater than that.
type laneElement [limbs][lanes]uint64

// A lanePoint is an [extended] in each lane. Its limbs are below 2^61.
type lanePoint struct{ x, y, z, t laneElement }

// A laneAddend is a point in each lane, made ready to be added: y+x, y-x, 2z and 2d·t. Its limbs are below 2^52.
type laneAddend struct{ plus, minus, twiceZ, product laneElement }

// A laneTable is 32 addends, eight to a register.
type laneTable [4]laneAddend

// pickNegated is the bit of a pick that negates its entry. The bits below it are the entry's index.
const pickNegated = 1 << 5

// mulLanes takes and returns limbs below 2^52. The result may be stored over an operand.
//
//go:noescape
func mulLanes(r, a, b *laneElement)

// addLanes sets r, which may be p, to p + q.
//
//go:noescape
func addLanes(r, p *lanePoint, q *laneAddend)

//go:noescape
func doubleLanes(p *lanePoint)

//go:noescape
func prepareLanes(r *laneAddend, p *lanePoint, twiceD *laneElement)

// pickLanes sets lane i of r to the entry that byte i of picks names, which prepareLanes must have made.
//
//go:noescape
func pickLanes(r *laneAddend, table *laneTable, picks uint64)

var (
	laneTwiceD   = inEachLane(&twiceD)
	laneIdentity = lanePoint{y: inEachLane(&one), z: inEachLane(&one)}
)

func (a *laneAddend) prepare(p *lanePoint) { prepareLanes(a, p, &laneTwiceD) }

func inEachLane(e *element) (r laneElement) {
	for lane := range lanes {
		r.set(lane, e)
	}
	return r
}

func (r *laneElement) set(lane int, e *element) {
	const mask = 1<<limbBits - 1
	r[0][lane] = e[0] & mask
	r[1][lane] = (e[0]>>51 | e[1]<<13) & mask
	r[2][lane] = (e[1]>>38 | e[2]<<26) & mask
	r[3][lane] = (e[2]>>25 | e[3]<<39) & mask
	r[4][lane] = e[3] >> 12 // This one has 52 bits.
}

// get takes limbs of any size.
func (r *laneElement) get(lane int) (e element) {
	for limb := limbs - 1; limb >= 0; limb-- {
		e.add(e.mul(&e, &element{1 << limbBits}), &element{r[limb][lane]})
	}
	return e
}

func (r *lanePoint) set(lane int, p *extended) {
	r.x.set(lane, &p.x)
	r.y.set(lane, &p.y)
	r.z.set(lane, &p.z)
	r.t.set(lane, &p.t)
}

func (r *lanePoint) get(lane int) extended {
	return extended{r.x.get(lane), r.y.get(lane), r.z.get(lane), r.t.get(lane)}
}

// copyLane sets one lane of r to one of p.
func (r *lanePoint) copyLane(to int, p *lanePoint, from int) {
	for limb := range limbs {
		r.x[limb][to], r.y[limb][to] = p.x[limb][from], p.y[limb][from]
		r.z[limb][to], r.t[limb][to] = p.z[limb][from], p.t[limb][from]
	}
}
