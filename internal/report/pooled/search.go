package pooled

import (
	"cmp"
	"math"
	"slices"

	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/internal/sweep/capacity"
	"github.com/stealthdust/testbed/internal/sweep/diagnosis"
	"github.com/stealthdust/testbed/internal/trial/stats"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// Search pools what the repeats of a point at the rate max found. A repeat that found no rate ranks lowest, and
// its rate is NaN.
type Search struct {
	// Repeats holds the usable trials, in the order in which they ran.
	Repeats []experiment.Result
	// Rate, FailedRate, Reason and Probes are those of the median repeat, by nearest rank.
	Rate, FailedRate float64
	Reason           string
	Probes           []experiment.Probe
	Lowest, Highest  float64
	// Limits holds the repeats' distinct limits.
	Limits []string
	// HostBound is true if the machine set the rate of any repeat, and CutShort if the testbed ended any search.
	HostBound, CutShort bool
	// ShortWindow is true if some repeat's window was too short for its latency, so that its rate may be far too high.
	ShortWindow bool
	// Warmup and Duration are those of the median repeat's probes, and lengthening says so if they are not the experiment's.
	Warmup, Duration experiment.Duration
	lengthening      string
}

// IsSearch reports whether the point's rate is max.
func (p *Point) IsSearch() bool { return p.Params.Load.Rate == experiment.MaxRate }

func poolSearch(p *Point) Search {
	s := Search{Rate: math.NaN(), FailedRate: math.NaN(), Lowest: math.NaN(), Highest: math.NaN()}
	s.Repeats = seq.Filter(p.Results, func(r experiment.Result) bool { return r.Search != nil })
	var found []*experiment.Search
	for _, r := range s.Repeats {
		found, s.Limits = append(found, r.Search), seq.Distinct(append(s.Limits, string(r.Search.Limit)))
		s.HostBound = s.HostBound || r.Host.Bound || !r.Params.VirtualTime() && slices.Contains(hostLimits, r.Search.Limit)
		s.ShortWindow = s.ShortWindow || capacity.ShortWindow(&r)
		s.CutShort = s.CutShort || r.Search.Limit == experiment.LimitTestbed
	}
	if found == nil {
		return s
	}
	slices.SortStableFunc(found, func(a, b *experiment.Search) int { return cmp.Compare(a.Rate, b.Rate) })
	median := found[(len(found)-1)/2]
	s.Rate, s.FailedRate, s.Reason = Positive(float64(median.Rate)), Positive(float64(median.FailedRate)), median.Reason
	s.Probes, s.Warmup, s.Duration = median.Probes, median.Warmup, median.Duration
	if s.lengthening = capacity.Lengthening(median); s.lengthening == "" {
		s.Warmup, s.Duration = p.Params.Load.Warmup, p.Params.Load.Duration
	}
	s.Lowest, s.Highest = Positive(float64(found[0].Rate)), Positive(float64(found[len(found)-1].Rate))
	return s
}

// Sustained returns Rate, or no data if the testbed ended a search or its window was too short. It has an interval if there are repeats and each
// found a rate. That reaches above Rate by the search's resolution at least.
func (s *Search) Sustained() Estimate {
	if s.CutShort || s.ShortWindow {
		return NoData
	}
	rates := seq.Map(s.Repeats, func(r experiment.Result) float64 { return float64(r.Search.Rate) })
	return Estimate{Value: s.Rate, Interval: stats.GeometricInterval(rates).Cover(s.Resolved()), HostBound: s.HostBound}
}

// Resolved returns the rates that a search does not tell from Rate.
func (s *Search) Resolved() *stats.Interval {
	return &stats.Interval{Low: s.Rate, High: (1 + capacity.Resolution) * s.Rate}
}

// hostLimits holds the limits that are the host's, on the real clock.
var hostLimits = []experiment.Limit{
	experiment.LimitThrottling, experiment.LimitCPU, experiment.LimitSharedCPU, experiment.LimitTransport, experiment.LimitGenerator, experiment.LimitDisk,
}

// Limits has a line for each point that searched, with what limited its median repeat.
func (s *Sweep) Limits() []string {
	return s.Remarks(func(p *Point) []string { return seq.Distinct([]string{p.Search.Reason, p.Search.lengthening}) })
}

// ProbeMs returns the median latency of a probe's payments.
func ProbeMs(probe experiment.Probe) Estimate {
	return Estimate{Value: Positive(probe.P50Ms), Flags: Flags{
		LowerBound: diagnosis.LowerBoundIn(probe), MostFailed: diagnosis.MostFailed(probe.Failed, probe.Started),
	}}
}
