package campaign

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/runtime/virtual"
	"github.com/stealthdust/testbed/internal/trial"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// playDefault is the scenario for any workload. It runs the load under faults, or else an attack, which brings its own
// faults and may count on losing no frame. The workload's checker then judges the events.
func playDefault(ctx context.Context, r *schedule.Run) error {
	g := schedule.NewRNG(r.Seed, "schedule")
	t, err := drawTrial(r, g)
	if err != nil {
		return err
	}
	if p := &t.Params; !p.Adversary.Strategy.HasGoal() {
		r.DrawFaults(g, p.Validators, p.Faulty, p.Validators+p.Clients(), schedule.Behaviours...)
	}
	s, err := start(ctx, r, t)
	if err != nil {
		return err
	}
	backend, err := s.Backend(countOperations(r))
	if err != nil {
		return err
	}
	recording := &measure.Recording{}
	err = trial.Run(logBackend(r, backend), s.System, recording, func(phase string) { r.Log("%s", phase) })
	if attack := s.System.Attack; attack != nil {
		if err != nil && cmp.Or(s.Err(), ctx.Err()) == nil && !errors.Is(err, virtual.ErrRestless) { // No node is at fault.
			label := fmt.Sprintf("schedules in which the attack %s itself failed; the command run with that adversary.strategy says why", attack.Name)
			r.Counts[schedule.Counter{Heading: schedule.Unchecked, Label: label}]++
			return nil
		}
		r.Counts[schedule.Counter{Heading: schedule.Attacks, Label: fmt.Sprint("attempts of ", attack.Name)}] += uint64(t.Params.Adversary.Attempts)
	}
	if err == nil {
		err = trial.Collect(backend, s.System, recording)
	}
	if err != nil {
		return err
	}
	return check(r, recording)
}

// countOperations returns the function that is told of each operation of the load as it ends.
func countOperations(r *schedule.Run) func(experiment.Sample) {
	nouns, completed, failed := map[experiment.Op]string{}, map[experiment.Op]schedule.Counter{}, map[experiment.Op]schedule.Counter{}
	for _, op := range r.Protocol.Workload.Operations {
		nouns[op.Name] = cmp.Or(op.Noun, string(op.Name))
		completed[op.Name] = r.Counts.Declare(schedule.Operations, nouns[op.Name]+"s completed")
		failed[op.Name] = r.Counts.Declare(schedule.Operations, nouns[op.Name]+"s failed")
	}
	return func(sample experiment.Sample) {
		if r.Log("the %s that began at %.3fs ends: %s", nouns[sample.Op], sample.ScheduledMs/1000, sample.Outcome); sample.Outcome == experiment.Completed {
			r.Completed++
			r.Counts[completed[sample.Op]]++
		} else {
			r.Counts[failed[sample.Op]]++
		}
	}
}

// check has the workload's checker judge a recording.
func check(r *schedule.Run, recording *measure.Recording) error {
	system := r.Sim.System
	evidence, stats := system.Evidence(recording.Histories...), &recording.Last().Stats
	evidence.Lossless = r.Lossless() && system.Spec.Faults() == nil && stats.Shed+stats.Oversize == 0
	if lossless := r.Counts.Declare(schedule.Checks, "schedules that lost no frame"); evidence.Lossless {
		r.Counts[lossless]++
	}
	for _, history := range evidence.Histories {
		r.Counts[schedule.Counter{Heading: schedule.Checks, Label: "events given to the checker"}] += uint64(len(history.Events))
		for _, v := range r.Byzantine {
			if v.From <= r.Sim.Now() {
				history.Corrupt.Add(v.ID)
			}
		}
	}
	verdict, err := system.Audit(evidence)
	for _, finding := range verdict.Findings {
		r.Find("%s", finding)
	}
	return err
}
