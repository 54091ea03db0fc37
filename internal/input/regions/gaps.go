package regions

import (
	"errors"
	"fmt"
	"slices"
)

// Two directions of a link are far apart if they differ by more than both of these.
const apartFactor, apartMs = 2, 20

// complete fills the gaps that have one plain meaning, and remarks on them and on numbers that look wrong.
// A 0 between two regions is a gap unless the other direction has it too, since scripts write it for what they did not measure.
func (t *Table) complete() {
	var within, mirrored, zero, apart [][]int
	ms := t.RoundTripMs
	for a := range ms {
		if ms[a][a] == unknown {
			ms[a][a] = 0
			within = append(within, []int{a, a})
		}
		for b := a + 1; b < len(ms); b++ {
			switch low, high := min(ms[a][b], ms[b][a]), max(ms[a][b], ms[b][a]); {
			case low == 0 && high == 0:
				zero = append(zero, []int{a, b})
			case high <= 0:
				ms[a][b], ms[b][a] = unknown, unknown
			case low <= 0:
				ms[a][b], ms[b][a] = high, high
				mirrored = append(mirrored, []int{a, b})
			case high > apartFactor*low && high > low+apartMs:
				apart = append(apart, []int{a, b})
			}
		}
	}
	if len(within) > 0 {
		t.Remarks = append(t.Remarks, fmt.Sprintf("For %d of its %d regions it has no number within the region, so that link takes 0 ms.", len(within), len(ms)))
	}
	t.remark(mirrored, "It has a number above 0 for only one direction between %s, so the other direction takes as long.")
	t.remark(zero, "It has 0 in both directions between %s, so such a link takes no time; give it a number if 0 means that it was not measured.")
	t.remark(apart, "One direction takes over twice as long as the other between %s, so check that both are latencies.")
}

// pairs counts some pairs of regions, and names the first.
func (t *Table) pairs(found [][]int) string {
	pair := listAt(t.Names, found[0], "and")
	if len(found) == 1 {
		return pair
	}
	return fmt.Sprintf("%d pairs of regions, such as %s", len(found), pair)
}

func (t *Table) remark(found [][]int, sentence string) {
	if len(found) > 0 {
		t.Remarks = append(t.Remarks, fmt.Sprintf(sentence, t.pairs(found)))
	}
}

func (t *Table) double() {
	for _, row := range t.RoundTripMs {
		for i := range row {
			row[i] = max(2*row[i], unknown)
		}
	}
}

// ErrGap is wrapped by the error about two regions that may hold nodes, and have no number between them.
var ErrGap = errors.New("has no number")

// checkGaps returns an error unless all pairs of the regions have a number. It names some regions without which they would.
func (t *Table) checkGaps(regions []int) error {
	var gaps [][]int
	each := make([]int, len(t.Names))
	for i, a := range regions {
		for _, b := range regions[i+1:] {
			if t.RoundTripMs[a][b] == unknown {
				gaps = append(gaps, []int{a, b})
				each[a]++
				each[b]++
			}
		}
	}
	if len(gaps) == 0 {
		return nil
	}
	var culprits []int
	for slices.Max(each) > 0 {
		worst := slices.Index(each, slices.Max(each))
		culprits, each[worst] = append(culprits, worst), 0
		for _, b := range regions {
			if each[b] > 0 && t.RoundTripMs[worst][b] == unknown {
				each[b]--
			}
		}
	}
	return fmt.Errorf("%w between %s; check the spelling of the names and add what is missing, or leave out %s with 'network.placement: nobody in NAME and NAME'",
		ErrGap, t.pairs(gaps), listAt(t.Names, culprits, "and"))
}
