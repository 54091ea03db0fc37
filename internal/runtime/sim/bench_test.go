//go:build unix

package sim_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/internal/testkit/release"
	"github.com/stealthdust/testbed/pkg/experiment"
)

const mib = 1 << 20

// A job is one trial for the orchestrator, with what it must have done.
type job struct {
	settings              []string
	payments, settlements int
}

func (j job) with(settings ...string) job {
	j.settings = slices.Concat(j.settings, settings)
	return j
}

// A tab adds up some runs of a job.
type tab struct {
	runs, seconds, peakMiB float64
	steps                  uint64
}

func (t *tab) mean() float64 { return t.seconds / t.runs }

// run has an orchestrator do the job, with its audit and its report.
func (t *tab) run(b *testing.B, orchestrator string, j job) {
	const base = "{runtime: sim, crypto: modelled, protocol: stealthdust, quorum: 30, load: {warmup: 0s, settlements: 0, redeems: 0}}"
	file, out := filepath.Join(b.TempDir(), "scale.yaml"), b.TempDir()
	expect.NoError(b, os.WriteFile(file, []byte(base), 0o600))
	arguments := []string{"run", file, "--out", out}
	for _, setting := range j.settings {
		arguments = append(arguments, "--set", setting)
	}
	used := release.Run(b, orchestrator, arguments...)

	lines, err := os.Open(filepath.Join(out, "trials.jsonl"))
	expect.NoError(b, err)
	results, err := experiment.ReadResults(lines)
	expect.NoError(b, err)
	expect.NoError(b, lines.Close())
	r := &results[0]
	if r.Pay.Completed != j.payments || r.Settle.Completed != j.settlements || !r.Audit.OK {
		b.Fatalf("the trial did not do its work: pay %+v, settle %+v, audit %+v", r.Pay, r.Settle, r.Audit)
	}
	t.runs, t.seconds, t.steps = t.runs+1, t.seconds+used.CPU.Seconds(), r.Host.Sim.Steps
	t.peakMiB = max(t.peakMiB, float64(used.PeakRSSBytes)/mib)
}

// BenchmarkScale measures whole runs of the orchestrator, beside those of the first release. It fails if it misses a
// target. It needs an idle machine with 4 GiB free, and takes under two minutes once the programs are built:
//
//	go test -run '^$' -bench '^BenchmarkScale$' -benchtime 1x ./internal/runtime/sim
func BenchmarkScale(b *testing.B) {
	first, current := release.First(b).Program(b, "./cmd/orchestrator"), release.Current(b).Program(b, "./cmd/orchestrator")
	// This is the table that the first release has built in, so both simulate the same steps.
	table, err := filepath.Abs("cost/zen1.csv")
	expect.NoError(b, err)
	costs := "sim.costs=" + table
	// A payment among so many takes a second of its seller's core. Four sellers would fall behind, and repeat their queries.
	payments := job{settings: []string{"validators=10000", "load.sellers=8", "load.duration=20s"}, payments: 100}
	settlement := job{settings: []string{"load.duration=200ms", "load.settlements=1"}, payments: 1, settlements: 1}
	for _, c := range []struct {
		name string
		job
		// The baseline has no targets.
		leastGain, mostMiB float64
	}{
		{"payments/stealthdust/n=10000", payments, 5, 400},
		{"payments/baseline/n=10000", payments.with("protocol=baseline"), 0, 0},
		{"settlement/stealthdust/n=2000", settlement.with("validators=2000"), 3, 1024},
		{"settlement/baseline/n=150", settlement.with("validators=150", "protocol=baseline"), 0, 0},
	} {
		b.Run(c.name, func(b *testing.B) {
			var before, now tab
			for b.Loop() { // The order is symmetric, so a machine whose speed drifts favours neither.
				now.run(b, current, c.with(costs))
				before.run(b, first, c.job)
				now.run(b, current, c.with(costs))
			}
			if now.steps != before.steps {
				b.Fatalf("the trial has %d steps, and had %d in the first release", now.steps, before.steps)
			}
			gain := before.mean() / now.mean()
			report(b, map[string]float64{
				"cpu-s": now.mean(), "MiB": now.peakMiB, "first-cpu-s": before.mean(), "first-MiB": before.peakMiB, "x-less-cpu": gain,
			})
			if gain < c.leastGain || c.mostMiB > 0 && now.peakMiB > c.mostMiB {
				b.Errorf("it took %.2f s and %.0f MiB, which is %.2f times less than %.2f s, and the targets are %v times and %v MiB",
					now.mean(), now.peakMiB, gain, before.mean(), c.leastGain, c.mostMiB)
			}
		})
	}
	b.Run("payments/stealthdust/n=100000", func(b *testing.B) {
		const mostGrowth, mostMiB = 15, 4096
		// A payment among 100,000 takes ten seconds of its seller's core, and its hold three.
		few := job{settings: []string{costs, "load.sellers=20", "load.rate=1", "load.duration=20s", "load.deadline=60s"}, payments: 20}
		var small, large tab
		for b.Loop() {
			small.run(b, current, few.with("validators=10000"))
			large.run(b, current, few.with("validators=100000"))
			small.run(b, current, few.with("validators=10000"))
		}
		growth := large.mean() / small.mean()
		report(b, map[string]float64{
			"cpu-s": large.mean(), "MiB": large.peakMiB, "tenth-cpu-s": small.mean(), "tenth-MiB": small.peakMiB, "x-more-cpu": growth,
		})
		if growth > mostGrowth || large.peakMiB > mostMiB {
			b.Errorf("it took %.2f s and %.0f MiB, which is %.1f times the %.2f s of a tenth of the validators, and the targets are %v times and %v MiB",
				large.mean(), large.peakMiB, growth, small.mean(), mostGrowth, mostMiB)
		}
	})
}

func report(b *testing.B, figures map[string]float64) {
	b.ReportMetric(0, "ns/op")
	for unit, figure := range figures {
		b.ReportMetric(figure, unit)
	}
}
