package gossip

import (
	"cmp"
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/stealthdust/testbed/pkg/node"
)

func coverNetwork(rate float64, lead time.Duration) *network {
	cfg := testConfig(1, 2)
	cfg.Cover, cfg.CoverLead = rate, lead
	return newNetwork(cfg, 1)
}

// near reports whether a count is within four standard deviations of a Poisson mean.
func near(count int, mean float64) bool { return math.Abs(float64(count)-mean) < 4*math.Sqrt(mean) }

func TestCoverIsPoissonFromValidatorsToAll(t *testing.T) {
	n := coverNetwork(100, 0)
	n.run(20*time.Second, reliable)
	var sent [10][10]int
	var previous [10]time.Duration
	longGaps := 0
	for _, p := range n.emitted {
		sent[p.from][p.to]++
		if p.at-previous[p.from] > 20*time.Millisecond {
			longGaps++
		}
		previous[p.from] = p.at
	}
	if !near(len(n.emitted), 16000) || !near(longGaps, 16000*math.Exp(-2)) {
		t.Errorf("%d items, of which %d came after twice the mean gap", len(n.emitted), longGaps)
	}
	for from := range sent {
		for to, count := range sent[from] {
			if silent := from >= 8 || from == to; silent && count != 0 || !silent && !near(count, 2000.0/9) {
				t.Errorf("node %d sent node %d %d items", from, to, count)
			}
		}
	}
	want := Stats{Frames: uint64(len(n.emitted))}
	want.Bytes[Cover] = uint64(len(n.emitted) * len(n.emitted[0].data))
	if n.stats() != want || len(n.delivered) != 0 {
		t.Errorf("got %+v and %d deliveries, want %+v and none", n.stats(), len(n.delivered), want)
	}
}

func TestDummiesKeepTheirTimesWhileTheNodeIsBusy(t *testing.T) {
	const lead, step = 50 * time.Millisecond, 40 * time.Millisecond
	prompt, busy := coverNetwork(1000, lead), coverNetwork(1000, lead)
	prompt.run(25*step, reliable)
	for ; busy.now <= 25*step; busy.now += step {
		made := len(busy.emitted)
		if busy.flush(); slices.ContainsFunc(busy.emitted[made:], func(p packet) bool { return p.at < busy.now }) {
			t.Fatalf("a dummy that was made at %v should have left by then", busy.now)
		}
	}
	for _, n := range []*network{prompt, busy} {
		slices.SortStableFunc(n.emitted, func(a, b packet) int { return cmp.Compare(a.from, b.from) })
	}
	if !near(len(busy.emitted), 8000) || !reflect.DeepEqual(prompt.emitted, busy.emitted) {
		t.Errorf("the busy nodes sent %d dummies, and the prompt ones %d; want the same 8,000 or so", len(busy.emitted), len(prompt.emitted))
	}
}

func TestDummiesThatALongStallHasMissedAreLeftOut(t *testing.T) {
	n := coverNetwork(1000, 50*time.Millisecond)
	n.now = time.Hour
	if n.flush(); !near(len(n.emitted), 8*50) || n.wake() <= n.now || n.wake() > n.now+time.Second {
		t.Fatalf("%d dummies after an hour, and the next at %v", len(n.emitted), n.wake())
	}
}

func TestTinyCoverRateDoesNotOverflowTheClock(t *testing.T) {
	for _, rate := range []float64{1e-15, math.SmallestNonzeroFloat64} {
		if wake := coverNetwork(rate, 0).wake(); wake != node.Never {
			t.Errorf("rate %g: the first item is due at %v", rate, wake)
		}
	}
}
