package sim_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/crypto/stock"
	"github.com/stealthdust/testbed/internal/runtime/sim/cost"
	"github.com/stealthdust/testbed/internal/runtime/sim/simtest"
	"github.com/stealthdust/testbed/internal/sweep/diagnosis"
)

func TestPreparedProofsShortenTheHoldAndAreCharged(t *testing.T) {
	const validators, members = 2000, 40
	set := []string{"validators=2000", "quorum=30", "load={rate: 2, duration: 10s, settlements: 0, redeems: 0}"}
	whole, _ := simtest.Run(t, set...)
	prepared, _ := simtest.Run(t, append(set, "prepared=true")...)
	if prepared.Gossip.HoldMs != 5 || whole.Gossip.HoldMs <= 5 || prepared.Pay.LatencyMs.P50 >= whole.Pay.LatencyMs.P50 {
		t.Errorf("%+v and %+v with prepared proofs, %+v and %+v without", prepared.Gossip, prepared.Pay.LatencyMs, whole.Gossip, whole.Pay.LatencyMs)
	}
	if g := prepared.Gossip; g.Overruns+g.Unprepared > 0 || prepared.Pay.Completed != whole.Pay.Completed || !prepared.Audit.OK || whole.Gossip.Prepared > 0 {
		t.Errorf("%+v, %+v, %+v", g, prepared.Pay, prepared.Audit)
	}
	simtest.WantLikely(t, "validators that prepared a proof", int(prepared.Gossip.Prepared), validators, 20*stock.Surplus*members/validators)

	// The quorums are the same, so the surplus makes the difference, less the rings that the members no longer build.
	ms := func(op cost.Op) float64 { return simtest.Costs().Of(op, validators).Seconds() * 1000 }
	want := (float64(prepared.Gossip.Prepared)/20-members)*(ms(cost.RistrettoProve)-ms(cost.RistrettoFinish)) - members*ms(cost.Ring)
	if more := prepared.Host.Pay.CPUMsPerOp - whole.Host.Pay.CPUMsPerOp; math.Abs(more-want) > 0.25*want {
		t.Errorf("a payment takes %.1f ms more, want about %.1f", more, want)
	}
}

func TestAStockThatIsNeverRefilledRunsOutAndPaymentsGoOn(t *testing.T) {
	r, _ := simtest.Run(t, append(slices.Clone(steady), "prepared=true", "network.rounds=50us")...)
	if want := uint64(12 * (70 - stock.Size)); r.Gossip.Prepared > 0 || r.Gossip.Unprepared != want || !diagnosis.RanOutOfProofs(&r) || r.Pay.Completed != 60 {
		t.Errorf("%+v and %+v, want %d proofs that were not prepared", r.Gossip, r.Pay, want)
	}
}

func TestLivingOffTheFirstStockIsNoticed(t *testing.T) {
	for set, want := range map[string]bool{"network.rounds=50us": true, "network.rounds=20ms": false, "network.hold=auto": false} {
		r, _ := simtest.Run(t, append(slices.Clone(steady), "prepared=true", "load={warmup: 0s, duration: 1s}", set)...)
		if diagnosis.ManyMissedRefills(&r) != want || diagnosis.RanOutOfProofs(&r) || r.Gossip.Prepared+r.Gossip.MissedRefills != 12*10 {
			t.Errorf("%s: %+v", set, r.Gossip)
		}
	}
}

func TestPreparedProofsHoldThroughCrashesAndRepeats(t *testing.T) {
	for _, set := range [][]string{
		{"crypto=ristretto"}, {"crypto=plain", "network.decoys=true"}, {"network.rounds=20ms"}, {"protocol=poll", "crypto=ristretto"},
	} {
		overrides := slices.Concat(steady, set, []string{"prepared=true", "store=disk", "faults={crash: 12 at 2s for 200ms, loss: 0.2 at 1s for 3s}"})
		r, _ := simtest.Run(t, overrides...)
		// Each validator makes one for each of the 70 queries that it hears, and a whole stock after its crash.
		if r.Pay.Completed != 60 || r.Pay.RepeatsPerOp == 0 || !r.Audit.OK || r.Gossip.Prepared <= 12*stock.Size || r.Gossip.Refused > 0 {
			t.Errorf("%v: %+v, %+v, %+v", set, r.Pay, r.Gossip, r.Audit)
		}
	}
}
