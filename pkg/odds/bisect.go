package odds

import (
	"math"
	"sort"
)

// slack is how far a search looks past a miss, since rounding to whole numbers makes its curves ragged.
const slack = 3

// least returns the first number from first to last that meets a condition which, but for such raggedness,
// holds from there on. It gallops, since low numbers are the quick ones to try.
func least(first, last int, meets func(int) bool) (int, bool) {
	for low, step := first, 1; low <= last; step *= 2 {
		high := min(last, low+step-1)
		if meets(high) {
			return descend(first, low, high, meets), true
		}
		low = high + 1
	}
	return 0, false
}

// descend bisects from low to high, which meets the condition, and then looks on down towards first.
func descend(first, low, high int, meets func(int) bool) int {
	found := low + sort.Search(high-low, func(i int) bool { return meets(low + i) })
	for i := found - 1; i >= max(first, found-slack); i-- {
		if meets(i) {
			found = i
		}
	}
	return found
}

// leastBelow returns the first number from first to last at which a chance is below the limit, or else
// the one at which it is lowest. The chance falls, and may then rise again.
func leastBelow(first, last int, limit float64, of func(int) float64) int {
	known := map[int]float64{}
	meets := func(i int) bool {
		if _, ok := known[i]; !ok {
			known[i] = of(i)
		}
		return known[i] < limit
	}
	if found, ok := least(first, last, meets); ok {
		return found
	}
	// The gallop may have leapt the valley, so close in on the lowest point with ever finer grids.
	const cells = 6
	for low, high := first, last; low <= high; {
		step, lowest := max(1, (high-low)/cells), low
		for i := low; i <= high; i += step {
			if meets(i) {
				return descend(first, first, i, meets)
			}
			if known[i] < known[lowest] {
				lowest = i
			}
		}
		if step == 1 {
			return lowest
		}
		low, high = max(low, lowest-step), min(high, lowest+step)
	}
	return first
}

// argMin returns roughly where a convex function is least, or any point at which it is below enough. It is
// a golden-section search.
func argMin(low, high, enough float64, of func(float64) float64) float64 {
	// The best point so far is the golden one nearer to high, for which the ends may change places.
	best := low + (high-low)/math.Phi
	for lowest := of(best); lowest >= enough && math.Abs(high-low) > 1e-4; {
		next := high + (low-high)/math.Phi
		if value := of(next); value < lowest {
			high, best, lowest = best, next, value
		} else {
			low, high = high, next
		}
	}
	return best
}
