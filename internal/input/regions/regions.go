// Package regions reads tables of latencies between regions, and places a trial's nodes in them.
// docs/regions.md describes the forms that a table may have.
//
// A frame takes half the round trip found in its sender's row and its receiver's column, so the two directions of a link
// may differ, and the diagonal holds the round trip within a region.
package regions

import (
	"math"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/input/textfile"
)

// unknown stands in a Table for a pair of regions that its file has no number for.
const unknown = -1

// A Table is a square matrix of round trips, with at least one region.
type Table struct {
	Names []string `json:"names"`
	// RoundTripMs goes by sender and then receiver, both in the order of Names.
	RoundTripMs [][]float64 `json:"roundTripMs"`
	// OneWay is true if the file held one-way delays, which RoundTripMs holds doubled.
	OneWay bool `json:"oneWay,omitempty"`
	// Remarks holds whole sentences on what the file left open, and on what looks wrong in it.
	Remarks []string `json:"remarks,omitempty"`
}

// Delay returns that of the link from one region to another, one way.
func (t *Table) Delay(from, to int) time.Duration {
	return time.Duration(math.Round(t.RoundTripMs[from][to] * float64(time.Millisecond) / 2))
}

// Same reports whether two tables have the same round trips between the same regions, however those are spelt.
func (t *Table) Same(other *Table) bool {
	return slices.EqualFunc(t.RoundTripMs, other.RoundTripMs, slices.Equal) &&
		slices.EqualFunc(t.Names, other.Names, func(a, b string) bool { return textfile.Fold(a) == textfile.Fold(b) })
}

// all returns the index of every region.
func (t *Table) all() []int {
	all := make([]int, len(t.Names))
	for i := range all {
		all[i] = i
	}
	return all
}
