//go:build !purego

package ristretto

import (
	"math/big"
	"os"
	"regexp"
	"testing"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func needLanes(t *testing.T) {
	if !useLanes {
		t.Skip("this processor has no AVX-512 IFMA")
	}
}

// drawLanes returns limbs of up to so many bits. Most are at the ends of their range, where a bound would fail.
func drawLanes(t *rapid.T, bits int) (e laneElement) {
	most := uint64(1)<<bits - 1
	values := rapid.OneOf(rapid.SampledFrom([]uint64{0, 1<<limbBits - 1, most, most}), rapid.Uint64Range(0, most))
	for limb := range e {
		e[limb][0], e[limb][1] = most, 0
		for lane := 2; lane < lanes; lane++ {
			e[limb][lane] = values.Draw(t, "limb")
		}
	}
	return e
}

func (r *laneElement) integer(lane int) *big.Int {
	sum := new(big.Int)
	for limb := limbs - 1; limb >= 0; limb-- {
		sum.Add(sum.Lsh(sum, limbBits), new(big.Int).SetUint64(r[limb][lane]))
	}
	return sum
}

func wantLane(t *rapid.T, what string, got *laneElement, lane, bits int, want *element) {
	wantElement(t, what, want, got.integer(lane))
	for limb := range got {
		if got[limb][lane]>>bits != 0 {
			t.Fatalf("%s: the limb %x has more than %d bits", what, got[limb][lane], bits)
		}
	}
}

func TestLanesHoldAnyElement(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		e, wide := elements.Draw(t, "element"), drawLanes(t, 63)
		for lane := range lanes {
			wantElement(t, "get", new(wide.get(lane)), wide.integer(lane))
			wide.set(lane, &e)
			wantLane(t, "set", &wide, lane, 52, &e)
		}
	})
}

// The formulas are polynomials, so the lanes must agree with Go off the curve too, where limbs can be chosen freely.
func TestLanesAgreeWithGo(t *testing.T) {
	needLanes(t)
	rapid.Check(t, func(t *rapid.T) {
		point := func() lanePoint {
			return lanePoint{drawLanes(t, 61), drawLanes(t, 61), drawLanes(t, 61), drawLanes(t, 61)}
		}
		p, q, a, b := point(), point(), drawLanes(t, 52), drawLanes(t, 52)
		var addend laneAddend
		var product laneElement
		sum, twice := p, p
		addend.prepare(&q)
		addLanes(&sum, &sum, &addend)
		doubleLanes(&twice)
		mulLanes(&product, &a, &b)
		for lane := range lanes {
			check := func(what string, got *lanePoint, want *extended) {
				wantLane(t, what+": x", &got.x, lane, 61, &want.x)
				wantLane(t, what+": y", &got.y, lane, 61, &want.y)
				wantLane(t, what+": z", &got.z, lane, 61, &want.z)
				wantLane(t, what+": t", &got.t, lane, 61, &want.t)
			}
			var want extended
			addGeneric(&want, new(p.get(lane)), new(q.get(lane)))
			check("p + q", &sum, &want)
			doubleGeneric(&want, new(p.get(lane)))
			check("2p", &twice, &want)
			mulGeneric(&want.x, new(a.get(lane)), new(b.get(lane)))
			wantLane(t, "a b", &product, lane, 52, &want.x)
		}
	})
}

func TestEachLanePicksItsEntry(t *testing.T) {
	needLanes(t)
	rapid.Check(t, func(t *rapid.T) {
		var table laneTable
		for i := range table {
			table[i].prepare(&lanePoint{drawLanes(t, 61), drawLanes(t, 61), drawLanes(t, 61), drawLanes(t, 61)})
		}
		picks := rapid.Uint64().Draw(t, "picks") & (everyLane * (2*pickNegated - 1))
		var got laneAddend
		pickLanes(&got, &table, picks)
		for lane := range lanes {
			pick := int(byte(picks >> (8 * lane)))
			entry, at := &table[pick%pickNegated/lanes], pick%lanes
			want := addend{entry.plus.get(at), entry.minus.get(at), entry.product.get(at)}
			if pick >= pickNegated {
				want = want.negated()
			}
			wantLane(t, "y + x", &got.plus, lane, 52, &want.plus)
			wantLane(t, "y - x", &got.minus, lane, 52, &want.minus)
			wantLane(t, "2z", &got.twiceZ, lane, 52, new(entry.twiceZ.get(at)))
			wantLane(t, "2dt", &got.product, lane, 52, &want.product)
		}
	})
}

// With no jump, no call and no indexed or masked access to memory, only the latencies of these instructions could
// depend on a value.
func TestTheLanesCannotBranchOrIndex(t *testing.T) {
	source, err := os.ReadFile("lanes_amd64.s")
	expect.NoError(t, err)
	const register, address = `[XZ]\d+`, `\d*\([A-D]X\)`
	allowed := regexp.MustCompile(`^\t(RET|VZEROUPPER` +
		`|MOVQ +(\$0x[0-9a-f]+|\w+\+\d+\(FP\)), [A-D]X` +
		`|(VMOVQ|VPBROADCASTQ) +[A-D]X, ` + register +
		`|VMOVDQU64 +(` + address + `, ` + register + `|` + register + `, ` + address + `)` +
		`|VPERMT2Q +` + address + `, ` + register + `, ` + register +
		`|(VMOVDQA64|VPMOVZXBQ|VPTESTMQ|VPADDQ|VPSUBQ|VPANDQ|VPXORQ|VPS[LR]LQ|VPMADD52[LH]UQ) +((\$0x[0-9a-f]+|[XZK]\d+)(, )?)+)$`)
	instructions := regexp.MustCompile(`(?m)^\t.*$`).FindAll(source, -1)
	if len(instructions) < 1000 {
		t.Fatalf("found only %d instructions", len(instructions))
	}
	for _, instruction := range instructions {
		if !allowed.Match(instruction) {
			t.Errorf("%s is not known to take constant time", instruction)
		}
	}
}
