// Package measure turns what a trial recorded into its result. docs/results-format.md says the same in words.
package measure

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/trial/fault"
	"github.com/stealthdust/testbed/internal/trial/game"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/internal/trial/stats"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// ErrInvalid is wrapped by the error of a trial that something unplanned has spoilt, such as a restart. A result
// with StatusInvalid says the same.
var ErrInvalid = errors.New("the trial is invalid")

// A Snapshot adds up the counters of all agents at one moment.
type Snapshot struct {
	// Number counts the trial's snapshots.
	Number               int
	At                   time.Time
	Stats                peer.Stats
	Health               Health
	Disconnects, Cutoffs uint64
	Faults               fault.Count
	Processes            map[usage.Process]usage.Reading
	// Loads holds each node's.
	Loads []peer.Load
}

// Virtual returns a Snapshot's At for a virtual time.
func Virtual(now time.Duration) time.Time { return time.Unix(0, 0).Add(now) }

// A Phase is the part of a trial in which one kind of operation runs.
type Phase struct {
	// Loaded is when the schedule ended, or in a later phase the last operation. End is when the
	// late messages had come as well.
	Begin, Loaded, End Snapshot
	// Restless is true if messages were still going round when the wait for End ran out.
	// Backlogged is true if that was so in the phase before.
	Restless, Backlogged bool
}

// A Recording is all that a runtime saw of one trial.
type Recording struct {
	// Samples and Skipped are the driver's, and Histories holds the nodes' events.
	Samples   []experiment.Sample
	Skipped   []string
	Histories []plugin.History
	RoundTrip RoundTrip
	// Idle comes just before the first phase's first snapshot, so what lies between the two is the cost of one.
	Idle Snapshot
	// Phases holds one for each operation. An attack has one, which lacks Loaded unless there was a background.
	Phases []Phase
	// Length is the time of all phases.
	Length time.Duration
	// Skew bounds how far apart the agents had the time zero of the planned faults, and Brokers counts those that took part.
	Skew    time.Duration
	Brokers int
	// Volatile is true if a validator's store lay on a file system in memory.
	Volatile bool
	// Match is nil unless the trial was an attack.
	Match *game.Match
	// Background holds the samples of the payments that went on meanwhile, without those of the warm-up.
	Background []experiment.Sample
	// Simulation is nil unless the trial was simulated, and Clock unless it ran on the virtual clock.
	Simulation *experiment.Simulation
	Clock      *experiment.ClockUse

	silent func(node.ID) bool
}

func (r *Recording) first() *Snapshot { return &r.Phases[0].Begin }

// Last returns the trial's last snapshot.
func (r *Recording) Last() *Snapshot { return &r.Phases[len(r.Phases)-1].End }

func (r *Recording) virtualTime() bool { return r.Simulation != nil || r.Clock != nil }

// Result computes a trial's figures, and has it audited.
func Result(w *setup.System, r *Recording) (experiment.Result, error) {
	trial := w.Spec.Trial
	first, last := &r.first().Stats, &r.Last().Stats
	if last.Oversize > 0 {
		return experiment.Result{}, fmt.Errorf("%d messages were too long to send", last.Oversize)
	}
	r.silent = w.Silent
	result := Blank(trial)
	result.Status, result.Layout = experiment.StatusOK, w.Spec.Layout()
	result.Gossip = experiment.Gossip{
		HoldMs: display.Milliseconds(w.Spec.Hold), RetryMs: display.Milliseconds(w.Spec.Retry),
		Frames: last.Frames - first.Frames, Bytes: last.Bytes.Total() - first.Bytes.Total(),
		CoverBytes: last.Bytes[gossip.Cover] - first.Bytes[gossip.Cover],
		Held:       last.Held, Overruns: last.Overruns, Refused: last.Refused, Shed: last.Shed,
		Prepared: last.Prepared, Unprepared: last.Unprepared, MissedRefills: last.MissedRefills,
	}
	result.Store = r.store(&trial.Params)
	if err := r.countFaults(w.Spec, &result); err != nil {
		return experiment.Result{}, err
	}
	var err error
	evidence := w.Evidence(r.Histories...)
	silentRelays := trial.Params.Network.Hops > 0 && slices.ContainsFunc(w.Trial.Validators, w.Silent)
	evidence.Lossless = w.Spec.Faults() == nil && lossBetween(r.first(), r.Last()).total() == 0 && last.Shed == 0 && !silentRelays &&
		!r.Phases[len(r.Phases)-1].Restless
	if result.Audit, err = w.Audit(evidence); err != nil {
		return experiment.Result{}, err
	}
	if r.Match == nil {
		r.measureLoad(&result, w.Spec)
	} else if err := r.measureAttack(&result, evidence); err != nil {
		return experiment.Result{}, err
	}
	if result.Metrics, err = r.metrics(w, &result); err != nil {
		return experiment.Result{}, w.Protocol.Blame(err)
	}
	if result.Audit.OK && result.Audit.Proofs < result.Pay.Completed {
		return experiment.Result{}, fmt.Errorf("%d payments count as completed, and the auditor saw only %d", result.Pay.Completed, result.Audit.Proofs)
	}
	return result, nil
}

func (r *Recording) measureAttack(result *experiment.Result, evidence *plugin.Evidence) (err error) {
	if r.Match.CutShort > 0 && r.virtualTime() {
		return fmt.Errorf("%d operations timed out, which would decide attempts; raise load.deadline and load.settleDeadline", r.Match.CutShort)
	}
	for i, figures := range result.Figures() {
		*figures.Operation = r.Match.Operations[i]
	}
	r.host(result)
	if result.Attack, err = r.Match.Score(*evidence); err != nil || result.Params.Adversary.Background == 0 {
		return err
	}
	done, used := ending(r.Background, experiment.Completed), r.virtualUsage(&result.Params, &r.Phases[0], &r.Phases[0].Loaded, len(r.Background)+result.Pay.Started)
	result.Attack.Background = &experiment.Background{
		Started: len(r.Background), Completed: len(done), LatencyMs: stats.Summarize(column(done, latency)),
		CPUMsPerOp: used.CPUMsPerOp, Utilization: used.Utilization,
	}
	return nil
}

func (r *Recording) measureLoad(result *experiment.Result, spec *setup.Spec) {
	offer, main, shedMessages := &result.Params.Load, result.Main(), 0
	if result.Params.Workload == "" {
		shedMessages = 2 // the order and its release
	}
	for i, figures := range result.Figures() {
		samples := r.samples(figures.Op)
		if *figures.Operation = r.operation(samples, node.Class(i), r.cover(offer, node.Class(i), samples), shedMessages); i > 0 {
			figures.PerSecond = turnover(samples, offer)
		}
		if i < len(r.Skipped) {
			figures.Skipped = r.Skipped[i]
		}
	}
	offered := r.samples(main.Op)
	result.Series = series(measured(offered), offer)
	if r.host(result); result.Params.Workload != "" && r.overlapped() {
		for _, figures := range result.Figures() {
			figures.Host.CPUMsPerOp, figures.Host.PollingMsPerOp, figures.Host.Nodes = 0, 0, nil
		}
	}
	saturated := max(main.Host.Utilization, main.Host.MachineUtilization) > MaxUtilization
	overloaded, longestShift := result.Series.Drifting || saturated || main.Shed > 0, node.Never
	if slices.ContainsFunc(result.Params.PlannedFaults(), experiment.Fault.Timed) {
		// Whether a fault's backlog reads as drift depends on the half that it falls in, and the throughput must not. The
		// fault may also have delayed the fastest operation.
		overloaded, longestShift = true, spec.Path()+spec.Hold
		if result.Params.Network.Cover > 0 { // The backlog's work comes after the load, where it cannot be told from cover.
			main.Host.CPUMsPerOp, main.Host.PollingMsPerOp, main.Host.Nodes = 0, 0, nil
		}
	}
	main.PerSecond = throughput(offered, offer, overloaded, longestShift)
}

// overlapped reports whether some operation has sent messages outside its own phase, so that no phase's work is one operation's.
func (r *Recording) overlapped() bool {
	for class := range r.Phases {
		if p := &r.Phases[class]; p.Begin.Stats.Messages[class] > 0 || p.End.Stats.Messages[class] < r.Last().Stats.Messages[class] && !p.Restless {
			return true
		}
	}
	return false
}

// Blank returns a result with only what follows from the trial's parameters.
func Blank(trial experiment.Trial) experiment.Result {
	corrupt := trial.Params.Corrupt()
	result := experiment.Result{
		Format: experiment.Format, ID: trial.ID, Repeat: trial.Repeat, Params: trial.Params,
		Corrupt: corrupt, BeyondModel: corrupt+Forgetful(trial) > trial.Params.Faulty, Spendable: registry.Spendable(&trial.Params),
	}
	if protocol, err := registry.Find(trial.Params.Protocol); err == nil {
		result.Operations = protocol.Operations()
	}
	return result
}

func (r *Recording) samples(op experiment.Op) []experiment.Sample {
	return keep(r.Samples, func(s experiment.Sample) bool { return s.Op == op })
}

// operation counts outcomes over the measured window. Messages cannot be told apart by window, so
// their counts are spread over every operation that was sent, warm-up too. Each that was shed has sent shedMessages,
// which do not count.
func (r *Recording) operation(samples []experiment.Sample, class node.Class, coverBytes float64, shedMessages int) experiment.Operation {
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
	total, ops := &r.Last().Stats, sent(samples)
	op.MessagesPerOp = per(float64(total.Messages[class])-float64(shedMessages*len(keep(samples, isShed))), ops)
	op.RepeatsPerOp = per(float64(total.Repeats[class]), ops)
	op.CopiesPerOp = per(float64(total.Copies[class]), ops)
	op.BytesPerOp = per(float64(total.Bytes[class])+coverBytes, ops)
	return op
}

// cover returns the cover traffic that one kind of operation bears: what flows while the first is offered, or while a
// later one runs alone. Idle waits, as for a deadline, are no one's.
func (r *Recording) cover(offer *experiment.Load, class node.Class, samples []experiment.Sample) (bytes float64) {
	first, last := r.first(), r.Last()
	perMs := float64(last.Stats.Bytes[gossip.Cover]-first.Stats.Bytes[gossip.Cover]) / display.Milliseconds(last.At.Sub(first.At))
	if class == 0 {
		return perMs * display.Milliseconds(offer.Warmup.Std()+offer.Duration.Std())
	}
	for _, s := range samples {
		if !offer.Cycle {
			bytes += perMs * s.LatencyMs
		}
	}
	return bytes
}

// sent leaves out the operations that no validator can have seen.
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
