// Package measure turns what a trial recorded into its result. docs/results-format.md says the same in words.
package measure

import (
	"fmt"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/payment/audit"
	"github.com/stealthdust/testbed/internal/runtime/live/transport"
	"github.com/stealthdust/testbed/internal/trial/fault"
	"github.com/stealthdust/testbed/internal/trial/game"
	"github.com/stealthdust/testbed/internal/trial/load"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/internal/trial/stats"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

// A Snapshot adds up the counters of all agents at one moment.
type Snapshot struct {
	// Number counts the trial's snapshots.
	Number               int
	At                   time.Time
	Stats                peer.Stats
	Health               transport.Health
	Disconnects, Cutoffs uint64
	Faults               fault.Count
	Processes            map[usage.Process]usage.Reading
	// Loads holds each node's.
	Loads []peer.Load
}

// Virtual returns a Snapshot's At for a virtual time.
func Virtual(now time.Duration) time.Time { return time.Unix(0, 0).Add(now) }

// A Phase is the payments, the settlements or the redeems of a trial.
type Phase struct {
	// Loaded is when the last payment was due, or the last settlement or redeem ended. End is when the
	// late messages had come as well.
	Begin, Loaded, End Snapshot
	// Restless is true if messages were still going round when the wait for End ran out.
	Restless bool
}

// A Recording is all that a runtime saw of one trial.
type Recording struct {
	Report    load.Report
	RoundTrip RoundTrip
	// Idle comes just before the payments' first snapshot, so what lies between the two is the cost of one.
	Idle                Snapshot
	Pay, Settle, Redeem Phase
	// Length is the time of all three phases.
	Length time.Duration
	// Skew bounds how far apart the agents had the time zero of the planned faults, and Brokers counts those that took part.
	Skew    time.Duration
	Brokers int
	// Volatile is true if a validator's store lay on a file system in memory.
	Volatile bool
	// Match is nil unless the trial was an attack. Of the phases, that has only the first snapshot and the last.
	Match *game.Match
	// Simulation is nil unless the trial was simulated, and Clock unless it ran on the virtual clock.
	Simulation *experiment.Simulation
	Clock      *experiment.ClockUse

	silent func(node.ID) bool
}

func (r *Recording) virtualTime() bool { return r.Simulation != nil || r.Clock != nil }

// Result computes a trial's figures, and has it audited.
func Result(w *setup.System, r *Recording) (experiment.Result, error) {
	trial := w.Spec.Trial
	first, last := &r.Pay.Begin.Stats, &r.Redeem.End.Stats
	if last.Oversize > 0 {
		return experiment.Result{}, fmt.Errorf("%d messages were too long to send", last.Oversize)
	}
	r.silent = w.Silent
	result := Blank(trial)
	result.Status, result.Layout = experiment.StatusOK, w.Spec.Layout()
	result.Gossip = experiment.Gossip{
		HoldMs: node.Milliseconds(w.Spec.Hold), RetryMs: node.Milliseconds(w.Spec.Timing.Pay.Retry),
		Frames: last.Frames - first.Frames, Bytes: last.Bytes.Total() - first.Bytes.Total(),
		CoverBytes: last.Bytes[node.Cover] - first.Bytes[node.Cover],
		Held:       last.Held, Overruns: last.Overruns, Refused: last.Refused, Shed: last.Shed,
	}
	result.Store = r.store(&trial.Params)
	if err := r.countFaults(w.Spec, &result); err != nil {
		return experiment.Result{}, err
	}
	verdict, fates, err := audit.Examine(r.Report.Evidence(w))
	if err != nil {
		return experiment.Result{}, fmt.Errorf("auditing: %w", err)
	}
	if result.Audit = verdict; r.Match == nil {
		r.measureLoad(&result, w.Spec)
	} else {
		result.Pay, result.Settle, result.Redeem, result.Attack = r.Match.Pay, r.Match.Settle, r.Match.Redeem, r.Match.Score(fates)
		if timedOut := cutShort(&result); timedOut > 0 && r.virtualTime() {
			return experiment.Result{}, fmt.Errorf("%d operations timed out, which would decide attempts; raise load.deadline and load.settleDeadline", timedOut)
		}
		result.Host = r.host(&result)
	}
	if result.Audit.OK && result.Audit.Proofs < result.Pay.Completed {
		return experiment.Result{}, fmt.Errorf("%d payments count as completed, and the auditor saw only %d", result.Pay.Completed, result.Audit.Proofs)
	}
	return result, nil
}

// cutShort counts the operations of an attack that only a deadline can have ended. The adversary holds nothing back
// for long. But the printed protocol fails by timing out, and burn's validators are silent.
func cutShort(result *experiment.Result) int {
	if p := &result.Params; p.Protocol == experiment.StealthDustLiteral || p.Adversary.Strategy == experiment.Burn {
		return 0
	}
	return result.Pay.TimedOut + result.Settle.TimedOut + result.Redeem.TimedOut
}

func (r *Recording) measureLoad(result *experiment.Result, spec *setup.Spec) {
	pays, settles, redeems := r.samples(experiment.OpPay), r.samples(experiment.OpSettle), r.samples(experiment.OpRedeem)
	offer := &result.Params.Load
	payCover, settleCover, redeemCover := r.cover(offer, settles, redeems)
	result.Pay = r.operation(pays, node.Pay, payCover)
	result.Settle = r.operation(settles, node.Settle, settleCover)
	result.Redeem = r.operation(redeems, node.Redeem, redeemCover)
	result.Settle.PerSecond, result.Settle.Skipped = turnover(settles, offer), r.Report.SettlementsSkipped
	result.Redeem.PerSecond, result.Redeem.Skipped = turnover(redeems, offer), r.Report.RedeemsSkipped
	result.Series = series(measured(pays), offer)
	result.Host = r.host(result)
	saturated := max(result.Host.Pay.Utilization, result.Host.Pay.MachineUtilization) > MaxUtilization
	overloaded, longestShift := result.Series.Drifting || saturated || result.Pay.Shed > 0, node.Never
	if slices.ContainsFunc(result.Params.PlannedFaults(), experiment.Fault.Timed) {
		// Whether a fault's backlog reads as drift depends on the half that it falls in, and the throughput must not. The
		// fault may also have delayed the fastest payment.
		overloaded, longestShift = true, spec.Path()+spec.Hold
		if result.Params.Network.Cover > 0 { // The backlog's work comes after the load, where it cannot be told from cover.
			result.Host.Pay.CPUMsPerOp, result.Host.Pay.PollingMsPerOp, result.Host.Pay.Nodes = 0, 0, nil
		}
	}
	result.Pay.PerSecond = throughput(pays, offer, overloaded, longestShift)
}

// Blank returns a result with only what follows from the trial's parameters.
func Blank(trial experiment.Trial) experiment.Result {
	corrupt := trial.Params.Corrupt()
	return experiment.Result{
		Format: experiment.Format, ID: trial.ID, Repeat: trial.Repeat, Params: trial.Params,
		Corrupt: corrupt, BeyondModel: corrupt+Forgetful(trial) > trial.Params.Faulty,
	}
}

func (r *Recording) samples(op experiment.Op) []experiment.Sample {
	return keep(r.Report.Samples, func(s experiment.Sample) bool { return s.Op == op })
}

// operation counts outcomes over the measured window. Messages cannot be told apart by window, so
// their counts are spread over every operation that was sent, warm-up too.
func (r *Recording) operation(samples []experiment.Sample, class node.Class, coverBytes float64) experiment.Operation {
	window := measured(samples)
	count := func(o experiment.Outcome) int { return len(ending(window, o)) }
	done := ending(window, experiment.Completed)
	op := experiment.Operation{
		Started: len(window), Completed: len(done), Failed: len(window) - len(done),
		Rejected: count(experiment.Rejected), TimedOut: count(experiment.TimedOut), NotSent: count(experiment.NotSent),
		Shed: len(keep(window, isShed)), LatencyMs: stats.Summarize(column(done, latency)),
	}
	if depths := stats.Summarize(column(done, func(s experiment.Sample) float64 { return float64(s.Delays) })); depths != nil {
		op.Delays = int(depths.P50)
	}
	total, ops := &r.Redeem.End.Stats, sent(samples)
	const shedMessages = 2 // the order and its release
	op.MessagesPerOp = per(float64(total.Messages[class])-shedMessages*float64(len(keep(samples, isShed))), ops)
	op.RepeatsPerOp = per(float64(total.Repeats[class]), ops)
	op.CopiesPerOp = per(float64(total.Copies[class]), ops)
	op.BytesPerOp = per(float64(total.Bytes[class])+coverBytes, ops)
	return op
}

// cover returns the cover traffic that each kind of operation bears: what flows while payments are
// offered, or while a settlement or a redeem runs alone. Idle waits, as for a deadline, are no one's.
func (r *Recording) cover(offer *experiment.Load, settles, redeems []experiment.Sample) (pay, settle, redeem float64) {
	first, last := &r.Pay.Begin, &r.Redeem.End
	perMs := float64(last.Stats.Bytes[node.Cover]-first.Stats.Bytes[node.Cover]) / node.Milliseconds(last.At.Sub(first.At))
	during := func(samples []experiment.Sample) (bytes float64) {
		for _, s := range samples {
			bytes += perMs * s.LatencyMs
		}
		return bytes
	}
	if pay = perMs * node.Milliseconds(offer.Warmup.Std()+offer.Duration.Std()); offer.Cycle {
		return pay, 0, 0
	}
	return pay, during(settles), during(redeems)
}

// sent leaves out the payments that no validator can have seen.
func sent(samples []experiment.Sample) int {
	return len(samples) - len(ending(samples, experiment.NotSent)) - len(keep(samples, isShed))
}

func isShed(s experiment.Sample) bool { return s.Shed }

func per(total float64, ops int) float64 {
	if ops == 0 {
		return 0
	}
	return total / float64(ops)
}

func measured(samples []experiment.Sample) []experiment.Sample {
	return keep(samples, func(s experiment.Sample) bool { return !s.Warmup })
}

func ending(samples []experiment.Sample, outcome experiment.Outcome) []experiment.Sample {
	return keep(samples, func(s experiment.Sample) bool { return s.Outcome == outcome })
}

func keep(samples []experiment.Sample, wanted func(experiment.Sample) bool) []experiment.Sample {
	return slices.DeleteFunc(slices.Clone(samples), func(s experiment.Sample) bool { return !wanted(s) })
}

func column(samples []experiment.Sample, field func(experiment.Sample) float64) []float64 {
	values := make([]float64, len(samples))
	for i, s := range samples {
		values[i] = field(s)
	}
	return values
}

func latency(s experiment.Sample) float64 { return s.LatencyMs }
