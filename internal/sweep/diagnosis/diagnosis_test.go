package diagnosis_test

import (
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/runtime/sim/simtest"
	"github.com/stealthdust/testbed/internal/sweep/diagnosis"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	_ "github.com/stealthdust/testbed/internal/testkit/withbuiltin"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func TestFailuresGetTheirTrueCause(t *testing.T) {
	const file = "{runtime: sim, crypto: modelled, protocol: baseline, validators: 9, quorum: 6, load: {rate: 5, duration: 4s, warmup: 0s}}"
	for name, c := range map[string]struct {
		overrides []string
		want      []string
	}{
		"nothing fails":  {nil, nil},
		"an attack":      {[]string{"adversary={strategy: burn, fraction: 0.5, attempts: 2}"}, nil},
		"slow links":     {[]string{"network.delay=2s"}, []string{"all 20 payments timed out, probably because a payment crosses 7 links or more in turn, which take 14s (load.deadline is 10s)"}},
		"tight deadline": {[]string{"load.deadline=145ms"}, []string{"all 20 payments timed out, probably because a payment needs more time than it has (load.deadline is 145ms)"}},
		"two burdens":    {[]string{"network.jitter=500ms", "faults.crash=1 at 1s for 100ms", "load.deadline=200ms"}, []string{"200ms), with faults.crash = 1 at 1s for 100ms and network.jitter = 500ms"}},
		"too many silent": {[]string{"protocol=classic", "adversary.fraction=0.4"},
			[]string{"all 20 payments timed out, probably because more than f validators are corrupt (3 of 9, with f = 1), and a payment needs answers from 8"}},
		"small quorums": {[]string{"parallel=3", "fractions=3", "threshold=6", "load.settlements=0"}, []string{"rejected), probably because their quorums had too few honest members"}},
		"lost frames": {[]string{"faults.loss=30%", "load.settleDeadline=2s", "load.redeems=0"},
			[]string{"all 2 settlements timed out, probably because a settlement needs more time than it has (load.settleDeadline is 2s), with faults.loss = 0.3"}},
		"overload": {[]string{"load={rate: 3000, duration: 1s, sellers: 1, deadline: 400ms}"}, []string{"shed), probably because load.rate saturated the system"}},
	} {
		t.Run(name, func(t *testing.T) {
			e, err := experiment.Parse("test", []byte(file), c.overrides...)
			expect.NoError(t, err)
			result, samples, err := simtest.Runtime().Run(t.Context(), e.Trials[0], nil, func(string) {})
			expect.NoError(t, err)
			got := diagnosis.Of(&result, samples).Failures
			if len(got) != len(c.want) {
				t.Fatalf("got %q, want %q", got, c.want)
			}
			expect.Text(t, strings.Join(got, "\n"), c.want...)
		})
	}
}

func TestTheProbesOfASearchThatFoundNoRateWereAudited(t *testing.T) {
	r := &experiment.Result{Audit: experiment.Audit{OK: true}, Search: &experiment.Search{Probes: []experiment.Probe{{Started: 20, Failed: 20}}}}
	if !diagnosis.NothingToAudit(r) {
		t.Error("no payment completed, and there was something to audit")
	}
	if r.Search.Probes[0].Failed--; diagnosis.NothingToAudit(r) {
		t.Error("a payment completed, and there was nothing to audit")
	}
}

func TestAnotherWorkloadIsDiagnosedInItsOwnTerms(t *testing.T) {
	for corrupt, want := range map[int]string{
		2: "the one echo timed out, probably because an echo needs more time than it has (the longest wait was 2s), with 2 corrupt validators",
		3: "the one echo timed out, probably because more than f validators are corrupt (3 of 7, with f = 2)",
	} {
		r := &experiment.Result{Status: experiment.StatusOK, Corrupt: corrupt, Operations: []experiment.NamedOperation{
			{Op: "write", Noun: "write", Operation: experiment.Operation{Started: 30, Completed: 20, Failed: 10, Shed: 10}},
			{Op: "echo", Noun: "echo", Operation: experiment.Operation{Started: 1, Failed: 1, TimedOut: 1}},
		}, Params: experiment.Params{Workload: "register", Validators: 7, Faulty: 2}}
		got := diagnosis.Of(r, []experiment.Sample{{Op: "echo", Outcome: experiment.TimedOut, LatencyMs: 2000}})
		if strings.Join(got.Failures, "\n") != want || got.Saturation != "the system shed 10 of 30 writes" {
			t.Errorf("got %q, want %q and the shed writes", got, want)
		}
	}
}
