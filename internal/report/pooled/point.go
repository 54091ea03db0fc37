package pooled

import (
	"cmp"
	"math"
	"slices"

	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/internal/sweep/diagnosis"
	"github.com/stealthdust/testbed/internal/trial/forecast"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/internal/trial/stats"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A Point is one combination of parameters, with its repeats pooled. It holds the figures that take more than a sum
// or a mean of the repeats' own. Package metric reads the others from Results.
type Point struct {
	Params    experiment.Params
	Contender Contender
	// Run is nil unless the sweep joins several.
	Run *Run
	// Results are the repeats behind the figures, and Trials is their number, which may be 0. Errors and Invalid count the others.
	Results                 []experiment.Result
	Trials, Errors, Invalid int
	// Loaded is Trials without the searches that found no rate, and so have no run behind them.
	Loaded int

	// Among holds the contenders of the whole sweep, even in a part of it that lacks some.
	Among []Contender

	// Operations has one for each of the workload's.
	Operations []*Operation
	// Stall is the predicted share of the main operation that fails.
	Stall  plugin.Prediction
	Attack Attack
	Search Search
	Cycle  Cycle
	// Spendable is the share of a fund that can be spent between two settlements.
	Spendable float64

	// BeyondModel and Drifting are true if they are for any repeat.
	BeyondModel, Drifting bool
	// Saturation holds the evidence of each repeat that was offered more than it could serve.
	Saturation []string
	// Failures holds the distinct accounts of the repeats in which half or more of an operation failed.
	Failures []string

	// costs holds what the protocol expects of each of Operations.
	costs []plugin.Cost
	// besideModelled is true if some trial of the run has modelled cryptography.
	besideModelled bool
	// samples holds those of each of Results.
	samples [][]experiment.Sample
}

// Main returns the operation that the load offers at its rate.
func (p *Point) Main() *Operation { return p.Operations[0] }

// Operation returns the figures of one of the workload's.
func (p *Point) Operation(op Op) *Operation { return p.Operations[op.Index] }

// Any reports whether something is true of any of Results.
func (p *Point) Any(test func(experiment.Result) bool) bool {
	return slices.ContainsFunc(p.Results, test)
}

// IsAttack reports whether attempts took the place of the load. Its operations then have only counts.
func (p *Point) IsAttack() bool { return p.Params.Adversary.Strategy.HasGoal() }

// Saturated reports whether some repeat was offered more than it could serve.
func (p *Point) Saturated() bool { return p.Saturation != nil }

// HasTimedFaults reports whether a fault begins or ends during the load, which is then not meant to be steady.
func (p *Point) HasTimedFaults() bool {
	return p.Trials > 0 && slices.ContainsFunc(p.Params.PlannedFaults(), experiment.Fault.Timed)
}

// Drifted reports whether the load drifted with no timed fault and no saturation to explain it.
func (p *Point) Drifted() bool { return p.Drifting && !p.HasTimedFaults() && !p.Saturated() }

// ClientsMoved reports whether an older release, whose clients' regions depended on n, placed the nodes of some repeat.
func (p *Point) ClientsMoved() bool {
	return p.Any(func(r experiment.Result) bool { return ranOnRegions(r) && r.Layout == nil })
}

// Holds returns how many replies were held, and how many of those were not ready when their hold ended.
func (p *Point) Holds() (overruns, held uint64) {
	for _, r := range p.Results {
		overruns, held = overruns+r.Gossip.Overruns, held+r.Gossip.Held
	}
	return overruns, held
}

// ManyOverruns reports whether the share of those is too large to pass over.
func (p *Point) ManyOverruns() bool {
	overruns, held := p.Holds()
	return diagnosis.ManyOverruns(&p.Params, overruns, held)
}

// InAnyRepeat reports whether something holds for one of the point's trials at least.
func (p *Point) InAnyRepeat(holds func(*experiment.Result) bool) bool {
	return slices.ContainsFunc(p.Results, func(r experiment.Result) bool { return holds(&r) })
}

// Throughput returns how many of an operation completed in a second, as the mean of the repeats. Its interval covers their
// spread, and for the main operation, whose window is fixed, that of the failed share too.
func (p *Point) Throughput(op Op) Estimate {
	if p.IsAttack() {
		return NoData
	}
	o, perSecond := p.Operation(op), func(p part) float64 { return p.PerSecond }
	if op.Index > 0 {
		own := o.eachRepeat(perSecond)
		e := o.Loaded(ratio(seq.Sum(own, func(rate float64) float64 { return rate }), len(own)))
		if e.Interval = stats.MeanInterval(own); e.Value == 0 && o.Completed > 0 { // No time passed.
			return NoData
		}
		return e.atMost(math.Inf(1))
	}
	e, failed := o.Loaded(ratio(seq.Sum(o.repeats, perSecond), p.Loaded)), o.FailedPercent()
	if o.Completed == 0 || e.Value == 0 {
		return e
	}
	perPercent := e.Value / (100 - failed.Value)
	e.Interval = &stats.Interval{Low: perPercent * (100 - failed.Interval.High), High: perPercent * (100 - failed.Interval.Low)}
	e.Interval = e.Interval.Cover(stats.MeanInterval(o.eachRepeat(perSecond)))
	if p.IsSearch() {
		return e.atMost(math.Inf(1))
	}
	return e.atMost(max(e.Value, ratio(float64(o.Started), p.Trials)/p.Params.Load.Duration.Std().Seconds()))
}

// PluginMetric returns the sum of a plugin's metric over the repeats that have it, divided by the sum of its counts.
// With repeats it has Student's interval over their own values, which like a cost's is on a log scale if all are above 0.
func (p *Point) PluginMetric(name string) Estimate {
	var own []float64
	sum, count := 0.0, 0
	for _, r := range p.Results {
		for _, m := range seq.Filter(r.Metrics, func(m experiment.Metric) bool { return m.Name == name && m.Count > 0 }) {
			own, sum, count = append(own, m.Sum/float64(m.Count)), sum+m.Sum, count+m.Count
		}
	}
	const largest = 1e150 // The squares of a greater one would overflow.
	if own == nil || !(max(slices.Max(own), -slices.Min(own)) < largest) {
		return NoData
	}
	e, main := overRepeats(sum/float64(count), own), p.Main()
	e.HostBound, e.Saturated, e.MostFailed = main.HostBound, main.saturated, !p.IsAttack() && main.MostFailed()
	if least := slices.Min(own); least <= 0 {
		if e.Interval = stats.MeanInterval(own).Cover(&stats.Interval{Low: e.Value, High: e.Value}); least == 0 {
			return e.atMost(math.Inf(1))
		}
	}
	return e
}

// pool makes a point of the trials of one combination.
func pool(results []experiment.Result, ops []Op, samples map[string][]experiment.Sample) (*Point, error) {
	p := &Point{Params: results[0].Params, Results: seq.Filter(results, usable)}
	p.Trials, p.Loaded = len(p.Results), seq.Count(p.Results, loaded)
	p.Invalid = seq.Count(results, invalid)
	p.Errors = len(results) - p.Trials - p.Invalid
	for _, r := range p.Results {
		found := diagnosis.Of(&r, samples[r.ID])
		p.Saturation, p.Failures = append(p.Saturation, found.Saturation), append(p.Failures, found.Failures...)
		p.BeyondModel, p.Drifting = p.BeyondModel || r.BeyondModel, p.Drifting || r.Series.Drifting
		p.samples = append(p.samples, samples[r.ID])
	}
	p.Saturation, p.Failures = seq.Distinct(p.Saturation), seq.Distinct(p.Failures)
	for _, op := range ops {
		o, err := poolOperation(p, op)
		if err != nil {
			return nil, err
		}
		p.Operations = append(p.Operations, o)
	}
	p.costs, p.Stall = expectedCosts(p), forecast.Failure(p.Params)
	p.Spendable = Positive(cmp.Or(results[0].Spendable, registry.Spendable(&p.Params))) // The results of older releases lack it.
	if p.NeverSettles() && p.Main().Started > 0 && !p.IsAttack() {
		o := p.Operation(settle)
		o.MessagesPerOp, o.RepeatsPerOp, o.CopiesPerOp, o.BytesPerOp, o.CPUMsPerOp = 0, 0, 0, 0, 0
	}
	p.Attack, p.Search, p.Cycle = poolAttack(p), poolSearch(p), poolCycle(p)
	return p, nil
}

func usable(r experiment.Result) bool  { return r.Status == experiment.StatusOK }
func invalid(r experiment.Result) bool { return r.Status == experiment.StatusInvalid }

// loaded is false of a search that found no rate, which has no run behind it.
func loaded(r experiment.Result) bool { return r.Search == nil || r.Search.Rate > 0 }
