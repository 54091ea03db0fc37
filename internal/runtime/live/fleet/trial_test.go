package fleet_test

import (
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/input/regions"
	"github.com/stealthdust/testbed/internal/runtime/live/broker"
	"github.com/stealthdust/testbed/internal/runtime/live/broker/brokertest"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet/fleettest"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// frame is in each frame that a node publishes.
const frame = "PUB " + brokertest.Prefix + ".frames."

// costs holds each protocol's message delays and messages for one payment.
var costs = map[string]struct{ delays, messages int }{
	"stealthdust": {3, 2*fleettest.Candidates + 2},
	"baseline":    {5, 2*fleettest.Quorum + 4},
}

func newFleet(t *testing.T) *fleet.Fleet {
	t.Helper()
	return fleettest.Whole(t, brokertest.Start(t, broker.Options{}).URL())
}

// eachProtocol runs a test for both. set is the key that chooses one.
func eachProtocol(t *testing.T, test func(t *testing.T, set string)) {
	t.Parallel()
	for protocol := range costs {
		t.Run(protocol, func(t *testing.T) {
			t.Parallel()
			test(t, "protocol="+protocol)
		})
	}
}

func TestAPaymentCostsWhatThePaperSays(t *testing.T) {
	eachProtocol(t, func(t *testing.T, protocol string) {
		f := newFleet(t)
		for _, hops := range []string{"network.hops=0", "network.hops=1"} {
			r := fleettest.Begin(t, f, protocol, hops, "network.retry=30s", "load.warmup=50ms").Success()
			want := costs[string(r.Params.Protocol)]
			if r.Pay.Delays != want.delays || r.Pay.MessagesPerOp != float64(want.messages) || r.Pay.RepeatsPerOp != 0 {
				t.Errorf("%s: a payment took %+v, want %+v and no repeats", hops, r.Pay, want)
			}
			if r.Settle.Completed != 1 || r.Redeem.Completed != 1 || r.Audit.Certificates != 2 {
				t.Errorf("%s: %d settled, %d redeemed and %d certificates audited, want 1, 1 and 2", hops, r.Settle.Completed, r.Redeem.Completed, r.Audit.Certificates)
			}
			if h := r.Host; h.Dropped+h.ServerCutoffs+h.Disconnects+r.Gossip.Refused > 0 || h.Processes != 1 || h.CPUSeconds <= 0 {
				t.Errorf("%s: host %+v with %d refused, want one working process that loses nothing", hops, h, r.Gossip.Refused)
			}
		}
	})
}

func TestLatencyIsAtLeastThatOfTheLinks(t *testing.T) {
	table := &regions.Table{Names: []string{"a", "b"}, RoundTripMs: [][]float64{{60, 70}, {80, 60}}}
	eachProtocol(t, func(t *testing.T, protocol string) {
		f := newFleet(t)
		for _, c := range []struct {
			set   string
			table *regions.Table
		}{{"network.delay=30ms", nil}, {"network={delay: 30ms, jitter: 10ms}", nil}, {"network.regions=two.csv", table}} {
			trial := fleettest.Trial(t, protocol, c.set, "network.hops=0", "load.settlements=0", "load.redeems=0")
			r := fleettest.Start(t, f, trial, fleettest.Options{Table: c.table}).Success()
			if least := float64(30 * costs[string(r.Params.Protocol)].delays); r.Pay.LatencyMs.Min < least {
				t.Errorf("%s: a payment took %v ms, want at least %v", c.set, r.Pay.LatencyMs.Min, least)
			}
		}
	})
}

func TestJitterReachesTheLinks(t *testing.T) {
	t.Parallel()
	// The slowest of four payments crosses five links that average 50 ms each.
	r := fleettest.Begin(t, newFleet(t), "protocol=baseline", "network.jitter=100ms", "network.hops=0", "load.settlements=0", "load.redeems=0").Success()
	if r.Pay.LatencyMs.Max < 100 {
		t.Errorf("the slowest payment took %v ms, want at least 100", r.Pay.LatencyMs.Max)
	}
}

// One fleet runs them all, so each also shows that agents can change from one setting to another.
func TestEachSettingRunsToAPassingAudit(t *testing.T) {
	type result = experiment.Result
	eachProtocol(t, func(t *testing.T, protocol string) {
		f := newFleet(t)
		usual := fleettest.Begin(t, f, protocol).Success()
		secret := usual.Params.Protocol == experiment.StealthDust
		for _, c := range []struct {
			set        string
			secretOnly bool
			effect     func(result) bool
		}{
			// Junk that comes after enough good answers is never looked at, so none need have been refused.
			{"adversary={fraction: 0.12, strategy: garbage}", false, func(r result) bool { return r.Corrupt == 1 }},
			{"adversary.fraction=0.12", false, func(r result) bool { return r.Settle.MessagesPerOp < usual.Settle.MessagesPerOp }},
			{"receipts=true", true, func(r result) bool { return r.Pay.MessagesPerOp > usual.Pay.MessagesPerOp }},
			{"crypto=plain", true, func(r result) bool { return r.Audit.Proofs == fleettest.Payments }},
			{"network.cover=20", false, func(r result) bool { return r.Gossip.CoverBytes > 0 }},
			{"network.rounds=60ms", true, func(r result) bool {
				return r.Pay.LatencyMs.Min > 60 && r.Settle.MessagesPerOp == usual.Settle.MessagesPerOp
			}},
			{"load.owners=2", false, func(r result) bool { return r.Settle.Completed == 1 }},
			{"load.cycle=true", false, func(r result) bool { return r.Audit.Certificates == 2*fleettest.Payments }},
			{"validators=8", false, func(r result) bool { return r.Settle.MessagesPerOp < usual.Settle.MessagesPerOp }},
		} {
			if c.secretOnly && !secret {
				continue
			}
			t.Run(c.set, func(t *testing.T) {
				if r := fleettest.Begin(t, f, protocol, c.set).Success(); !c.effect(r) || r.BeyondModel {
					t.Errorf("the setting did not have its effect: %+v", r)
				}
			})
		}
	})
}

func TestParallelPaymentsRunToAPassingAudit(t *testing.T) {
	eachProtocol(t, func(t *testing.T, protocol string) {
		// Among so few validators the quorums of a fund overlap, so some payments are rejected.
		run := fleettest.Begin(t, newFleet(t), protocol, "parallel=2", "load.duration=300ms")
		r, payments := run.Result(), run.Payments()
		if r.Pay.Completed == 0 || r.Pay.TimedOut > 0 || r.Settle.Completed != 1 || payments[0].ScheduledMs != payments[1].ScheduledMs {
			t.Errorf("payments %+v and settlements %+v, want pairs that all get an answer, and one settlement", r.Pay, r.Settle)
		}
	})
}

func TestAStallOfASecondShowsInEveryLatencyAndNotInWhatIsOffered(t *testing.T) {
	t.Parallel()
	url := brokertest.Start(t, broker.Options{}).URL()
	proxy := brokertest.NewProxy(t, url)
	fleettest.Host(t, proxy.URL(), 0, fleettest.Validators)
	fleettest.Loadgen(t, url)
	proxy.StallAt(frame)
	run := fleettest.Begin(t, fleettest.Gather(t, fleettest.Config(url)), "protocol=baseline", "load.duration=500ms")
	proxy.AwaitStall()
	time.Sleep(time.Second)
	proxy.Resume()
	if pay := run.Success().Pay; pay.Started != 20 || pay.LatencyMs.P99 < 1000 {
		t.Errorf("%d payments with a p99 of %v ms, want 20 and at least 1000", pay.Started, pay.LatencyMs.P99)
	}
	for i, s := range run.Payments() {
		if s.ScheduledMs != float64(25*i) || s.ScheduledMs+s.LatencyMs < 1000 {
			t.Errorf("payment %d is %+v, want it due at %d ms and ended after the stall", i, s, 25*i)
		}
	}
}

func TestAPhaseWaitsForMessagesThatAreStuck(t *testing.T) {
	t.Parallel()
	url, proxy := lastValidatorBehindProxy(t)
	proxy.StallAt(frame)
	// The payments complete without the last validator, whose replies are stuck. Every counter stands still.
	run := fleettest.Begin(t, fleettest.Gather(t, fleettest.Config(url)), "candidates=9", "network.hops=0", "quorum=3", "eta=0.666666")
	proxy.AwaitStall()
	time.Sleep(time.Second)
	if run.Reached("settling") {
		t.Error("the settlements began while replies to payments were under way")
	}
	proxy.Resume()
	run.Success()
}

func TestAPhaseThatNeverFallsQuietMarksItselfAndTheNext(t *testing.T) {
	t.Parallel()
	url, proxy := lastValidatorBehindProxy(t)
	proxy.StallAt(frame)
	// The links are slow enough that on an idle machine nothing else marks the settlement.
	trial := fleettest.Trial(t, "candidates=9", "network={hops: 0, delay: 60ms}", "load={settleDeadline: 1s, redeems: 0}")
	f := fleettest.Gather(t, fleettest.Config(url))
	r := fleettest.Start(t, f, trial, fleettest.Options{Before: map[string]func(){"settling": proxy.Resume}}).Result()
	if !r.Host.Bound || !r.Host.Settle.Bound {
		t.Errorf("host %+v, want the payments and the settlement marked", r.Host)
	}
	wantReason(t, r, "still queued")
}
