//go:build !purego

package ristretto

import (
	"slices"
	"sync"
)

// With lanes, a sum uses joint tables as in table.go, but each lane takes its own 32 of a scalar's 256 signs. So all
// lanes pick from one table, which is a permutation of registers, and costs far less than eight reads of a table.
const (
	laneTeeth = 6
	laneRows  = 32
	// tablesAtOnce keeps a sum's tables within a core's second cache. Each further group takes its own doublings.
	tablesAtOnce = 24
	// everyLane, times a byte, is that byte in each lane of some picks.
	everyLane = 0x0101010101010101
)

var laneAllOnes = allOnes(lanes * laneRows)

// A workspace holds all that the assembly reads and writes. It is so large that Go gives it whole pages, and so no
// register's worth of it spans two cache lines.
type workspace struct {
	tables [tablesAtOnce]laneTable
	picks  [tablesAtOnce][laneRows]uint64
	// terms has the six points of a table in its first lanes, and entries the table's sums before they are prepared.
	terms   laneTable
	entries [len(laneTable{})]lanePoint
	// parts[i] has, in lane j, what the signs of lane i give for sum j.
	parts        [lanes]lanePoint
	group, total lanePoint
	addend       laneAddend
	powers       [len(powerChain) + 1]powerRow
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// laneTotals returns the value of each sum, in constant time.
func laneTotals(sums []Sum) []Point {
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	totals := make([]Point, 0, len(sums))
	for eight := range slices.Chunk(sums, lanes) {
		for j := range eight {
			w.sum(&eight[j])
			for i := range w.parts {
				w.parts[i].copyLane(j, &w.total, i)
			}
		}
		w.join()
		for j := range eight {
			totals = append(totals, Point{w.total.get(j)})
		}
	}
	return totals
}

// join sets the total to Σ 2^(32i)·parts[i]. Eight sums share its doublings.
func (w *workspace) join() {
	w.total = w.parts[lanes-1]
	for i := lanes - 2; i >= 0; i-- {
		for range laneRows {
			doubleLanes(&w.total)
		}
		w.addend.prepare(&w.parts[i])
		addLanes(&w.total, &w.total, &w.addend)
	}
}

// sum sets each lane of the total to what that lane's signs give.
func (w *workspace) sum(t *Sum) {
	w.total = laneIdentity
	for next := 0; next < len(t.points); {
		tables := 0
		for ; tables < tablesAtOnce && next < len(t.points); tables++ {
			end := min(next+laneTeeth, len(t.points))
			w.fill(&w.tables[tables], t.points[next:end])
			w.picks[tables] = picksOf(t.factors[next:end])
			next = end
		}
		w.group = laneIdentity
		for row := laneRows - 1; row >= 0; row-- {
			doubleLanes(&w.group)
			for i := range tables {
				w.addPick(&w.group, &w.group, &w.tables[i], w.picks[i][row])
			}
		}
		w.addend.prepare(&w.group)
		addLanes(&w.total, &w.total, &w.addend)
	}
}

func (w *workspace) addPick(r, p *lanePoint, table *laneTable, picks uint64) {
	pickLanes(&w.addend, table, picks)
	addLanes(r, p, &w.addend)
}

// fill writes the 32 points ±P0 ± P1 ± P2 ± P3 ± P4 + P5, where bit i of an index is set for +Pi. A point that is
// not given is the identity.
func (w *workspace) fill(table *laneTable, points []*extended) {
	entries := &w.entries
	entries[0] = laneIdentity
	for i := range points {
		entries[0].set(i, points[i])
	}
	w.terms[0].prepare(&entries[0])

	// The three low bits of an index are its lane.
	const laneNumbers = 0x0706050403020100
	for lane := range lanes {
		entries[0].copyLane(lane, &entries[0], laneTeeth-1)
	}
	for i := range uint64(3) {
		w.addPick(&entries[0], &entries[0], &w.terms, i*everyLane|(^uint64(laneNumbers)>>i&everyLane)*pickNegated)
	}
	for i, made := uint64(3), 1; made < len(entries); i, made = i+1, 2*made {
		for lower := range made {
			w.addPick(&entries[made+lower], &entries[lower], &w.terms, i*everyLane)
			w.addPick(&entries[lower], &entries[lower], &w.terms, (i|pickNegated)*everyLane)
		}
	}
	for i := range table {
		table[i].prepare(&entries[i])
	}
}

// picksOf returns, for each row, the entries that the signs of up to six factors pick in the eight lanes.
func picksOf(factors []Scalar) (picks [laneRows]uint64) {
	const bytesInLane = laneRows / 8
	for tooth, factor := range factors {
		s := signsOf(factor, laneAllOnes)
		for b := range bytesInLane {
			var word uint64 // byte b of each lane's signs
			for lane := range lanes {
				word |= uint64(s[lane*bytesInLane+b]) << (8 * lane)
			}
			for bit := range 8 {
				picks[8*b+bit] |= word >> bit & everyLane << tooth
			}
		}
	}
	// Signs with -P5 pick the entry of the opposite signs, negated.
	for row, signs := range picks {
		opposite := ^signs >> (laneTeeth - 1) & everyLane
		picks[row] = signs ^ opposite*(pickNegated-1) ^ everyLane*pickNegated
	}
	return picks
}
