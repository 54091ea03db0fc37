package gossip

import (
	"reflect"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/pkg/node"
)

// A departure is when a frame left, and how long it was.
type departure struct {
	at   time.Duration
	size int
}

// plan adds an item to the departures for one peer, by the rule as the docs state it.
func plan(frames []departure, cfg Config, now time.Duration, size int) []departure {
	if last := len(frames) - 1; last >= 0 && frames[last].at > now && frames[last].size+size > cfg.FrameBytes {
		frames[last].at = now
	}
	if len(frames) == 0 || frames[len(frames)-1].at <= now {
		frames = append(frames, departure{at: now + cfg.Batch, size: frameOverhead})
	}
	last := &frames[len(frames)-1]
	if last.size += size; last.size == cfg.FrameBytes {
		last.at = now
	}
	return frames
}

func TestFramesLeaveAfterBatchOrWhenFull(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cfg := testConfig(0, 1)
		cfg.Batch = time.Duration(rapid.IntRange(0, 9).Draw(t, "batch"))
		n := newNetwork(cfg, 1)
		want, got := make(map[node.ID][]departure), make(map[node.ID][]departure)
		for range rapid.IntRange(1, 40).Draw(t, "messages") {
			now := n.now + time.Duration(rapid.IntRange(0, 3).Draw(t, "gap"))
			n.run(now, reliable)
			n.now = now
			to := node.ID(rapid.IntRange(1, 4).Draw(t, "to"))
			size := rapid.SampledFrom([]int{166, 332, 498, 500, 996}).Draw(t, "size") // A frame holds 996.
			n.send(0, to, node.Direct, make([]byte, size-3))
			want[to] = plan(want[to], cfg, now, size)
		}
		n.drain()
		for _, p := range n.emitted {
			got[p.to] = append(got[p.to], departure{at: p.at, size: len(p.data)})
		}
		if !reflect.DeepEqual(got, want) {
			t.Fatalf("frames left as %v, want %v", got, want)
		}
		if held := &n.layers[0].outbox; held.entries.Len()+held.parcels.Len()+len(held.index) > 0 {
			t.Fatalf("an idle layer holds %+v", held)
		}
	})
}

func TestWakeIsExact(t *testing.T) {
	cfg := testConfig(0, 1)
	cfg.Batch = 10
	n := newNetwork(cfg, 1)
	expect := func(when string, wake time.Duration, frames int) {
		t.Helper()
		if gotWake, got := n.wake(), len(n.take()); gotWake != wake || got != frames {
			t.Fatalf("%s: wake at %d and %d frames, want %d and %d", when, gotWake, got, wake, frames)
		}
	}
	expect("at first", node.Never, 0)
	n.send(0, 1, node.Direct, make([]byte, 600))
	expect("with one item", 10, 0)
	n.now = 4
	n.send(0, 1, node.Direct, make([]byte, 600))
	expect("with a full frame", 4, 1)
	n.now = 13
	expect("before the second item is due", 14, 0)
	n.now = 14
	expect("when it is due", 14, 1)
	expect("at last", node.Never, 0)
}
