package capacity

import (
	"math"
	"strconv"

	"github.com/stealthdust/testbed/pkg/experiment"
)

const (
	// Resolution is how far above the reported rate the lowest failed one may lie, as a share of it.
	Resolution = 0.05
	// maxProbes bounds a search. The last closingProbes go only to a full run of the best rate so far.
	maxProbes, closingProbes = 36, 3
	firstRate                = 5

	// A step up aims at this utilization, and so lands just under a limit that shows in it.
	aim = 0.9
	// leastStep gets past that limit, and leaves two bisections.
	leastStep = 1.2
	// The most that one step multiplies the rate by. An overshoot is slow to drain. In virtual time the utilization is
	// that of one node, and can be trusted further.
	realStep, virtualStep = 2, 8
)

// A search chooses rates. It has no state but the probes so far.
type search struct {
	lowest, highest experiment.Rate
	// simulated probes go the same way each time, so one settles its rate.
	simulated bool
	// virtual is true for those, and on the virtual clock.
	virtual bool
}

// A step is the next probe.
type step struct {
	rate experiment.Rate
	full bool
}

// A tally is the probes at one rate. Their majority is its verdict.
type tally struct {
	rate           experiment.Rate
	passes, fails  int
	full, fullPass bool
	utilization    float64
}

func tallies(probes []experiment.Probe) (all []tally) {
	index := map[experiment.Rate]int{}
	for _, p := range probes {
		if _, known := index[p.Rate]; !known {
			index[p.Rate], all = len(all), append(all, tally{rate: p.Rate})
		}
		t := &all[index[p.Rate]]
		if t.full = t.full || p.Full; p.Sustained {
			t.passes, t.fullPass, t.utilization = t.passes+1, t.fullPass || p.Full, p.Utilization
		} else {
			t.fails++
		}
	}
	return all
}

// bracket returns the lowest rate that failed, and the highest eligible one below it that passed. Each is
// zero if there is none.
func bracket(all []tally, eligible func(tally) bool) (low, high tally) {
	for _, t := range all {
		if t.fails > t.passes && (high.rate == 0 || t.rate < high.rate) {
			high = t
		}
	}
	for _, t := range all {
		if t.passes > t.fails && t.rate > low.rate && (high.rate == 0 || t.rate < high.rate) && eligible(t) {
			low = t
		}
	}
	return low, high
}

func (s search) votes() int {
	if s.simulated {
		return 1
	}
	return 2
}

// reportable is true of a rate that passed often enough, and once in full.
func (s search) reportable(t tally) bool { return t.passes >= s.votes() && t.fullPass }

// next returns false when the search is over.
func (s search) next(probes []experiment.Probe) (step, bool) {
	if len(probes) == 0 {
		return step{rate: s.within(max(firstRate, 2*s.lowest))}, true
	}
	all := tallies(probes)
	low, high := bracket(all, func(tally) bool { return true })
	if len(probes) >= maxProbes {
		return step{}, false
	}
	if rate := s.fallback(all, maxProbes-len(probes)); rate > 0 {
		return step{rate, true}, true
	}
	for _, t := range all {
		if t.passes == t.fails {
			return step{t.rate, t.full}, true
		}
	}
	switch {
	case len(probes) >= maxProbes-closingProbes:
	case high.rate == 0 && low.rate < s.highest:
		return step{rate: s.within(low.rate * s.stepFactor(low.utilization))}, true
	case low.rate == 0 && high.rate > s.lowest:
		return step{rate: s.within(high.rate / 2)}, true
	case low.rate > 0 && high.rate > (1+Resolution)*low.rate:
		return step{rate: s.within(experiment.Rate(math.Sqrt(float64(low.rate * high.rate))))}, true
	case high.rate > 0 && high.fails < s.votes():
		return step{rate: high.rate}, true
	}
	return step{low.rate, true}, low.rate > 0 && !s.reportable(low)
}

// fallback returns a rate for one of the last two probes if none can be reported yet, and otherwise 0. A host that slows
// overturns each rate near its limit, so this one has passed and lies well below that.
func (s search) fallback(all []tally, left int) experiment.Rate {
	sure, high := bracket(all, s.reportable)
	if left > 2 || sure.rate > 0 {
		return 0
	}
	most := 0.8 * high.rate
	if left == 1 {
		most = 0.5 * high.rate
	}
	low, _ := bracket(all, func(t tally) bool { return t.rate <= most })
	return low.rate
}

// outcome returns the rate to report and the lowest that failed, each 0 if there is none. resolved is false if
// the probes ran out before those two were settled and close.
func (s search) outcome(probes []experiment.Probe) (rate, failed experiment.Rate, resolved bool) {
	low, high := bracket(tallies(probes), s.reportable)
	closed := high.rate == s.lowest || high.rate <= (1+Resolution)*low.rate
	return low.rate, high.rate, low.rate == s.highest || high.fails >= s.votes() && closed
}

func (s search) stepFactor(utilization float64) experiment.Rate {
	most := float64(realStep)
	if s.virtual {
		most = virtualStep
	}
	return experiment.Rate(min(max(aim/utilization, leastStep), most))
}

// within rounds a rate to three digits, which people can type again, and holds it in the range.
func (s search) within(rate experiment.Rate) experiment.Rate {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(float64(rate), 'e', 2, 64), 64) // It has just been spelt.
	return min(max(experiment.Rate(rounded), s.lowest), s.highest)
}
