//go:build unix

package sweep_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/internal/testkit/release"
)

// usualSweep compares two protocols at three sizes, in 24 trials of which the longest takes many times the shortest.
const usualSweep = `runtime: sim
crypto: modelled
protocol: [stealthdust, baseline]
validators: [50, 100, 200]
quorum: 12
parallel: [1, 4]
repeats: 2
adversary: {fraction: 0.12, strategy: silent}
load: {rate: 20, duration: 30s, sellers: 16, settlements: 0, redeems: 1}
`

// BenchmarkJobs times the whole command, with its report. It needs two idle cores, and takes about a minute once the programs are built:
//
//	go test -run '^$' -bench '^BenchmarkJobs$' -benchtime 1x ./internal/sweep
func BenchmarkJobs(b *testing.B) {
	first, current := release.First(b).Program(b, "./cmd/orchestrator"), release.Current(b).Program(b, "./cmd/orchestrator")
	file := filepath.Join(b.TempDir(), "sweep.yaml")
	expect.NoError(b, os.WriteFile(file, []byte(usualSweep), 0o600))
	run := func(seconds *float64, program string, flags ...string) (summary []byte) {
		out := b.TempDir()
		*seconds += release.Run(b, program, append([]string{"run", file, "--out", out}, flags...)...).Age.Seconds()
		summary, err := os.ReadFile(filepath.Join(out, "summary.csv"))
		expect.NoError(b, err)
		return summary
	}
	var released, one, two float64
	for b.Loop() { // The order is symmetric, so a machine whose speed drifts favours neither.
		want, got := run(&one, current, "--jobs=1"), run(&two, current, "--jobs=2")
		run(&released, first)
		run(&two, current, "--jobs=2")
		if run(&one, current, "--jobs=1"); !bytes.Equal(got, want) {
			b.Fatal("two jobs give another summary.csv than one")
		}
	}
	released, one, two = released/float64(b.N), one/float64(2*b.N), two/float64(2*b.N)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(released, "s-first-release")
	b.ReportMetric(one, "s-1-job")
	b.ReportMetric(two, "s-2-jobs")
	b.ReportMetric(one/two, "x-over-1-job")
	b.ReportMetric(released/two, "x-over-first-release")
}
