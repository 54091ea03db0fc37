package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/testbed"
)

// run runs endorse.yaml at one delay and with ideal cryptography. The results are those of endorse, then of endorse-lazy.
func run(t *testing.T, overrides ...string) []experiment.Result {
	t.Helper()
	options := testbed.Options{Set: append([]string{"network.delay=10ms", "crypto=modelled"}, overrides...)}
	results, err := testbed.Run(t.Context(), "endorse.yaml", options, Endorse, Lazy, Equivocate, Members)
	if err != nil || len(results) != 2 {
		t.Fatalf("got %d results and the error %v", len(results), err)
	}
	return results
}

func TestAnEndorsementTakesThreeDelaysAndThreeMessagesForEachValidator(t *testing.T) {
	for _, r := range run(t, "adversary={strategy: silent, fraction: 0}", "quorum=48") { // Every validator is a member.
		if got := r.Main(); got.Completed != 10 || got.Delays != 3 || got.MessagesPerOp != 3*64+1 || !r.Audit.OK {
			t.Errorf("%s: got %+v, with the audit %+v", r.Params.Protocol, got.Operation, r.Audit)
		}
		if members := r.Metrics[0]; members.Sum != 64*10 || members.Count != 10 {
			t.Errorf("%s: the metric is %+v", r.Params.Protocol, members)
		}
	}
}

func TestTheCheckerFailsOnlyTheLazyVariant(t *testing.T) {
	results := run(t, "adversary={strategy: equivocate, attempts: 20}")
	if sound := results[0]; !sound.Audit.OK || sound.Attack.Successes > 0 {
		t.Errorf("against endorse the attack is %+v, and the audit %+v", sound.Attack, sound.Audit)
	}
	oneLock := func(finding string) bool { return strings.HasPrefix(finding, "one lock") }
	if lazy := results[1]; !slices.ContainsFunc(lazy.Audit.Findings, oneLock) || lazy.Attack.Successes < 10 {
		t.Errorf("against endorse-lazy the attack is %+v, and the audit %+v", lazy.Attack, lazy.Audit)
	}
}

func TestLostFramesAndGarbageBreakNoProperty(t *testing.T) {
	for _, r := range run(t, "adversary.strategy=garbage", "faults.loss=5%") {
		if !r.Audit.OK || r.Main().Completed == 0 || r.Faults.FramesLost == 0 || r.Gossip.Refused == 0 {
			t.Errorf("%s: got %+v, with the audit %+v", r.Params.Protocol, r.Main().Operation, r.Audit)
		}
	}
}
