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
		if !MostFailed(figures.Failed, figures.Started) {
			continue
		}
		op := operation{figures, i, "load.deadline is", load.Deadline.Std()}
		if i > 0 && r.Params.Workload == "" {
			op.deadlineIs, op.deadline = "load.settleDeadline is", load.SettleDeadline.Std()
		} else if i > 0 { // The workload's driver decides.
			op.deadlineIs, op.deadline = "the longest wait was", longestWait(op.Op, samples)
		}
		d.Failures = append(d.Failures, op.fate()+", probably because "+op.cause(r, d.Saturation != "" && (i == 0 || load.Cycle)))
	}
	return d
}

// longestWait returns the latest that an operation timed out, or 0 if none did.
func longestWait(op experiment.Op, samples []experiment.Sample) (wait time.Duration) {
	for _, s := range samples {
		if s.Op == op && s.Outcome == experiment.TimedOut {
			wait = max(wait, time.Duration(s.LatencyMs*float64(time.Millisecond)))
		}
	}
	return wait.Round(time.Millisecond)
}

// MostFailed reports whether the completed operations are no more than half of all.
func MostFailed(failed, started int) bool { return failed > 0 && 2*failed >= started }

// RanOutOfProofs reports whether members had to make whole proofs. With decoys it is false, since all candidates then do.
func RanOutOfProofs(r *experiment.Result) bool {
	return r.Gossip.Unprepared > 0 && !r.Params.Network.Decoys
}

// ManyMissedRefills reports whether validators lived off the stock of prepared proofs that they began with. A few
// refills are always due when a trial ends.
func ManyMissedRefills(r *experiment.Result) bool {
	return 9*r.Gossip.MissedRefills > r.Gossip.Prepared
}

// ManyOverruns reports whether so many held replies were late that it is no accident of the host's timers. With
// decoys it is false, since a late reply then tells nothing.
func ManyOverruns(p *experiment.Params, overruns, held uint64) bool {
	return 100*overruns > 5*held && !p.Network.Decoys
}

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
	class int
	// deadlineIs says where the deadline is known from. That is 0 if it is not known.
	deadlineIs string
	deadline   time.Duration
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

// cause begins with corruption beyond the model, and tries the reasons that are certain to make an operation fail before those that only may.
func (op operation) cause(r *experiment.Result, saturated bool) string {
	p, first, payments := &r.Params, op.class == 0, r.Params.Workload == ""
	one, deadline, beyond, lead := "a "+op.Noun, "", "", ""
	if strings.IndexAny(op.Noun, "aeiou") == 0 {
		one = "an " + op.Noun
	}
	if op.deadline > 0 {
		deadline = fmt.Sprintf(" (%s %v)", op.deadlineIs, experiment.Duration(op.deadline))
	}
	if r.Corrupt > p.Faulty {
		beyond = fmt.Sprintf("more than f validators are corrupt (%d of %d, with f = %d)", r.Corrupt, p.Validators, p.Faulty)
		lead = beyond + ", and "
	}
	stall := forecast.Failure(*p).Chance
	stalled := first && 2*stall*float64(op.Started) >= float64(op.Failed)
	switch links, floor := op.floor(r); {
	case op.deadline > 0 && floor >= op.deadline:
		return lead + fmt.Sprintf("%s crosses %d links or more in turn, which take %v%s", one, links, floor, deadline)
	case payments && beyond != "" && (!first || p.Threshold >= p.Validators-p.Faulty):
		return lead + fmt.Sprintf("%s needs answers from %d", one, p.Validators-p.Faulty)
	case stalled && payments:
		return lead + fmt.Sprintf("their quorums had too few honest members that were free to validate: the odds predict that for %.0f%% of them", 100*stall)
	case stalled:
		return lead + fmt.Sprintf("the protocol's odds predict that for %.0f%% of them", 100*stall)
	case saturated:
		return lead + "load.rate saturated the system"
	case !payments && beyond != "": // A longer deadline need not help.
		return beyond + op.burdens(r)
	case !payments && op.Completed == 0 && op.TimedOut == op.Failed && op.burdens(r) == "":
		return "no client reported its end, or one needs more time than it has" + deadline
	case op.TimedOut+op.NotSent > 0: // Nothing that a result holds tells which of several burdens decided it.
		return lead + one + " needs more time than it has" + deadline + op.burdens(r)
	case !payments:
		return "the protocol rejected them"
	case first:
		return lead + "their funds or their quorums were used up by earlier payments"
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
	if r.Corrupt > 0 && r.Corrupt <= p.Faulty { // More than that open the cause.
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
