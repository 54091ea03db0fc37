package fleet_test

import (
	"testing"

	"github.com/stealthdust/testbed/internal/runtime/live/broker"
	"github.com/stealthdust/testbed/internal/runtime/live/broker/brokertest"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet/fleettest"
	"github.com/stealthdust/testbed/internal/runtime/sim"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func simulate(t *testing.T, sets ...string) experiment.Result {
	t.Helper()
	r, _, err := sim.Runtime{}.Run(t.Context(), fleettest.Trial(t, append(sets, "runtime=sim")...), nil, func(string) {})
	expect.NoError(t, err)
	return r
}

// twice runs a trial over NATS, with each validator in an agent of its own, and then in the simulator.
func twice(t *testing.T, sets ...string) (live, simulated experiment.Result) {
	t.Helper()
	f, sets := fleettest.Gather(t, pods(t, fleettest.Validators, brokertest.Start(t, broker.Options{}).URL())), append([]string{onPods}, sets...)
	live, _, err := f.Run(t.Context(), fleettest.Trial(t, sets...), nil, func(string) {})
	expect.NoError(t, err)
	return live, simulate(t, sets...)
}

func TestTheSimulatorSendsWhatAgentsSend(t *testing.T) {
	eachProtocol(t, func(t *testing.T, protocol string) {
		live, simulated := twice(t, protocol, "quorum=3", "network={hops: 0, retry: 1m}", "load={duration: 500ms, deadline: 3s, settlements: 0, redeems: 0}")
		if l, s := live.Pay, simulated.Pay; l.Completed != s.Completed || l.Delays != s.Delays || l.MessagesPerOp != s.MessagesPerOp {
			t.Errorf("the agents' payments are %+v, and the simulator's %+v", l, s)
		}
	})
}

func TestEraseWinsTheSameAttemptsAsInTheSimulator(t *testing.T) {
	eachProtocol(t, func(t *testing.T, protocol string) {
		live, simulated := twice(t, protocol, "quorum=3", "adversary={strategy: erase, fraction: 0.34, attempts: 8}")
		if won := live.Attack.Successes; live.Attack != simulated.Attack || won == 0 || won == 8 {
			t.Errorf("the agents give %+v and the simulator %+v, want the same, with wins and losses", live.Attack, simulated.Attack)
		}
		if l, s := live.Audit, simulated.Audit; l.Created > 0 || l.SellersUnpaid != s.SellersUnpaid || l.Findings[0] != s.Findings[0] {
			t.Errorf("the agents' audit is %+v, and the simulator's %+v", l, s)
		}
	})
}
