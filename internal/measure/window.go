package measure

import (
	"math"
	"slices"

	"github.com/stealthdust/testbed/internal/stats"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func finish(s experiment.Sample) float64 { return s.ScheduledMs + s.LatencyMs }

// throughput counts the payments that completed during the window, whenever they were scheduled. A
// backlog that drains after the window would otherwise make an overloaded system seem to keep up.
// The window is moved later by the least latency, since nothing can complete sooner than that.
func throughput(payments []experiment.Sample, load *experiment.Load) float64 {
	done := ending(payments, experiment.Completed)
	if len(done) == 0 {
		return 0
	}
	from := milliseconds(load.Warmup.Std()) + slices.Min(column(done, latency))
	to := from + milliseconds(load.Duration.Std())
	inside := keep(done, func(s experiment.Sample) bool { return finish(s) >= from && finish(s) < to })
	return float64(len(inside)) / load.Duration.Std().Seconds()
}

// turnover is completed settlements or redeems a second, from the first start to the last end.
func turnover(samples []experiment.Sample) float64 {
	done := len(ending(samples, experiment.Completed))
	if done == 0 {
		return 0
	}
	return float64(done) * 1000 / (slices.Max(column(samples, finish)) - samples[0].ScheduledMs)
}

func series(window []experiment.Sample, load *experiment.Load) experiment.Series {
	from, length := milliseconds(load.Warmup.Std()), milliseconds(load.Duration.Std())
	seconds := int(math.Ceil(length / 1000))
	s := experiment.Series{Offered: make([]int, seconds), Completed: make([]int, seconds), Failed: make([]int, seconds)}
	var latencies [2][]float64
	for _, sample := range window {
		second := min(seconds-1, int((sample.ScheduledMs-from)/1000))
		half := min(1, int(2*(sample.ScheduledMs-from)/length))
		s.Offered[second]++
		s.Halves[half].Offered++
		if sample.Outcome != experiment.Completed {
			s.Failed[second]++
			continue
		}
		s.Completed[second]++
		s.Halves[half].Completed++
		latencies[half] = append(latencies[half], sample.LatencyMs)
	}
	for half := range s.Halves {
		if q := stats.Summarize(latencies[half]); q != nil {
			s.Halves[half].P50Ms = q.P50
		}
	}
	early, late := s.Halves[0], s.Halves[1]
	slower := late.P50Ms > driftFactor*early.P50Ms && apart(stats.MedianInterval(latencies[0]), stats.MedianInterval(latencies[1]))
	failing := late.Completed*early.Offered < early.Completed*late.Offered &&
		apart(stats.Wilson(early.Completed, early.Offered), stats.Wilson(late.Completed, late.Offered))
	s.Drifting = slower || failing
	return s
}

// driftFactor is how much slower the second half must be, beyond chance, to count as drifting.
const driftFactor = 1.25

func apart(a, b *stats.Interval) bool { return a != nil && b != nil && !a.Overlaps(*b) }
