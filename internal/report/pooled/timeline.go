package pooled

import (
	"math"
	"slices"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/trial/stats"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A Bin is a stretch of a point's time, with its repeats pooled. Time counts from the start of the measured window.
type Bin struct {
	// PerSecond is the mean over the repeats of the operations that completed in the bin, whenever they began. Those of
	// the warm-up count too, or the window would open with a dip that never took place.
	PerSecond Estimate
	// These are figures of the operations that were scheduled in the bin. A timeout thus shows
	// where the operation met its trouble, and not a deadline later.
	MedianMs, TailMs, FailedPercent Estimate
}

// Timeline returns the point's first bins of a width.
func (p *Point) Timeline(widthMs float64, count int) []Bin {
	tallies := make([]struct {
		ended, started int
		latencies      []float64
	}, count)
	index := func(ms float64) (int, bool) {
		i := math.Floor(ms / widthMs)
		return int(i), i >= 0 && i < float64(count)
	}
	for startMs, s := range p.offered {
		completed := s.Outcome == experiment.Completed
		if i, ok := index(startMs + s.LatencyMs); ok && completed {
			tallies[i].ended++
		}
		if i, ok := index(startMs); ok {
			if tallies[i].started++; completed {
				tallies[i].latencies = append(tallies[i].latencies, s.LatencyMs)
			}
		}
	}
	estimate := func(value float64, lowerBound bool) Estimate {
		return Estimate{Value: value, HostBound: p.Main().HostBound, Flags: Flags{LowerBound: lowerBound}}
	}
	bins := make([]Bin, count)
	for i, t := range tallies {
		slices.Sort(t.latencies)
		own, q := stats.Latencies{Sorted: t.latencies, Failed: t.started - len(t.latencies)}, summarize(t.latencies)
		bins[i] = Bin{
			PerSecond: estimate(ratio(1000*float64(t.ended)/widthMs, p.Trials), false), FailedPercent: estimate(ratio(100*float64(own.Failed), t.started), false),
			MedianMs: estimate(q.P50, own.LowerBound(50)), TailMs: estimate(q.P99, own.LowerBound(99)),
		}
	}
	return bins
}

// LastCompletionMs returns when the last operation completed, or 0 if none did after the warm-up.
func (p *Point) LastCompletionMs() (last float64) {
	for startMs, s := range p.offered {
		if s.Outcome == experiment.Completed {
			last = max(last, startMs+s.LatencyMs)
		}
	}
	return last
}

// offered yields the main operations of all usable repeats, each with its scheduled time, which in the warm-up is negative.
func (p *Point) offered(yield func(startMs float64, s experiment.Sample) bool) {
	warmupMs := display.Milliseconds(p.Params.Load.Warmup.Std())
	for _, repeat := range p.samples {
		for _, s := range repeat {
			// Times are cut to the microsecond, and 9199.999 must fall in the step that begins at 9200.
			if format.Text(string(s.Op)) == p.Main().Op.Name && !yield(math.Round(100*(s.ScheduledMs-warmupMs))/100, s) {
				return
			}
		}
	}
}
