// Package capacity finds the highest rate that a trial sustains, and what limits it.
//
// Each probe is a whole open-loop run at one rate. The rate grows until one is not sustained, and the gap is then
// bisected. On a real host the two rates that decide the result need two like verdicts each. The package runs
// nothing itself, and has no clock. docs/experiments.md states the tests and their bias.
package capacity

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A Runner runs a trial at a fixed rate.
type Runner func(experiment.Trial) (experiment.Result, []experiment.Sample, error)

// Find searches for a trial whose rate is MaxRate, and tells progress of each probe that ran to its end. It
// returns the result and the samples of a full run at the rate found, under the trial's own id and parameters.
// The first probe that is sustained shows the latency, and if the window is too short for that, the later ones get a longer one.
// The first error of a probe ends the search. The result then has only the probes.
func Find(trial experiment.Trial, runner Runner, progress func(experiment.Probe)) (experiment.Result, []experiment.Sample, error) {
	s := search{simulated: trial.Params.Runtime == experiment.Sim, virtual: trial.Params.VirtualTime()}
	s.lowest, s.highest = trial.Params.SearchRange()
	var runs []run
	var probes []experiment.Probe
	probed := trial // Its window may grow.
	for next, more := s.next(nil); more; next, more = s.next(probes) {
		probe, full := probeOf(probed, next)
		result, samples, err := runner(probe)
		if err != nil {
			probes = append(probes, experiment.Probe{Rate: next.rate, Full: full, Why: err.Error()})
			if audit, breached := failedAudit(runs); breached {
				err = fmt.Errorf("%w; before that an audit failed: %s", err, strings.Join(audit.Findings, "; "))
			}
			return experiment.Result{Search: &experiment.Search{Probes: probes}}, nil, fmt.Errorf("at %v a second: %w", next.rate, err)
		}
		r := judge(result, samples, probes)
		if r.Sustained && !slices.ContainsFunc(probes, isSustained) {
			probed.Params.Load = lengthened(trial.Params.Load, &result)
			s.lowest, s.highest = probed.Params.SearchRange()
			full = full && probed.Params.Load == trial.Params.Load
		}
		if r.Full = full; !full || !r.Sustained {
			r.samples = nil // They will never be stored.
		}
		runs, probes = append(runs, r), append(probes, r.Probe)
		progress(r.Probe)
	}
	result, samples := s.conclude(trial, runs, probes)
	if load := probed.Params.Load; load != trial.Params.Load {
		result.Search.Warmup, result.Search.Duration = load.Warmup, load.Duration
	}
	return result, samples, nil
}

// probeOf leaves out the settlements and redeems that follow the payments, unless the step is to be full.
func probeOf(trial experiment.Trial, next step) (probe experiment.Trial, full bool) {
	probe = trial.At(next.rate)
	load := &probe.Params.Load
	if full = next.full || probe.Params.Workload != "" || load.Cycle || load.Settlements+load.Redeems == 0; !full {
		load.Settlements, load.Redeems = 0, 0
	}
	return probe, full
}

func (s search) conclude(trial experiment.Trial, runs []run, probes []experiment.Probe) (experiment.Result, []experiment.Sample) {
	rate, failed, resolved := s.outcome(probes)
	found := &experiment.Search{Rate: rate, FailedRate: failed, Limit: experiment.LimitTestbed, Probes: probes}
	switch {
	case !resolved:
		found.Reason = fmt.Sprintf("the search ran out of probes after %d, so a higher rate may be sustained", len(probes))
	case failed == 0:
		found.Reason = fmt.Sprintf("the testbed's limits on the rate and on a trial's %ss allow no more than %v a second, so a higher rate may be sustained", runs[0].result.Main().Noun, rate)
	default:
		r := last(runs, func(r *run) bool { return r.Rate == failed && !r.Sustained })
		limit, evidence := bottleneck(r)
		found.Limit, found.Reason = limit, fmt.Sprintf("at %v a second %s; %s", failed, r.Why, evidence)
		if rate == 0 {
			found.Reason = "no rate was sustained, down to the lowest that load.duration allows: " + found.Reason
		}
	}
	stored := &run{result: empty(trial, runs)}
	if rate > 0 {
		stored = last(runs, func(r *run) bool { return r.Rate == rate && r.Sustained && r.Full })
	}
	result := stored.result
	result.ID, result.Params, result.Search = trial.ID, trial.Params, found
	poolClocks(&result, runs, failed)
	if audit, breached := failedAudit(runs); breached {
		result.Audit = audit
	}
	return result, stored.samples
}

// poolClocks has a search on the virtual clock answer for the late frames of all its probes, and for the marks of those
// that failed just above its rate.
func poolClocks(result *experiment.Result, runs []run, failed experiment.Rate) {
	host := &result.Host
	if runs[0].result.Host.Clock == nil {
		return
	}
	pooled := *cmp.Or(host.Clock, runs[0].result.Host.Clock)
	pooled.LateFrames, pooled.Reruns = 0, 0
	for i := range runs {
		h := &runs[i].result.Host
		pooled.LateFrames, pooled.LateMs, pooled.Reruns = pooled.LateFrames+h.Clock.LateFrames, max(pooled.LateMs, h.Clock.LateMs), pooled.Reruns+h.Clock.Reruns
		if h.Bound && !host.Bound && runs[i].Rate == failed {
			host.Bound, result.Main().Host.Bound, host.Reasons = true, true, []string{fmt.Sprintf("at %v a second, %s", failed, strings.Join(h.Reasons, ", and "))}
		}
	}
	host.Clock = &pooled
}

// empty is the result of a search that found no rate. It says what the probes ran on and what their audits verified, and has no figures.
func empty(trial experiment.Trial, runs []run) experiment.Result {
	result, on := measure.Blank(trial), &runs[len(runs)-1].result.Host
	result.Status, result.Audit.OK = experiment.StatusOK, true
	for i := range runs {
		result.Audit.Proofs += runs[i].result.Audit.Proofs
		result.Audit.Certificates += runs[i].result.Audit.Certificates
	}
	result.Host = experiment.Host{Machines: on.Machines, Cores: on.Cores, MemoryBytes: on.MemoryBytes, Processes: on.Processes, Pods: on.Pods}
	if on.Sim != nil {
		result.Host.Sim = &experiment.Simulation{Costs: on.Sim.Costs}
	}
	return result
}

// last returns the latest run that is wanted. There must be one.
func last(runs []run, wanted func(*run) bool) *run {
	for i := range slices.Backward(runs) {
		if wanted(&runs[i]) {
			return &runs[i]
		}
	}
	panic("capacity: a verdict has no run behind it")
}

// failedAudit returns the first audit that failed, with the findings of all that did, each under its rate.
func failedAudit(runs []run) (audit experiment.Audit, breached bool) {
	var first *experiment.Audit
	var findings []string
	for i := range runs {
		if r := &runs[i]; r.AuditFailed {
			first = cmp.Or(first, &r.result.Audit)
			for _, finding := range r.result.Audit.Findings {
				findings = append(findings, fmt.Sprintf("probe %d, at %v a second: %s", i+1, r.Rate, finding))
			}
		}
	}
	if first == nil {
		return audit, false
	}
	audit = *first
	audit.Findings = findings
	return audit, true
}
