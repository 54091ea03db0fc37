package local_test

import (
	"runtime"
	"runtime/pprof"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/live/broker/brokertest"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet/fleettest"
	"github.com/stealthdust/testbed/internal/runtime/live/local"
	"github.com/stealthdust/testbed/internal/runtime/live/metrics"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

// These tests count the goroutines of the whole process, so none runs beside another.

func start(tb testing.TB, validators int) *fleet.Fleet {
	tb.Helper()
	r, err := local.Start(brokertest.Subjects, validators, "", metrics.New("local"))
	expect.NoError(tb, err)
	tb.Cleanup(r.Close)
	config := fleettest.Config(r.URL())
	config.Validators, config.Credentials.Access = validators, r.Credentials()
	return fleettest.Gather(tb, config)
}

// goroutines counts those whose stack holds text.
func goroutines(text string) (count int) {
	var stacks strings.Builder
	_ = pprof.Lookup("goroutine").WriteTo(&stacks, 2) // A Builder cannot fail.
	for stack := range strings.SplitSeq(stacks.String(), "\n\n") {
		if strings.Contains(stack, text) {
			count++
		}
	}
	return count
}

func TestNothingIsLeftOfATrialOrOfTheRuntime(t *testing.T) {
	const hosts, agents = 2, 3
	before := runtime.NumGoroutine()
	t.Run("trials", func(t *testing.T) {
		f := start(t, fleettest.Validators)
		for _, set := range []string{"protocol=stealthdust", "protocol=baseline", "clock=virtual", "protocol=stealthdust"} {
			fleettest.Begin(t, f, set, "network.cover=20").Success()
			brokertest.Eventually(t, "only the agents listen, and no trial's goroutine is left", func() bool {
				return goroutines("(*Conn).waitForMsgs") == 2*agents+1 && goroutines("(*line).run")+goroutines("(*Port).run")+goroutines("(*generator).run") == 0
			})
			if got := goroutines("(*Conn).readLoop"); got != hosts+agents+1 {
				t.Errorf("%d connections are open, want one for the validators, one for the clients, one for each agent, and the orchestrator's", got)
			}
		}
	})
	brokertest.Eventually(t, "every goroutine has ended", func() bool { return runtime.NumGoroutine() <= before })
}

func TestAnOverloadIsMarkedAndLeavesNothingToTheNextTrial(t *testing.T) {
	f := start(t, fleettest.Validators)
	// No machine signs 2,400 ring proofs in the 50 ms after they are asked for, on nine validators' cores.
	r := fleettest.Begin(t, f, "load={rate: 30000, duration: 10ms, deadline: 50ms, settleDeadline: 50ms}").Result()
	if r.Pay.Failed == 0 || !r.Host.Bound {
		t.Errorf("payments %+v on the host %+v, want failures and a mark", r.Pay, r.Host)
	}
	r = fleettest.Begin(t, f, "network.retry=30s").Success()
	if lost := r.Host.Dropped + r.Gossip.Refused; lost > 0 || r.Pay.MessagesPerOp != 2*fleettest.Candidates+2 {
		t.Errorf("the next trial lost or refused %d frames, and had %v messages a payment", lost, r.Pay.MessagesPerOp)
	}
}

func TestTheBrokerIsOnLoopbackAndAdmitsOnlyThisRuntime(t *testing.T) {
	var runtimes [2]*local.Runtime
	for i := range runtimes {
		r, err := local.Start(brokertest.Subjects, 1, "", metrics.New("local"))
		expect.NoError(t, err)
		defer r.Close()
		runtimes[i] = r
	}
	expect.Text(t, runtimes[0].URL(), "nats://127.0.0.1:")
	for _, pass := range []access.Credentials{{}, runtimes[1].Credentials()} {
		config := fleettest.Config(runtimes[0].URL())
		config.Credentials.Access = pass
		_, err := fleet.Gather(t.Context(), config)
		expect.Error(t, err, "Authorization Violation")
	}
}

func TestPaymentsResumeAfterARestartOfTheBroker(t *testing.T) {
	f := start(t, fleettest.Validators)
	for _, protocol := range []string{"protocol=stealthdust", "protocol=baseline"} {
		run := fleettest.Begin(t, f, protocol, "load.rate=10", "load.duration=2s", "network.retry=200ms", "faults.broker=at 500ms for 500ms")
		r := run.Success()
		if r.Pay.Completed != 20 || len(run.Payments()) != 20 || r.Audit.Proofs != 20 || r.Pay.RepeatsPerOp == 0 {
			t.Errorf("%s: %+v, with the audit %+v", protocol, r.Pay, r.Audit)
		}
		if r.Faults.BrokerRestarts != 1 || r.Faults.FramesLost == 0 || r.Host.Disconnects+r.Host.Dropped > 0 {
			t.Errorf("%s: %+v on %+v", protocol, r.Faults, r.Host)
		}
	}
}

func TestValidatorsPrepareProofsOnBothClocks(t *testing.T) {
	f := start(t, fleettest.Validators)
	for _, clock := range []string{"clock=real", "clock=virtual"} {
		r := fleettest.Begin(t, f, clock, "prepared=true", "crypto=ristretto", "candidates=auto", "store=disk", "network.hold=auto").Success()
		if r.Gossip.Prepared == 0 || r.Gossip.Unprepared > 0 {
			t.Errorf("%s: %+v", clock, r.Gossip)
		}
	}
}

func TestTheRivalsSpendWhatTheyHaveSettledAndRedeemed(t *testing.T) {
	f := start(t, fleettest.Validators)
	for protocol, delays := range map[string][3]int{"fastpay": {3, 0, 2}, "budget": {3, 2, 2}, "poll": {3, 2, 4}} {
		// On the virtual clock a new fund is ready before the next payment on any machine, and the load spends it.
		r := fleettest.Begin(t, f, "protocol="+protocol, "quorum=9", "eta=0", "crypto=plain", "clock=virtual", "load={cycle: true, rate: 1, duration: 4s}").Success()
		if got := [3]int{r.Pay.Delays, r.Settle.Delays, r.Redeem.Delays}; got != delays || r.Redeem.Completed != 4 || r.Redeem.LatencyMs.Max > 900 || !r.Audit.OK {
			t.Errorf("%s takes %v delays, with the redeems %+v and %+v; want %v", protocol, got, r.Redeem, r.Audit, delays)
		}
	}
}
