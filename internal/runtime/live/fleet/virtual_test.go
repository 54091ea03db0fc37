package fleet_test

import (
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/runtime/live/broker"
	"github.com/stealthdust/testbed/internal/runtime/live/broker/brokertest"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet/fleettest"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/pkg/experiment"
)

const virtual = "clock=virtual"

// The links are so long that the difference between measured CPU times and the table's cannot hide a wrong count of them.
// An hour of them would not pass in a test, if idle time cost anything.
func TestTheVirtualClockGivesTheSimulatorsFigures(t *testing.T) {
	eachProtocol(t, func(t *testing.T, protocol string) {
		live, simulated := twice(t, protocol, virtual, "network={delay: 1m, hold: 1s}", "load={rate: 0.001, duration: 1h, deadline: 1h, settleDeadline: 1h}")
		for name, ops := range map[string][2]experiment.Operation{
			"pay": {live.Pay, simulated.Pay}, "settle": {live.Settle, simulated.Settle}, "redeem": {live.Redeem, simulated.Redeem},
		} {
			l, s := ops[0], ops[1]
			if l.Completed == 0 || l.Completed != s.Completed || l.Delays != s.Delays || math.Abs(l.LatencyMs.P50/s.LatencyMs.P50-1) > 0.01 {
				t.Errorf("%s is %+v with %+v on the virtual clock, and %+v with %+v in the simulator", name, l, l.LatencyMs, s, s.LatencyMs)
			}
		}
		h := live.Host
		if c := h.Clock; h.Bound || c.LateFrames > 0 || c.VirtualSeconds < 3600 || c.Slowdown <= 0 || c.WindowMs != 60_000 || h.Pay.Nodes.Sellers.CPUMs.Mean <= 0 {
			t.Errorf("the host is %+v with the clock %+v", h, c)
		}
	})
}

func TestRoundsAndCoverRunOnTheVirtualClockAsInTheSimulator(t *testing.T) {
	t.Parallel()
	live, simulated := twice(t, "protocol=stealthdust", virtual, "network={delay: 1s, rounds: 2s, hops: 0, cover: 1}", "load={rate: 0.2, duration: 20s, deadline: 1m}")
	l, s := live.Pay, simulated.Pay
	if l.Completed == 0 || l.Completed != s.Completed || math.Abs(l.LatencyMs.P50/s.LatencyMs.P50-1) > 0.01 || s.LatencyMs.Min < 5000 || live.Gossip.CoverBytes == 0 {
		t.Errorf("the payments are %+v with %+v on the virtual clock, and %+v with %+v in the simulator", l, l.LatencyMs, s, s.LatencyMs)
	}
}

func TestTheVirtualClockKeepsFaultsToTheirTimes(t *testing.T) {
	t.Parallel()
	brokers := brokertest.StartCluster(t, 3)
	f := fleettest.Gather(t, pods(t, 3, brokers[0].URL(), brokers[1].URL(), brokers[2].URL()))
	for fault, want := range map[string]experiment.FaultCount{
		"faults.crash=9 at 3s for 12s":     {Crashes: 9, Restarts: 9},
		"faults.partition=9 at 3s for 12s": {},
		"faults.loss=1 at 3s for 12s":      {},
		"faults.broker=at 3s for 12s":      {BrokerRestarts: 1},
	} {
		run := fleettest.Begin(t, f, virtual, "runtime=kubernetes", "cluster.validatorsPerPod=3", fault, "store=disk", "crypto=plain",
			"network={delay: 20ms, jitter: 5ms, cover: 1, retry: 2s}", "load={rate: 1, duration: 15s}")
		r := run.Success()
		if want.FramesLost = r.Faults.FramesLost; *r.Faults != want || want.FramesLost == 0 || r.Store.Commits == 0 || r.Store.CommitMs <= 0 {
			t.Errorf("%s: the faults were %+v with the store %+v, want %+v with frames lost", fault, r.Faults, r.Store, want)
		}
		for _, p := range run.Payments() {
			if end := p.ScheduledMs + p.LatencyMs; p.ScheduledMs < 3000 != (end < 3000) || end >= 3000 && end < 15_000 {
				t.Errorf("%s: a payment did not wait for just the fault: %+v", fault, p)
			}
		}
	}
}

func TestEraseWinsTheSameAttemptsOnTheVirtualClock(t *testing.T) {
	eachProtocol(t, func(t *testing.T, protocol string) {
		live, simulated := twice(t, protocol, virtual, "quorum=3", "adversary={strategy: erase, fraction: 0.34, attempts: 8}")
		if won := live.Attack.Successes; live.Attack != simulated.Attack || won == 0 || won == 8 {
			t.Errorf("the agents give %+v and the simulator %+v, want the same, with wins and losses", live.Attack, simulated.Attack)
		}
	})
}

func TestACycleRunsOnTheVirtualClockWithNoDelayAtAll(t *testing.T) {
	t.Parallel()
	f := fleettest.Whole(t, brokertest.Start(t, broker.Options{}).URL())
	r := fleettest.Begin(t, f, virtual, "load.cycle=true", "network={delay: 0s, batch: 0s}").Success()
	if r.Settle.Completed != fleettest.Payments || r.Redeem.Completed != fleettest.Payments || r.Host.Bound {
		t.Errorf("%+v and %+v on %+v, want each payment settled and redeemed", r.Settle, r.Redeem, r.Host)
	}
}

// A window of a second lets a buyer run through its whole schedule, and past the answers that 20 ms links would bring.
func TestAClockThatRunsTooFastIsCaughtByItsLateFrames(t *testing.T) {
	t.Parallel()
	config := pods(t, fleettest.Validators, brokertest.Start(t, broker.Options{}).URL())
	config.LeastWindow = time.Second
	sets := []string{virtual, onPods, "network={delay: 20ms, retry: 1m}", "load={rate: 10, duration: 2s}"}
	r := fleettest.Begin(t, fleettest.Gather(t, config), sets...).Success()
	if c := r.Host.Clock; c.Reruns == 0 || c.LateFrames > 0 || c.WindowMs != 20 || r.Host.Bound {
		t.Errorf("the clock was %+v, want a last run with windows as long as the links, and no late frame", c)
	}
	if got, want := r.Pay.LatencyMs.P50, simulate(t, sets...).Pay.LatencyMs.P50; got > want+400 { // It is 1,000 ms more in the first run.
		t.Errorf("a payment took %v ms, and takes %v in the simulator", got, want)
	}
}

func TestALostFrameMakesAVirtualTrialInvalid(t *testing.T) {
	t.Parallel()
	url := brokertest.Start(t, broker.Options{}).URL()
	proxy := brokertest.NewProxy(t, url)
	fleettest.Host(t, proxy.URL(), 0, fleettest.Validators)
	fleettest.Loadgen(t, url)
	config := fleettest.Config(url)
	config.Timeout = 3 * time.Second
	run := fleettest.Start(t, fleettest.Gather(t, config), fleettest.Trial(t, virtual), fleettest.Options{
		Before: map[string]func(){"paying": func() { proxy.StallAt(".frames.loadgen.") }},
	})
	proxy.AwaitStall()
	proxy.Cut()
	if err := run.Err(); !errors.Is(err, measure.ErrInvalid) || !strings.Contains(err.Error(), "the transport lost") {
		t.Errorf("the trial ended with %v, want it invalid for its lost frames", err)
	}
}

// All eight candidates answer one seller at nearly one time, and it needs six of them.
func TestATransferIntoOneReceiverTakesWhatArithmeticSays(t *testing.T) {
	t.Parallel()
	const bitsPerMs, delayMs, holdMs, threshold = 20, 10, 300, 6
	sets := []string{
		"threshold=6", "network={bandwidth: 20kbit, delay: 10ms, batch: 0s, hops: 0, hold: 300ms}",
		"load={rate: 10, duration: 100ms, settlements: 0, redeems: 0}",
	}
	f := fleettest.Whole(t, brokertest.Start(t, broker.Options{}).URL())
	for name, run := range map[string]func() experiment.Result{
		"sim":     func() experiment.Result { return simulate(t, sets...) },
		"virtual": func() experiment.Result { return fleettest.Begin(t, f, append(sets, virtual)...).Success() },
		"real":    func() experiment.Result { return fleettest.Begin(t, f, sets...).Success() },
	} {
		// Work and a busy machine can only add to the time, so the best of a few tries must come within half a reply.
		for try := 1; ; try++ {
			r := run()
			nodes := r.Host.Pay.Nodes
			order, query, reply := nodes.Buyers.BytesOut.Busiest, nodes.Validators.BytesIn.Busiest, nodes.Validators.BytesOut.Busiest
			if got := nodes.Sellers.BytesIn.Busiest; got != order+fleettest.Candidates*reply || reply <= query {
				t.Fatalf("%s: the seller received %v bytes, with an order of %v, queries of %v and replies of %v", name, got, order, query, reply)
			}
			want := 3*delayMs + holdMs + 8*(order+query+threshold*reply)/bitsPerMs
			got := r.Pay.LatencyMs.P50
			if got >= want && got < want+8*reply/bitsPerMs/2 {
				break
			}
			if got < want || try == 5 {
				t.Fatalf("%s: the payment took %v ms, and its transfers add up to %v", name, got, want)
			}
		}
	}
}
