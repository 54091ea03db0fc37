package measure

import (
	"math"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/trial/stats"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func finish(s experiment.Sample) float64 { return s.ScheduledMs + s.LatencyMs }

// throughput is the window's completed operations, divided by its length.
//
// Under overload a backlog drains after the window, which would make the system seem to keep up. Then
// no more count than did complete during the window, moved later by the least latency, or by
// longestShift if that is less.
func throughput(samples []experiment.Sample, load *experiment.Load, overloaded bool, longestShift time.Duration) float64 {
	done := ending(samples, experiment.Completed)
	count := len(measured(done))
	if overloaded && count > 0 {
		from := display.Milliseconds(load.Warmup.Std()) + min(display.Milliseconds(longestShift), slices.Min(column(done, latency)))
		to := from + display.Milliseconds(load.Duration.Std())
		count = min(count, len(keep(done, func(s experiment.Sample) bool { return finish(s) >= from && finish(s) < to })))
	}
	return float64(count) / load.Duration.Std().Seconds()
}

// turnover is the measured operations of a later kind that completed, divided by the time from the first start
// to the last end. In a cycle they come at the pace of the payments, so that time is the window at least.
func turnover(samples []experiment.Sample, load *experiment.Load) float64 {
	samples = measured(samples)
	span := spanMs(samples)
	if load.Cycle {
		span = max(span, display.Milliseconds(load.Duration.Std()))
	}
	if span == 0 {
		return 0
	}
	return float64(len(ending(samples, experiment.Completed))) * 1000 / span
}

// spanMs is the time from the first start to the last end.
func spanMs(samples []experiment.Sample) float64 {
	if len(samples) == 0 {
		return 0
	}
	return slices.Max(column(samples, finish)) - samples[0].ScheduledMs
}

func series(window []experiment.Sample, load *experiment.Load) experiment.Series {
	from, length := display.Milliseconds(load.Warmup.Std()), display.Milliseconds(load.Duration.Std())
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
