// Package diagnosis says what went wrong within a trial that ran to its end, and why. It needs only what a result folder
// holds, so the progress of a run and the report of an old one say the same.
package diagnosis

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/sweep/capacity"
	"github.com/stealthdust/testbed/internal/trial/forecast"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A Diagnosis is empty for a trial that went well, for one that has no figures, and for an attack, whose failures are its purpose.
type Diagnosis struct {
	// Saturation is the evidence that the trial was offered more than it could serve.
	Saturation string
	// Failures has a line for each kind of operation of which MostFailed, with what happened and the likely reason.
	Failures []string
}

// Of examines a trial.
func Of(r *experiment.Result, samples []experiment.Sample) Diagnosis {
	if r.Status != experiment.StatusOK || r.Params.Adversary.Strategy.HasGoal() {
		return Diagnosis{}
	}
	d := Diagnosis{Saturation: capacity.Saturation(r, samples)}
	load := &r.Params.Load
	for i, figures := range r.Figures() {
		op := operation{figures, i, "load.settleDeadline", load.SettleDeadline}
		if i == 0 {
			op.deadlineKey, op.deadline = "load.deadline", load.Deadline
		}
		if MostFailed(op.Failed, op.Started) {
			saturated := d.Saturation != "" && (op.class == 0 || load.Cycle)
			d.Failures = append(d.Failures, op.fate()+", probably because "+op.cause(r, saturated))
		}
	}
	return d
}

// MostFailed reports whether the completed operations are no more than half of all.
func MostFailed(failed, started int) bool { return failed > 0 && 2*failed >= started }

// ManyOverruns reports whether so many held replies were late that it is no accident of the host's timers.
func ManyOverruns(overruns, held uint64) bool { return 100*overruns > 5*held }

// LowerBoundIn reports whether enough of a probe's payments failed to have moved its median. A probe keeps no samples
// that could tell for sure.
func LowerBoundIn(probe experiment.Probe) bool { return 100*probe.Failed > 5*probe.Started }

// NothingToAudit reports whether a trial's audit passed only because no operation completed.
func NothingToAudit(r *experiment.Result) bool {
	if r.Search != nil && slices.ContainsFunc(r.Search.Probes, func(p experiment.Probe) bool { return p.Failed < p.Started }) {
		return false
	}
	return r.Audit.OK && r.Audit.Proofs+r.Audit.Certificates == 0 && !slices.ContainsFunc(r.Figures(), func(f experiment.Figures) bool { return f.Completed > 0 }) &&
		(r.Params.Workload == "" || r.Attack.Attempts == 0)
}

// An operation is one kind of a trial's operations.
type operation struct {
	experiment.Figures
	class       int
	deadlineKey string
	deadline    experiment.Duration
}

// fate says how the failed ones ended, as in "all 4 payments timed out".
func (op operation) fate() string {
	who := fmt.Sprintf("%d of %s", op.Failed, display.Plural(op.Started, op.Noun))
	if op.Started == 1 {
		who = "the one " + op.Noun
	} else if op.Failed == op.Started {
		who = "all " + display.Plural(op.Started, op.Noun)
	}
	var ways []string
	for i, count := range []int{op.TimedOut, op.Rejected - op.Shed, op.Shed, op.NotSent} {
		if count > 0 {
			ways = append(ways, fmt.Sprint(count, " ", []string{"timed out", "rejected", "shed", "not sent"}[i]))
		}
	}
	if op.TimedOut == op.Failed {
		return who + " timed out"
	}
	return who + " failed (" + strings.Join(ways, ", ") + ")"
}

// cause tries the reasons that are certain to make an operation fail before those that only may.
func (op operation) cause(r *experiment.Result, saturated bool) string {
	p, paying := &r.Params, op.class == 0
	deadline := fmt.Sprintf("%s is %v", op.deadlineKey, op.deadline)
	stall, payments := forecast.Failure(*p).Chance, p.Workload == ""
	switch links, floor := op.floor(r); {
	case floor >= op.deadline.Std():
		return fmt.Sprintf("a %s crosses %d links or more in turn, which take %v, and %s", op.Noun, links, floor, deadline)
	case payments && r.Corrupt > p.Faulty && (!paying || p.Threshold >= p.Validators-p.Faulty):
		return fmt.Sprintf("a %s needs answers from %d of the %d validators, and %d are corrupt", op.Noun, p.Validators-p.Faulty, p.Validators, r.Corrupt)
	case !payments && paying && 2*stall*float64(op.Started) >= float64(op.Failed):
		return fmt.Sprintf("the protocol's odds predict that for %.0f%% of them", 100*stall)
	case paying && 2*stall*float64(op.Started) >= float64(op.Failed):
		return fmt.Sprintf("their quorums had too few honest members that were free to validate: the odds predict that for %.0f%% of them", 100*stall)
	case saturated:
		return "load.rate saturated the system"
	case !payments && op.Completed == 0 && op.TimedOut == op.Failed && op.burdens(r) == "":
		return "no client reported its end, or one needs more time than it has (" + deadline + ")"
	case op.TimedOut+op.NotSent > 0: // Nothing that a result holds tells which of several burdens decided it.
		return fmt.Sprintf("a %s needs more time than it has (%s)%s", op.Noun, deadline, op.burdens(r))
	case !payments:
		return "the protocol rejected them"
	case paying:
		return "their funds or their quorums were used up by earlier payments"
	}
	return "the validators refused them"
}

// floor returns how many links the operation crosses at least, and the time that those take.
func (op operation) floor(r *experiment.Result) (links int, floor time.Duration) {
	p := &r.Params
	links = forecast.Links(p, op.class)
	if p.Network.Regions != "" { // Its links differ.
		return links, 0
	}
	return links, time.Duration(links) * p.Network.Delay.Std()
}

// burdens lists all that slowed the operation beyond its links, as in ", with faults.loss = 0.3".
func (op operation) burdens(r *experiment.Result) string {
	p := &r.Params
	var all []string
	for _, key := range []string{
		"faults.crash", "faults.broker", "faults.partition", "faults.loss", "network.regions", "network.jitter", "network.bandwidth", "node.slow",
	} {
		value, _ := p.Value(key)
		if unset, _ := (experiment.Params{}).Value(key); value != unset {
			all = append(all, key+" = "+display.Escaped(value))
		}
	}
	if r.Corrupt > 0 {
		all = append(all, display.Plural(r.Corrupt, "corrupt validator"))
	}
	if op.Host.Bound || op.NotSent > 0 {
		all = append(all, "a host that could not keep up")
	}
	if all == nil {
		return ""
	}
	return ", with " + strings.Join(all, " and ")
}
