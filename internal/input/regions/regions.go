// Package regions gives each link a delay from a table of round trips between regions.
//
// With R regions, node i sits in region i mod R. A frame takes half the round trip found in its sender's
// row and its receiver's column, so the two directions of a link may differ, and the diagonal holds the
// round trip within a region.
package regions

import (
	"math"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/input/textfile"
	"github.com/stealthdust/testbed/internal/network/node"
)

// A Table is a square matrix of round trips, with at least one region.
type Table struct {
	Names []string `json:"names"`
	// RoundTripMs goes by sender and then receiver, both in the order of Names.
	RoundTripMs [][]float64 `json:"roundTripMs"`
}

// OneWay returns the delay of the link from one node to another.
func (t *Table) OneWay(from, to node.ID) time.Duration {
	regions := node.ID(len(t.Names))
	return half(t.RoundTripMs[from%regions][to%regions])
}

// Longest returns the largest delay of any link, one way.
func (t *Table) Longest() time.Duration {
	longest := 0.0
	for _, row := range t.RoundTripMs {
		longest = max(longest, slices.Max(row))
	}
	return half(longest)
}

// Shortest returns the least delay of any link, one way.
func (t *Table) Shortest() time.Duration { return half(slices.Min(slices.Concat(t.RoundTripMs...))) }

// Same reports whether two tables have the same round trips between the same regions, however those are spelt.
func (t *Table) Same(other *Table) bool {
	return slices.EqualFunc(t.RoundTripMs, other.RoundTripMs, slices.Equal) &&
		slices.EqualFunc(t.Names, other.Names, func(a, b string) bool { return textfile.Fold(a) == textfile.Fold(b) })
}

func half(roundTripMs float64) time.Duration {
	return time.Duration(math.Round(roundTripMs * float64(time.Millisecond) / 2))
}
