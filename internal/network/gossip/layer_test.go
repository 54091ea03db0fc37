package gossip

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"math/bits"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/internal/network/padded"
	"github.com/stealthdust/testbed/pkg/node"
)

var routes = []node.Route{node.Direct, node.Covert, node.Anonymous}

func tally(packets []packet) map[string]int {
	counts := make(map[string]int)
	for _, p := range packets {
		counts[fmt.Sprint(p.from, " ", p.to, " ", string(p.data))]++
	}
	return counts
}

// sendSome sends random messages, and returns what should arrive and how many were hidden.
func sendSome(t *rapid.T, n *network, cfg Config) (want []packet, hidden int) {
	lengths := rapid.OneOf(
		rapid.IntRange(0, 300), rapid.IntRange(cfg.FrameBytes-250, cfg.FrameBytes), rapid.IntRange(0, 4*cfg.FrameBytes))
	for i := range rapid.IntRange(1, 10).Draw(t, "messages") {
		from := rapid.IntRange(0, cfg.Nodes-1).Draw(t, "from")
		to := (from + rapid.IntRange(1, cfg.Nodes-1).Draw(t, "offset")) % cfg.Nodes
		route := rapid.SampledFrom(routes).Draw(t, "route")
		class := node.Class(rapid.IntRange(0, 2).Draw(t, "class"))
		p := packet{from: node.ID(from), to: node.ID(to), data: randomBytes(i, lengths.Draw(t, "length"))}
		n.layers[from].Send(n.now, p.to, route, class, padded.Of(p.data))
		if route == node.Anonymous {
			p.from = node.Nobody
		}
		if route != node.Direct && cfg.Hops > 0 {
			hidden++
		}
		want = append(want, p)
	}
	return want, hidden
}

func checkFrames(t *rapid.T, n *network, cfg Config) {
	var emitted, counted uint64
	for _, p := range n.emitted {
		size := len(p.data)
		inClass := size == cfg.FrameBytes || size >= 256 && bits.OnesCount(uint(size)) == 1
		if size > cfg.FrameBytes || cfg.Padding && !inClass {
			t.Fatalf("a frame has %d bytes", size)
		}
		emitted += uint64(size)
	}
	stats := n.stats()
	for _, b := range stats.Bytes {
		counted += b
	}
	if counted != emitted || stats.Frames != uint64(len(n.emitted)) || stats.Refused != 0 {
		t.Fatalf("%d frames of %d bytes gave %+v", len(n.emitted), emitted, stats)
	}
}

func shuffled(rng *rand.Rand, frames []packet) []packet {
	rng.Shuffle(len(frames), func(i, j int) { frames[i], frames[j] = frames[j], frames[i] })
	return frames
}

func TestEveryMessageArrivesOnceWhenFramesAreReordered(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cfg, seed := drawConfig(t), rapid.Uint64().Draw(t, "seed")
		cfg.Cover = rapid.SampledFrom([]float64{0, 200}).Draw(t, "cover")
		cfg.CoverBytes = rapid.IntRange(0, 2000).Draw(t, "coverBytes")
		n, rng := newNetwork(cfg, seed), rand.New(rand.NewPCG(seed, 0))
		want, hidden := sendSome(t, n, cfg)
		n.run(time.Duration(cfg.Hops+1)*cfg.Batch, func(frames []packet) []packet { return shuffled(rng, frames) })
		if !maps.Equal(tally(n.delivered), tally(want)) {
			t.Fatalf("the %d deliveries are not the %d messages", len(n.delivered), len(want))
		}
		checkFrames(t, n, cfg)
		s := n.stats()
		copies := s.Copies[0] + s.Copies[1] + s.Copies[2]
		if s.Relayed != uint64(hidden*cfg.Paths*cfg.Hops) || copies != uint64(hidden*(cfg.Paths-1)) {
			t.Fatalf("%d hidden messages gave %+v", hidden, s)
		}
	})
}

func TestRepeatedAndLostFramesNeverChangeAMessage(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cfg, seed, lossy := drawConfig(t), rapid.Uint64().Draw(t, "seed"), rapid.Bool().Draw(t, "lossy")
		n, rng := newNetwork(cfg, seed), rand.New(rand.NewPCG(seed, 0))
		sent, _ := sendSome(t, n, cfg)
		n.run(time.Hour, func(frames []packet) []packet {
			frames = shuffled(rng, append(frames, shuffled(rng, frames)[:(len(frames)+1)/2]...))
			return slices.DeleteFunc(frames, func(packet) bool { return lossy && rng.IntN(4) == 0 })
		})
		got, want := tally(n.delivered), tally(sent)
		for message := range got {
			if want[message] == 0 {
				t.Fatalf("%.40q arrived and was never sent", message)
			}
		}
		if !lossy && len(got) != len(want) {
			t.Fatalf("%d of %d messages arrived", len(got), len(want))
		}
		checkFrames(t, n, cfg)
	})
}

func TestLongestMessageArrivesAndALongerOneIsCounted(t *testing.T) {
	cfg := testConfig(2, 1)
	cfg.FrameBytes = 1 << 20
	payload := randomBytes(0, MaxMessageBytes+1)
	for _, route := range []node.Route{node.Direct, node.Covert} {
		n := newNetwork(cfg, 1)
		n.send(0, 9, route, payload)
		if got := n.layers[0].Stats(); got != (Stats{Oversize: 1}) || n.wake() != node.Never {
			t.Fatalf("route %d: an oversize message gave %+v, and work at %v", route, got, n.wake())
		}
		n.send(0, 9, route, payload[1:])
		n.drain()
		if len(n.delivered) != 1 || !bytes.Equal(n.delivered[0].data, payload[1:]) {
			t.Fatalf("route %d: the longest message did not arrive whole: %+v", route, n.stats())
		}
	}
}

func TestMessageForNoPeerIsRefused(t *testing.T) {
	n := newNetwork(testConfig(1, 1), 1)
	for _, route := range routes {
		for _, to := range []node.ID{0, 10, node.Nobody} {
			n.send(0, to, route, nil)
		}
	}
	if frames := n.take(); len(frames) != 0 || n.stats().Refused != 9 {
		t.Fatalf("9 messages for no peer gave %d frames and %+v", len(frames), n.stats())
	}
}

func TestDeliverMaySendAndPayloadsAreLeftAlone(t *testing.T) {
	for _, route := range routes {
		n, payload := newNetwork(testConfig(1, 2), 1), []byte("ping")
		n.send(0, 1, node.Direct, payload)
		n.send(0, 1, node.Direct, payload)
		n.layers[1].Receive(0, Frame{Bytes: n.take()[0].data}, func(from node.ID, arrived padded.Bytes) {
			got := arrived.Data
			n.send(1, from, route, got)
			n.send(1, from, route, append(got, "-pong"...))
		})
		n.drain()
		var got []string
		for _, p := range n.delivered {
			got = append(got, string(p.data))
		}
		slices.Sort(got)
		if !slices.Equal(got, []string{"ping", "ping", "ping-pong", "ping-pong"}) || string(payload) != "ping" {
			t.Errorf("route %d: got %q, and the payload is now %q", route, got, payload)
		}
	}
}

func TestSeedFixesTheFrames(t *testing.T) {
	frames := func(seed uint64) []packet {
		cfg := testConfig(2, 2)
		cfg.Batch, cfg.Cover = time.Millisecond, 500
		n := newNetwork(cfg, seed)
		for i, to := range node.Range(9) {
			n.send(9, to, routes[i%3], randomBytes(i, 300*i))
		}
		n.run(20*time.Millisecond, reliable)
		return n.emitted
	}
	first := frames(1)
	if !reflect.DeepEqual(first, frames(1)) {
		t.Error("one seed gave two runs")
	}
	if reflect.DeepEqual(first, frames(2)) {
		t.Error("two seeds gave one run")
	}
}

func TestBadConfigNamesItsCause(t *testing.T) {
	for want, spoil := range map[string]func(*Config){
		"nodes must be from 2":            func(c *Config) { c.Nodes = 1 },
		"validators must be from 1 to 10": func(c *Config) { c.Validators = 11 },
		"node 10 is not one of 10":        func(c *Config) { c.Self = 10 },
		"batch must be from 0s":           func(c *Config) { c.Batch = -1 },
		"frame bytes must be from 1024":   func(c *Config) { c.FrameBytes = 1023 },
		"hops must be from 0":             func(c *Config) { c.Hops = -1 },
		"7 hops need 9 validators":        func(c *Config) { c.Hops = 7 },
		"paths must be from 1":            func(c *Config) { c.Paths = 0 },
		"not NaN":                         func(c *Config) { c.Cover = math.NaN() },
		"not +Inf":                        func(c *Config) { c.Cover = math.Inf(1) },
		"cover bytes must be from 0":      func(c *Config) { c.CoverBytes = -1 },
	} {
		cfg := testConfig(1, 1)
		spoil(&cfg)
		if _, err := New(cfg, nil, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := New(testConfig(1, 1), nil, nil); err == nil || !strings.Contains(err.Error(), "needs a cipher") {
		t.Errorf("without a cipher: got %v", err)
	}
}
