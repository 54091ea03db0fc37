package sim_test

import (
	"encoding/json"
	"testing"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/runtime/sim/simtest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// Users cite seeded results, so a change that is only meant to save time or memory must leave these digests alone. They cover
// the figures, the samples, and the steps and the CPU time of the simulated nodes.
func TestSeededTrialsStayTheSame(t *testing.T) {
	common := []string{
		"validators=25", "quorum=6",
		"load.rate=20", "load.duration=500ms", "load.deadline=2s", "load.settlements=1", "load.redeems=2",
	}
	for _, c := range []struct {
		name, want string
		overrides  []string
	}{
		{"defaults", "74abce56fddcacc4", nil},
		{"real keys", "38bb9f06b2d74d68", []string{"crypto=ristretto", "load.rate=4", "receipts=true"}},
		{"pieces", "dbae80fc3f59f07c", []string{"network={hops: 2, paths: 3, jitter: 5ms, batchBytes: 1024}"}},
		{"no hiding", "1593b6316bf54443", []string{"network={hops: 0, padding: false, batch: 0, hold: 0}"}},
		{"rounds", "2ccec6826de6e7c6", []string{"network={rounds: 20ms, cover: 20, bandwidth: 10Mbit}", "node.cores=2"}},
		{"crashes", "fb7679242f4e8c64", []string{"store=disk", "faults={crash: 6 at 100ms for 300ms, loss: 2%}", "parallel=2"}},
		{"overload", "b2b61126e46db343", []string{"load.rate=2000", "load.duration=200ms", "load.deadline=200ms", "load.sellers=1"}},
		{"baseline", "ac20358c34a14977", []string{"protocol=baseline", "adversary={fraction: 0.12, strategy: garbage}"}},
		{"fastpay", "ea6803d737718413", []string{"protocol=fastpay", "network.jitter=1ms"}},
		{"expose", "7278ca3979cc14df", []string{"load.deadline=10s", "adversary={fraction: 0.12, strategy: expose, attempts: 5}"}},
		{"erase", "4402ff17523ea8d5", []string{"load.deadline=10s", "adversary={fraction: 0.12, strategy: erase, attempts: 5}"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			r, samples := simtest.Run(t, append(common, c.overrides...)...)
			// The samples have the latencies, and their mean may round otherwise on another architecture.
			r.Pay.LatencyMs, r.Settle.LatencyMs, r.Redeem.LatencyMs = nil, nil, nil
			pinned, err := json.Marshal(struct {
				Operations []experiment.Operation
				Gossip     experiment.Gossip
				Audit      experiment.Audit
				Attack     experiment.Attack
				Store      *experiment.StoreUse
				Samples    []experiment.Sample
				Steps      uint64
				CPUSeconds float64
			}{[]experiment.Operation{r.Pay, r.Settle, r.Redeem}, r.Gossip, r.Audit, r.Attack, r.Store, samples, r.Host.Sim.Steps, r.Host.CPUSeconds})
			expect.NoError(t, err)
			if got := digest.Of("seeded", pinned).String(); got != c.want {
				t.Errorf("the digest is %s, want %s; it is of %s", got, c.want, pinned)
			}
		})
	}
}
