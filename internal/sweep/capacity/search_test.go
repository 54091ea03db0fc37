package capacity

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func someRate(t *rapid.T, label string, least, most float64) experiment.Rate {
	return experiment.Rate(math.Exp(rapid.Float64Range(math.Log(least), math.Log(most)).Draw(t, label)))
}

func someSearch(t *rapid.T) search {
	return search{lowest: someRate(t, "lowest", 0.01, 50), highest: someRate(t, "highest", 100, 1e5), simulated: rapid.Bool().Draw(t, "simulated"), virtual: rapid.Bool().Draw(t, "virtual")}
}

// play runs a search against a host, which is told each probe's number and rate.
func play(t *rapid.T, s search, host func(number int, rate experiment.Rate) (sustained bool, utilization float64)) (probes []experiment.Probe) {
	for next, more := s.next(nil); more; next, more = s.next(probes) {
		if next.rate < s.lowest || next.rate > s.highest || len(probes) == maxProbes {
			t.Fatalf("probe %d is at %v", len(probes), next.rate)
		}
		p := experiment.Probe{Rate: next.rate, Full: next.full}
		p.Sustained, p.Utilization = host(len(probes), next.rate)
		probes = append(probes, p)
	}
	return probes
}

func TestTheSearchBracketsAnyCapacityWithoutAFarOvershoot(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, capacity := someSearch(t), someRate(t, "capacity", 0.005, 1e6)
		// seen is the utilization at capacity: all of it, or a part if the limit is one node's core.
		seen := rapid.SampledFrom([]float64{1, 0.1}).Draw(t, "seen")
		probes := play(t, s, func(_ int, rate experiment.Rate) (bool, float64) {
			return rate <= capacity, min(1, seen*float64(rate/capacity))
		})
		rate, failed, resolved := s.outcome(probes)
		right := rate <= capacity && capacity < failed && failed <= (1+Resolution)*rate
		if capacity < s.lowest {
			right = rate == 0 && failed == s.lowest
		} else if capacity >= s.highest {
			right = rate == s.highest && failed == 0
		}
		if !right || !resolved {
			t.Fatalf("found %v to %v for a capacity of %v, resolved %v, in %+v", rate, failed, capacity, resolved, probes)
		}
		most := 1.01 * leastStep * capacity
		if seen < 1 {
			most = 1.01 * s.stepFactor(0) * capacity
		}
		for _, p := range probes {
			if p.Rate > max(most, probes[0].Rate) {
				t.Fatalf("offered %v to a capacity of %v", p.Rate, capacity)
			}
		}
	})
}

func TestOneWrongVerdictOnARealHostDoesNotMoveTheResult(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, capacity, wrong := search{lowest: 2, highest: 1e5}, someRate(t, "capacity", 3, 2000), rapid.IntRange(0, 14).Draw(t, "wrong")
		probes := play(t, s, func(number int, rate experiment.Rate) (bool, float64) {
			return (rate <= capacity) != (number == wrong), min(1, float64(rate/capacity))
		})
		if rate, failed, resolved := s.outcome(probes); !resolved || rate > capacity || failed <= capacity {
			t.Fatalf("found %v to %v for a capacity of %v, resolved %v, in %+v", rate, failed, capacity, resolved, probes)
		}
	})
}

func TestAHostThatKeepsSlowingStillGivesALowerBound(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, first := search{lowest: 2, highest: 1e5}, someRate(t, "capacity", 100, 2000)
		slowing := rapid.Float64Range(0.97, 0.995).Draw(t, "slowing")
		capacity := func(number int) experiment.Rate { return first * experiment.Rate(math.Pow(slowing, float64(number))) }
		probes := play(t, s, func(number int, rate experiment.Rate) (bool, float64) {
			return rate <= capacity(number), min(1, float64(rate/capacity(number)))
		})
		if rate, _, _ := s.outcome(probes); rate < capacity(len(probes))/4 {
			t.Fatalf("found %v where %v is still sustained, in %+v", rate, capacity(len(probes)), probes)
		}
	})
}

func TestWhateverTheVerdictsTheReportedRateWasConfirmedAndRunInFull(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := someSearch(t)
		probes := play(t, s, func(int, experiment.Rate) (bool, float64) {
			return rapid.Bool().Draw(t, "sustained"), rapid.Float64Range(0, 1).Draw(t, "utilization")
		})
		rate, failed, resolved := s.outcome(probes)
		passes, fails, full := 0, 0, false
		for _, p := range probes {
			if p.Rate == rate && p.Sustained {
				passes, full = passes+1, full || p.Full
			} else if p.Rate == rate {
				fails++
			}
		}
		if rate > 0 && (!full || passes <= fails || !s.simulated && passes < 2 || failed > 0 && failed <= rate) {
			t.Fatalf("found %v to %v in %+v", rate, failed, probes)
		}
		if !resolved && len(probes) < maxProbes-closingProbes {
			t.Fatalf("gave up after %+v", probes)
		}
	})
}
