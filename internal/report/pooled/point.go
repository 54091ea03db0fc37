package pooled

import (
	"fmt"
	"math"
	"slices"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/sweep/diagnosis"
	"github.com/stealthdust/testbed/internal/trial/forecast"
	"github.com/stealthdust/testbed/internal/trial/stats"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

// A Point is one combination of parameters, with its repeats pooled.
type Point struct {
	Params experiment.Params
	// Run is nil unless the sweep joins several.
	Run *Run
	// Trials counts the repeats behind the figures, and Errors and Invalid the others. Trials may be 0.
	Trials, Errors, Invalid int
	// Loaded is Trials without the searches that found no rate, and so have no run behind them.
	Loaded int

	Pay, Settle, Redeem Operation
	// Throughput is completed payments a second. Repeats are equally long, so it is their mean.
	Throughput float64
	// Stall is the predicted share of failed payments.
	Stall  forecast.Prediction
	Attack Attack
	Search Search

	// HoldMs and RetryMs are the means of what the repeats used, which auto lets differ.
	HoldMs, RetryMs float64

	Corrupt int
	// BeyondModel and Drifting are true if they are for any repeat.
	BeyondModel, Drifting bool
	// Saturation holds the evidence of each repeat that was offered more than it could serve.
	Saturation []string
	// Failures holds the distinct accounts of the repeats in which half or more of an operation failed.
	Failures []string
	// Unaudited is true if no repeat gave the auditor anything to check.
	Unaudited bool
	// ClientsMoved is true if an older release, whose clients' regions depended on n, placed the nodes of some repeat.
	ClientsMoved bool
	// Audit holds the sums of the repeats' counts, and is OK if every repeat's is.
	Audit experiment.Audit
	// Unexplained is true if some repeat's audit failed, and Forgot does not say why.
	Unexplained bool

	// Store and Faults are nil if no repeat has them. They hold sums, but the mean of all commits and the worst skew.
	Store  *experiment.StoreUse
	Faults *experiment.FaultCount
	// ClockUse is nil if no repeat ran on the virtual clock.
	ClockUse *ClockUse

	// These are sums of the fields of experiment.Gossip and experiment.Host.
	Held, Overruns, Refused, Shed, Dropped, ServerCutoffs, Disconnects uint64
	// Reasons holds the distinct reasons why repeats were host-bound.
	Reasons []string

	// besideModelled is true if some trial of the run has modelled cryptography.
	besideModelled bool
	// samples holds those of each usable repeat.
	samples [][]experiment.Sample
}

// IsAttack reports whether attempts took the place of the load. Its operations then have only counts.
func (p *Point) IsAttack() bool { return p.Params.Adversary.Strategy.HasGoal() }

// Saturated reports whether some repeat was offered more than it could serve.
func (p *Point) Saturated() bool { return p.Saturation != nil }

// OverrunPercent returns the share of the held replies that were not ready when their hold ended.
func (p *Point) OverrunPercent() float64 { return ratio(100*float64(p.Overruns), int(p.Held)) }

// ManyOverruns reports whether that share is too large to pass over.
func (p *Point) ManyOverruns() bool { return diagnosis.ManyOverruns(p.Overruns, p.Held) }

// PerSecond returns Throughput. Its interval covers that of the failed share, and the spread of the repeats.
func (p *Point) PerSecond() Estimate {
	e, failed := Estimate{Value: p.Throughput, Doubts: p.Pay.LoadDoubts()}, p.Pay.FailedPercent()
	if p.IsAttack() || p.Pay.Completed == 0 || p.Throughput == 0 {
		return e
	}
	perPercent := p.Throughput / (100 - failed.Value)
	e.Interval = &stats.Interval{Low: perPercent * (100 - failed.Interval.High), High: perPercent * (100 - failed.Interval.Low)}
	e.Interval = e.Interval.Cover(stats.MeanInterval(p.Pay.eachRepeat(func(p part) float64 { return p.PerSecond })))
	if p.IsSearch() {
		return e.atMost(math.Inf(1))
	}
	return e.atMost(max(p.Throughput, ratio(float64(p.Pay.Started), p.Trials)/p.Params.Load.Duration.Std().Seconds()))
}

// pool makes a point of the trials of one combination.
func pool(results []experiment.Result, samples map[string][]experiment.Sample) (*Point, error) {
	p := &Point{Params: results[0].Params, Audit: experiment.Audit{OK: true}, ClockUse: PoolClocks(results), Unaudited: true}
	var pay, settle, redeem []part
	for _, r := range results {
		if r.Status == experiment.StatusInvalid {
			p.Invalid++
			continue
		}
		if !usable(r) {
			p.Errors++
			continue
		}
		own := samples[r.ID]
		p.samples = append(p.samples, own)
		parts := []part{
			newPart(experiment.OpPay, r.Pay, r.Host.Pay, own),
			newPart(experiment.OpSettle, r.Settle, r.Host.Settle, own),
			newPart(experiment.OpRedeem, r.Redeem, r.Host.Redeem, own),
		}
		for _, part := range parts {
			if !p.IsAttack() && len(part.completed) != part.Completed {
				return nil, fmt.Errorf("trial %s: its result counts %d completed for %s, but its raw samples hold %d",
					format.Text(r.ID), part.Completed, part.op, len(part.completed))
			}
		}
		parts[0].usage.Bound = r.Host.Bound
		if p.Params.Load.Cycle { // The payments' figures include theirs.
			parts[1].usage.Nodes, parts[2].usage.Nodes = nil, nil
		}
		pay, settle, redeem = append(pay, parts[0]), append(settle, parts[1]), append(redeem, parts[2])
		p.add(r, own)
	}
	p.Pay, p.Settle, p.Redeem = poolOperation(pay), poolOperation(settle), poolOperation(redeem)
	payMs, laterMs := node.Milliseconds(p.Params.Load.Deadline.Std()), node.Milliseconds(p.Params.Load.SettleDeadline.Std())
	p.Pay.limitMs, p.Settle.limitMs, p.Redeem.limitMs = payMs, laterMs, 2*laterMs
	p.Throughput, p.HoldMs, p.RetryMs = ratio(p.Throughput, p.Loaded), ratio(p.HoldMs, p.Loaded), ratio(p.RetryMs, p.Loaded)
	p.Stall, p.Attack, p.Search = forecast.Failure(p.Params), poolAttack(results), poolSearch(results)
	if p.IsAttack() {
		p.Throughput = math.NaN()
		p.Pay.keepCounts()
		p.Settle.keepCounts()
		p.Redeem.keepCounts()
	}
	if p.Pay.saturated, p.Pay.drifting = p.Saturated(), p.Drifted(); p.Params.Load.Cycle {
		p.Settle.CPUMsPerOp, p.Redeem.CPUMsPerOp = math.NaN(), math.NaN() // The payments' figure includes theirs.
		p.Settle.saturated, p.Redeem.saturated = p.Saturated(), p.Saturated()
		p.Pay.CPUTooLow = slices.ContainsFunc(results, func(r experiment.Result) bool { return usable(r) && r.Source == "" })
	}
	if p.Params.Ignores("network.hold") {
		p.HoldMs = math.NaN()
	}
	return p, nil
}

// loaded is false of a search that found no rate, which has no run behind it.
func loaded(r experiment.Result) bool { return r.Search == nil || r.Search.Rate > 0 }

func (p *Point) add(r experiment.Result, samples []experiment.Sample) {
	if p.Trials++; loaded(r) {
		p.Loaded++
	}
	found := diagnosis.Of(&r, samples)
	p.Saturation, p.Failures = appendNew(p.Saturation, found.Saturation), appendNew(p.Failures, found.Failures...)
	p.Unaudited = p.Unaudited && diagnosis.NothingToAudit(&r)
	p.ClientsMoved = p.ClientsMoved || ranOnRegions(r) && r.Layout == nil
	p.Throughput += r.Pay.PerSecond
	p.HoldMs += r.Gossip.HoldMs
	p.RetryMs += r.Gossip.RetryMs
	p.Corrupt = max(p.Corrupt, r.Corrupt)
	p.BeyondModel = p.BeyondModel || r.BeyondModel
	p.Drifting = p.Drifting || r.Series.Drifting
	p.addStore(r.Store)
	p.addFaults(r.Faults)

	p.Unexplained = p.Unexplained || !r.Audit.OK && !Forgot(r)
	p.Audit.OK = p.Audit.OK && r.Audit.OK
	p.Audit.Created = addMoney(p.Audit.Created, r.Audit.Created)
	p.Audit.Stranded = addMoney(p.Audit.Stranded, r.Audit.Stranded)
	p.Audit.SellersUnpaid += r.Audit.SellersUnpaid
	p.Audit.OverspentFunds += r.Audit.OverspentFunds
	p.Audit.Proofs += r.Audit.Proofs
	p.Audit.Certificates += r.Audit.Certificates

	p.Held += r.Gossip.Held
	p.Overruns += r.Gossip.Overruns
	p.Refused += r.Gossip.Refused
	p.Shed += r.Gossip.Shed
	p.Dropped += r.Host.Dropped
	p.ServerCutoffs += r.Host.ServerCutoffs
	p.Disconnects += r.Host.Disconnects
	p.Reasons = appendNew(p.Reasons, r.Host.Reasons...)
}

// addMoney saturates, as the protocols' sums do.
func addMoney(a, b uint64) uint64 { return a + min(b, ^a) }

func appendNew(list []string, texts ...string) []string {
	for _, text := range texts {
		if text != "" && !slices.Contains(list, text) {
			list = append(list, text)
		}
	}
	return list
}
