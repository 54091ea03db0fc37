package gossip

import (
	"math"
	"testing"
	"time"

	"github.com/stealthdust/testbed/pkg/node"
)

func coverNetwork(rate float64, batch time.Duration) *network {
	cfg := testConfig(1, 2)
	cfg.Cover, cfg.Batch = rate, batch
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

// coverItems returns how many dummy items the validators have emitted, without padding.
func coverItems(n *network) int {
	stats, one := n.stats(), item{kind: kindCover, data: n.layers[0].cover.data}
	return int(stats.Bytes[Cover]-stats.Frames*frameOverhead) / one.size()
}

func TestCoverKeepsItsRateWhenFlushIsLate(t *testing.T) {
	n := coverNetwork(1000, 0)
	for ; n.now <= time.Second; n.now += 10 * time.Millisecond {
		n.flush()
	}
	if got := coverItems(n); !near(got, 8000) {
		t.Fatalf("%d items, want about 8000", got)
	}
}

func TestCoverAfterAStallIsBounded(t *testing.T) {
	n := coverNetwork(1000, 0)
	n.now = time.Hour
	n.flush()
	if got := coverItems(n); got != 8*coverBurst || n.wake() <= n.now || n.wake() > n.now+time.Second {
		t.Fatalf("%d items after an hour, and the next at %v", got, n.wake())
	}
}

func TestCoverSharesFramesWithMessages(t *testing.T) {
	n := coverNetwork(90, time.Second)
	n.send(0, 1, node.Direct, make([]byte, 10))
	n.run(time.Second, reliable)
	if len(n.delivered) != 1 || n.stats().Bytes[0] >= frameOverhead+12 || n.stats().Bytes[Cover] == 0 {
		t.Fatalf("%d deliveries and %+v; want the message to share its header with cover", len(n.delivered), n.stats())
	}
}

func TestTinyCoverRateDoesNotOverflowTheClock(t *testing.T) {
	for _, rate := range []float64{1e-15, math.SmallestNonzeroFloat64} {
		if wake := coverNetwork(rate, 0).wake(); wake != node.Never {
			t.Errorf("rate %g: the first item is due at %v", rate, wake)
		}
	}
}
