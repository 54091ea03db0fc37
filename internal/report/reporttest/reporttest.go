// Package reporttest makes up results for the tests of the report.
package reporttest

import (
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/runtime/sim/simtest"
	"github.com/stealthdust/testbed/internal/sweep/folder"
	_ "github.com/stealthdust/testbed/internal/testkit/withbuiltin" // The tests name the built-in protocols.
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A Trial is a result and its samples in the making. It starts out with nothing offered and a passed audit.
type Trial struct {
	experiment.Result
	Samples []experiment.Sample
}

// Complete adds an operation that completed for each latency.
func (t *Trial) Complete(op experiment.Op, delays int, latenciesMs ...float64) {
	for _, ms := range latenciesMs {
		t.Samples = append(t.Samples, experiment.Sample{Op: op, Outcome: experiment.Completed, LatencyMs: ms, Delays: delays})
		o := t.operation(op)
		o.Started++
		o.Completed++
		o.PerSecond = float64(o.Completed) / t.Params.Load.Duration.Std().Seconds()
	}
}

// TimeOut adds n operations that timed out.
func (t *Trial) TimeOut(op experiment.Op, n int) {
	for range n {
		t.Samples = append(t.Samples, experiment.Sample{Op: op, Outcome: experiment.TimedOut, LatencyMs: 10_000})
		o := t.operation(op)
		o.Started++
		o.Failed++
		o.TimedOut++
	}
}

// Shed adds n payments that an overloaded system turned away, as Rejected or as NotSent.
func (t *Trial) Shed(n int, outcome experiment.Outcome) {
	for range n {
		t.Samples = append(t.Samples, experiment.Sample{Op: experiment.OpPay, Outcome: outcome, Shed: true})
	}
	t.Pay.Started, t.Pay.Failed, t.Pay.Shed = t.Pay.Started+n, t.Pay.Failed+n, t.Pay.Shed+n
	if outcome == experiment.Rejected {
		t.Pay.Rejected += n
	} else {
		t.Pay.NotSent += n
	}
}

// PayAt adds a payment that was scheduled at a time of the measured window, or before it in the warm-up.
func (t *Trial) PayAt(ms, latencyMs float64, outcome experiment.Outcome) {
	switch {
	case ms < 0:
		t.Samples = append(t.Samples, experiment.Sample{})
	case outcome == experiment.Completed:
		t.Complete(experiment.OpPay, 3, latencyMs)
	default:
		t.TimeOut(experiment.OpPay, 1)
	}
	s := &t.Samples[len(t.Samples)-1]
	s.Op, s.Outcome, s.Warmup = experiment.OpPay, outcome, ms < 0
	s.ScheduledMs, s.LatencyMs = ms+1000*t.Params.Load.Warmup.Std().Seconds(), latencyMs
}

// Attempt makes the trial's attempts, of which so many win. Each completes an operation, and leaves no sample.
func (t *Trial) Attempt(successes int) {
	n := t.Params.Adversary.Attempts
	t.Attack.Attempts, t.Attack.Successes, t.Main().Started, t.Main().Completed = n, successes, n, n
}

// Break makes the trial one that ended in an error.
func (t *Trial) Break(why string) { t.Status, t.Error = experiment.StatusError, why }

// Spoil makes the trial an invalid one.
func (t *Trial) Spoil(why string) { t.Status, t.Error = experiment.StatusInvalid, why }

// IsBaseline reports whether the trial is one of the baseline.
func (t *Trial) IsBaseline() bool { return t.Params.Protocol == experiment.Baseline }

func (t *Trial) operation(op experiment.Op) *experiment.Operation {
	all := t.Figures()
	return all[slices.IndexFunc(all, func(f experiment.Figures) bool { return f.Op == op })].Operation
}

func run(tb testing.TB, file string, fill func(*Trial)) (*experiment.Experiment, []*Trial) {
	tb.Helper()
	e, err := experiment.Parse("test.yaml", []byte(file))
	if err != nil {
		tb.Fatalf("parsing the experiment: %v", err)
	}
	var trials []*Trial
	for _, planned := range e.Trials {
		t := &Trial{Result: experiment.Result{
			ID: planned.ID, Repeat: planned.Repeat, Params: planned.Params, Status: experiment.StatusOK, Source: "made up",
			Corrupt: planned.Params.Corrupt(), BeyondModel: planned.Params.Corrupt() > planned.Params.Faulty,
			Audit: experiment.Audit{OK: true},
		}}
		if protocol, err := registry.Find(planned.Params.Protocol); err == nil {
			t.Operations = protocol.Operations()
		}
		fill(t)
		trials = append(trials, t)
	}
	return e, trials
}

// Sweep pools the trials of an experiment file, each as fill leaves it.
func Sweep(tb testing.TB, file string, fill func(*Trial)) *pooled.Sweep {
	tb.Helper()
	e, trials := run(tb, file, fill)
	var results []experiment.Result
	samples := map[string][]experiment.Sample{}
	for _, t := range trials {
		results, samples[t.ID] = append(results, t.Result), t.Samples
	}
	s, err := pooled.New(results, samples, e.Cases()...)
	if err != nil {
		tb.Fatalf("pooling the trials: %v", err)
	}
	return s
}

// Simulate pools the trials of an experiment file as the simulator runs them.
func Simulate(tb testing.TB, file string) *pooled.Sweep {
	tb.Helper()
	return Sweep(tb, "runtime: sim\ncrypto: modelled\n"+file, func(t *Trial) {
		var err error
		trial := experiment.Trial{ID: t.ID, Repeat: t.Repeat, Params: t.Params}
		source := t.Source
		if t.Result, t.Samples, err = simtest.Runtime().Run(tb.Context(), trial, nil, func(string) {}); err != nil {
			tb.Fatalf("simulating %s: %v", trial.ID, err)
		}
		t.Source = source
	})
}

// Folder writes such trials to a new result folder. Every table of regions or costs in it is empty.
func Folder(tb testing.TB, file string, fill func(*Trial)) string {
	tb.Helper()
	e, trials := run(tb, file, fill)
	tables := map[string][]byte{}
	for _, t := range trials {
		tables[t.Params.Network.Regions], tables[t.Params.Sim.Costs] = []byte{}, []byte{}
	}
	dir := tb.TempDir()
	w, err := folder.Open(dir, e, tables)
	if err != nil {
		tb.Fatalf("opening the folder: %v", err)
	}
	for _, t := range trials {
		if err := w.Append(t.Result, t.Samples); err != nil {
			tb.Fatalf("storing a trial: %v", err)
		}
	}
	if err := w.Close(); err != nil {
		tb.Fatalf("closing the folder: %v", err)
	}
	return dir
}
