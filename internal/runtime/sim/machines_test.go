package sim_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stealthdust/testbed/internal/runtime/sim/simtest"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func near(got, want float64) bool { return math.Abs(got-want) <= 0.001*want }

func TestTheRolesLoadsAddUpToThePayments(t *testing.T) {
	const validators, buyers, sellers = 24, 3, 2
	r, _ := simtest.Run(t, "validators=24", "load={buyers: 3, sellers: 2, duration: 4s}")
	for op, c := range map[experiment.Op]struct {
		usage experiment.Usage
		bytes float64
	}{experiment.OpPay: {r.Host.Pay, r.Pay.BytesPerOp}, experiment.OpSettle: {r.Host.Settle, r.Settle.BytesPerOp}, experiment.OpRedeem: {r.Host.Redeem, r.Redeem.BytesPerOp}} {
		sum := func(figure func(experiment.NodeLoad) experiment.Spread) float64 {
			n := c.usage.Nodes
			return validators*figure(n.Validators).Mean + buyers*figure(n.Buyers).Mean + sellers*figure(n.Sellers).Mean
		}
		in := sum(func(l experiment.NodeLoad) experiment.Spread { return l.BytesIn })
		out := sum(func(l experiment.NodeLoad) experiment.Spread { return l.BytesOut })
		cpu := sum(func(l experiment.NodeLoad) experiment.Spread { return l.CPUMs })
		if !near(in, c.bytes) || !near(out, c.bytes) || !near(cpu, c.usage.CPUMsPerOp) {
			t.Errorf("%s: the nodes have %v bytes in, %v out and %v ms, and the operation %v bytes and %v ms", op, in, out, cpu, c.bytes, c.usage.CPUMsPerOp)
		}
	}
}

func TestSilentValidatorsAreNoPartOfTheMean(t *testing.T) {
	r, _ := simtest.Run(t, "protocol=classic", "validators=25", "adversary.fraction=0.12", "load.duration=2s")
	if cpu := r.Host.Pay.Nodes.Validators.CPUMs; cpu.Mean == 0 || !near(cpu.Mean, cpu.Busiest) {
		t.Errorf("validators that all do the same take %+v", cpu)
	}
}

func TestSlowValidatorsTakeSoManyTimesLonger(t *testing.T) {
	run := func(slow string) experiment.Result {
		r, _ := simtest.Run(t, "protocol=classic", "validators=20", "load.duration=2s", "network.batch=0s", "node.slow="+slow)
		return r
	}
	usual, slow := run("none"), run("25% at 40x")
	each, cpu := usual.Host.Pay.Nodes.Validators.CPUMs.Mean, slow.Host.Pay.Nodes.Validators.CPUMs
	if !near(cpu.Busiest, 40*each) || !near(cpu.Mean, (0.75+0.25*40)*each) || slow.Pay.LatencyMs.P50 < usual.Pay.LatencyMs.P50+38*each {
		t.Errorf("a validator takes %v ms of %v, and with slow ones %+v of %v", each, usual.Pay.LatencyMs.P50, cpu, slow.Pay.LatencyMs.P50)
	}
}

// capacity returns the payments a second that would fill the busiest node's core, or its link.
func capacity(t *testing.T, sets ...string) float64 {
	r, _ := simtest.Run(t, append(sets, "load={rate: 4, duration: 20s}")...)
	rate, n := math.Inf(1), r.Host.Pay.Nodes
	for _, load := range []experiment.NodeLoad{n.Validators, n.Buyers, n.Sellers} {
		if rate = min(rate, 1000/load.CPUMs.Busiest); r.Params.Network.Bandwidth > 0 {
			rate = min(rate, float64(r.Params.Network.Bandwidth)/8/max(load.BytesIn.Busiest, load.BytesOut.Busiest))
		}
	}
	return rate
}

func TestOverloadIsShedAndTheRestCompletes(t *testing.T) {
	for name, sets := range map[string][]string{
		"a seller's core":          {"protocol=stealthdust"},
		"a seller's link":          {"protocol=stealthdust", "network.bandwidth=20Mbit"},
		"a link, and a small ring": {"protocol=stealthdust", "network.bandwidth=5Mbit", "validators=200", "candidates=24"},
		"the baseline":             {"protocol=baseline", "node.slow=100% at 20x"},
		"the validators' cores":    {"protocol=classic", "node.slow=100% at 40x"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			sets := append([]string{"validators=24", "quorum=9", "load={sellers: 1, deadline: 2s, settlements: 0, redeems: 0}"}, sets...)
			most := capacity(t, sets...)
			r, _ := simtest.Run(t, append(sets, fmt.Sprintf("load={rate: %.0f, warmup: 2s, duration: 4s}", 5*most))...)
			if pay := r.Pay; pay.PerSecond < 0.6*most || pay.Shed < pay.Started/2 || pay.Shed > pay.Rejected || !r.Audit.OK {
				t.Errorf("%.0f a second fill a node, and five times that gives %+v", most, pay)
			}
			if r, _ = simtest.Run(t, append(sets, fmt.Sprintf("load={rate: %.0f, arrivals: poisson, duration: 4s}", 0.7*most))...); r.Pay.Shed > 0 || r.Gossip.Shed > 0 {
				t.Errorf("at 70%% of that, %d payments and %d messages are shed", r.Pay.Shed, r.Gossip.Shed)
			}
		})
	}
}

func TestMoreCoresServeMorePayments(t *testing.T) {
	sets := []string{"validators=24", "load={sellers: 1, deadline: 2s, settlements: 0, redeems: 0}"}
	rate := 2 * capacity(t, sets...)
	sets = append(sets, fmt.Sprintf("load={rate: %.0f, duration: 4s}", rate))
	one, _ := simtest.Run(t, sets...)
	four, _ := simtest.Run(t, append(sets, "node.cores=4")...)
	if u := four.Host.Pay.Utilization; one.Pay.Shed == 0 || four.Pay.Shed+four.Pay.TimedOut > 0 || u < 0.4 || u > 0.6 {
		t.Errorf("at twice what a core serves, one gives %+v, and four %+v at a utilization of %v", one.Pay, four.Pay, u)
	}
}

func TestABurstIsDroppedOnceItsDeadlineHasPassed(t *testing.T) {
	// No sale has ended when the whole burst is admitted, and working through it would take a validator over a minute.
	r, _ := simtest.Run(t, "protocol=classic", "validators=9", "node.slow=100% at 1000x",
		"load={rate: 50000, duration: 10ms, deadline: 2s, settlements: 0, redeems: 0}")
	if r.Gossip.Shed < 9*400 || r.Host.Sim.VirtualSeconds > 10 {
		t.Errorf("%+v after %v s, with %d messages shed", r.Pay, r.Host.Sim.VirtualSeconds, r.Gossip.Shed)
	}
}

func TestShedPaymentsAddNoMessagesToTheOthers(t *testing.T) {
	r, _ := simtest.Run(t, "validators=24", "network.hops=0", "load={rate: 1500, duration: 3s, sellers: 1, deadline: 2s, settlements: 0, redeems: 0}")
	if r.Pay.Shed == 0 || r.Pay.MessagesPerOp != 2*24+2 {
		t.Errorf("the payments are %+v, want some shed and 50 messages for each of the others", r.Pay)
	}
}

// The counts are those of a seller that never sheds, and never holds a repeat back.
func TestLossAndSlowDisksDoNotLookLikeLoad(t *testing.T) {
	for timedOut, sets := range map[int][]string{
		42: {"protocol=baseline", "faults.loss=30%", "load={rate: 100, warmup: 1s, duration: 8s}"},
		0:  {"protocol=classic", "store=disk", "sim.commit=100ms", "load={rate: 200, duration: 3s, deadline: 1s}"},
	} {
		if r, _ := simtest.Run(t, append(sets, "validators=24", "quorum=6")...); r.Pay.Shed > 0 || r.Pay.TimedOut != timedOut {
			t.Errorf("%v: %+v, want %d timed out and none shed", sets, r.Pay, timedOut)
		}
	}
}

func TestALimitedLinkThatIsIdleHardlyDelaysARepeat(t *testing.T) {
	retry := func(bandwidth string) float64 {
		r, _ := simtest.Run(t, "protocol=baseline", "validators=741", "network.bandwidth="+bandwidth, "load={duration: 1s, settlements: 0, redeems: 0}")
		return r.Gossip.RetryMs
	}
	if free, limited := retry("unlimited"), retry("20Mbit"); limited <= free || limited > 1.1*free {
		t.Errorf("the first repeat comes after %v ms, and after %v ms with no limit", limited, free)
	}
}
