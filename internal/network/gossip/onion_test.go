package gossip

import (
	"bytes"
	"maps"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/seal"
	"github.com/stealthdust/testbed/internal/network/padded"
	"github.com/stealthdust/testbed/pkg/node"
)

func TestPathsAvoidTheEndsAndAreAsDisjointAsPossible(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cfg := testConfig(rapid.IntRange(1, 6).Draw(t, "hops"), rapid.IntRange(1, 8).Draw(t, "paths"))
		ends := rapid.Permutation(node.Range(cfg.Nodes)).Draw(t, "ends")[:2]
		drawn := newNetwork(cfg, rapid.Uint64().Draw(t, "seed")).layers[ends[0]].drawRelays(nil, ends[1])
		paths := slices.Collect(slices.Chunk(drawn, cfg.Hops))
		uses := make(map[node.ID]int)
		for _, id := range node.Range(cfg.Validators) {
			if !slices.Contains(ends, id) {
				uses[id] = 0
			}
		}
		for _, path := range paths {
			for i, relay := range path {
				if _, eligible := uses[relay]; !eligible || slices.Contains(path[:i], relay) || len(path) != cfg.Hops {
					t.Fatalf("the path %v joins %v", path, ends)
				}
				uses[relay]++
			}
		}
		counts := slices.Sorted(maps.Values(uses))
		if len(paths) != cfg.Paths || counts[len(counts)-1] > counts[0]+1 {
			t.Fatalf("the paths %v join %v", paths, ends)
		}
	})
}

func TestRelaysAreDrawnAnewAndEvenly(t *testing.T) {
	n := newNetwork(testConfig(1, 1), 1)
	for range 600 {
		n.send(0, 1, node.Anonymous, nil)
	}
	n.receive(n.take()...)
	for _, l := range n.layers[2:8] {
		if got := l.Stats().Relayed; got < 65 || got > 135 { // 100, give or take four deviations
			t.Errorf("node %d relayed %d of 600 messages", l.cfg.Self, got)
		}
	}
}

func TestOnlyItsOwnNodeOpensALayer(t *testing.T) {
	const hops, origin, destination = 3, 8, 9
	secret := []byte("a secret payload")
	for _, route := range []node.Route{node.Covert, node.Anonymous} {
		n := newNetwork(testConfig(hops, 1), 1)
		n.send(origin, destination, route, secret)
		n.drain()
		if len(n.emitted) != hops+1 || len(n.delivered) != 1 {
			t.Fatalf("route %d: %d legs and %d deliveries", route, len(n.emitted), len(n.delivered))
		}
		for leg := 1; leg <= hops; leg++ {
			onion := n.firstItem(n.emitted[leg]).data
			for _, l := range n.layers {
				inside, ok := l.cipher.OpenPublic(onion[0], onion[leftBytes:len(onion)-wrapBytes(leg)])
				if ok != (l.cfg.Self == n.emitted[leg].to) {
					t.Fatalf("route %d, leg %d to node %d: node %d opens it: %v", route, leg, n.emitted[leg].to, l.cfg.Self, ok)
				}
				if l.cfg.Self == destination {
					continue
				}
				if ok && readID(inside) != n.emitted[leg+1].to {
					t.Fatalf("route %d: relay %d reads node %d as the next", route, leg, readID(inside))
				}
				seen := slices.Concat(onion, inside)
				knowsEnd := bytes.Contains(seen, []byte{0, 0, 0, origin}) || leg < hops-1 && bytes.Contains(seen, []byte{0, 0, 0, destination})
				if bytes.Contains(seen, secret) || knowsEnd {
					t.Fatalf("route %d, leg %d: node %d sees %x", route, leg, l.cfg.Self, seen)
				}
			}
		}
	}
}

func TestEveryLegAndCoverHaveOneSize(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cfg := testConfig(rapid.IntRange(0, 3).Draw(t, "hops"), 1)
		cfg.CoverBytes = rapid.IntRange(0, 700).Draw(t, "length")
		n := newNetwork(cfg, 1)
		for _, route := range []node.Route{node.Covert, node.Anonymous} {
			ends := rapid.Permutation(node.Range(cfg.Nodes)).Draw(t, "ends")
			n.send(ends[0], ends[1], route, make([]byte, cfg.CoverBytes))
			n.drain()
		}
		cfg.Cover = 1
		covered := newNetwork(cfg, 1)
		covered.now = covered.wake()
		want := len(covered.take()[0].data)
		if len(n.emitted) != 2*(cfg.Hops+1) {
			t.Fatalf("two messages took %d frames", len(n.emitted))
		}
		for _, p := range n.emitted {
			if len(p.data) != want {
				t.Fatalf("a leg has %d bytes, and cover %d", len(p.data), want)
			}
		}
	})
}

func TestOneSilentRelayStopsOnePathAndNotTwo(t *testing.T) {
	for paths, want := range map[int]int{1: 0, 2: 1} {
		for seed := range uint64(20) {
			n := newNetwork(testConfig(2, paths), seed)
			n.send(0, 1, node.Covert, []byte("hello"))
			n.flush()
			silent := n.inFlight[0].to
			n.run(0, func(frames []packet) []packet {
				return slices.DeleteFunc(frames, func(p packet) bool { return p.to == silent })
			})
			if len(n.delivered) != want {
				t.Fatalf("%d paths, seed %d: %d messages arrived, want %d", paths, seed, len(n.delivered), want)
			}
		}
	}
}

type countingCipher struct {
	Cipher
	opened int
}

func (c *countingCipher) OpenPublic(tag uint8, box []byte) ([]byte, bool) {
	c.opened++
	return c.Cipher.OpenPublic(tag, box)
}

func TestCopiesCostNoPublicKeyOperationAndRelaysChargePay(t *testing.T) {
	n := newNetwork(testConfig(1, 3), 1)
	counter := &countingCipher{Cipher: n.layers[9].cipher}
	n.layers[9].cipher = counter
	n.layers[8].Send(0, 9, node.Covert, 2, padded.Of([]byte("hello")))
	n.drain()
	if counter.opened != 1 || len(n.delivered) != 1 {
		t.Errorf("three copies took %d openings and gave %d deliveries", counter.opened, len(n.delivered))
	}
	leg := uint64(len(n.emitted[0].data))
	want := Stats{Frames: 6, Relayed: 3}
	want.Bytes[2], want.Bytes[0], want.Copies[2] = 3*leg, 3*leg, 2
	if n.stats() != want {
		t.Errorf("got %+v, want %+v", n.stats(), want)
	}
}

func TestSpoiltCopyDoesNotShutOutAGoodOne(t *testing.T) {
	n := newNetwork(testConfig(1, 2), 1)
	n.send(0, 1, node.Covert, []byte("hello"))
	n.receive(n.take()...)
	last := n.take()
	spoilt := n.firstItem(last[0])
	spoilt.data[len(spoilt.data)-wrapBytes(1)-1] ^= 1
	n.receive(n.forgeItem(last[0].from, 1, spoilt), last[1])
	if len(n.delivered) != 1 || n.stats().Refused != 1 {
		t.Fatalf("%d deliveries and %+v", len(n.delivered), n.stats())
	}
}

func TestCovertOriginCannotBeForged(t *testing.T) {
	n := newNetwork(testConfig(1, 1), 1)
	liar := n.layers[2]
	n.send(0, 1, node.Direct, []byte("hello"))
	overheard := n.take()[0].data // A frame, like a core, is an id and a link box.
	claiming := func(origin node.ID) []byte {
		core := make([]byte, idBytes+seal.LinkOverhead+5)
		putID(core, origin)
		liar.cipher.SealLink(1, seal.Covert, core[idBytes:])
		return core
	}
	send := func(core []byte) {
		onion := newOnion(0, liar.cipher.SealPublic(nil, 1, 0, core, liar.source), liar.cfg.hiddenBytes(len(core)-frameOverhead))
		n.receive(n.forgeItem(2, 1, item{kind: kindOnion, data: onion}))
	}
	for _, core := range [][]byte{overheard, claiming(0), claiming(1), claiming(10), claiming(2)} {
		send(core)
	}
	if len(n.delivered) != 1 || n.delivered[0].from != 2 || n.stats().Refused != 4 {
		t.Fatalf("four forgeries and one true message gave %v and %+v", n.delivered, n.stats())
	}
}

func TestRelayCannotMakeTheDestinationForwardToTheOrigin(t *testing.T) {
	n := newNetwork(testConfig(2, 1), 1)
	n.send(0, 1, node.Covert, make([]byte, 200))
	n.receive(n.take()...)
	n.receive(n.take()...)
	last := n.take()[0]
	onion := n.firstItem(last).data
	core := onion[leftBytes : len(onion)-wrapBytes(2)]
	raised := newOnion(1, core, leftBytes+len(core)+wrapBytes(1))
	n.receive(n.forgeItem(last.from, 1, item{kind: kindOnion, data: raised}))
	if got := n.layers[1].Stats(); got != (Stats{Refused: 1}) {
		t.Fatalf("the destination did %+v", got)
	}
}

func TestOnionIsForwardedAtMostHopsTimes(t *testing.T) {
	n := newNetwork(testConfig(2, 1), 1)
	hostile := n.layers[0]
	for _, path := range [][]node.ID{{1, 2}, {1, 2, 1}, {1, 2, 1, 2, 1, 2}} {
		layer := hostile.wrap(new(workbench), hostile.sealCore(new(workbench), 3, node.Anonymous, padded.Bytes{}), path, 3).Data
		for left := range 256 {
			before := n.stats().Relayed
			n.receive(n.forgeItem(0, 1, item{kind: kindOnion, data: newOnion(left, layer, leftBytes+len(layer))}))
			if n.drain(); n.stats().Relayed > before+2 {
				t.Fatalf("path %v, left %d: forwarded %d times", path, left, n.stats().Relayed-before)
			}
		}
	}
	if len(n.delivered) != 1 {
		t.Fatalf("%d onions arrived, want only the one of two hops", len(n.delivered))
	}
}

func TestClientsDoNotRelay(t *testing.T) {
	n := newNetwork(testConfig(1, 1), 1)
	n.send(0, 1, node.Covert, []byte("hello"))
	n.receive(n.forgeItem(0, 9, n.firstItem(n.take()[0])))
	if n.drain(); n.layers[9].Stats() != (Stats{Refused: 1}) {
		t.Fatalf("the client did %+v", n.layers[9].Stats())
	}
}

func TestRecentKeepsTheLatestAndIsBounded(t *testing.T) {
	sum := func(i int) *digest.Sum { return &digest.Sum{byte(i), byte(i >> 8), byte(i >> 16)} }
	var r recent
	for i := range 3 * recentSums {
		r.add(sum(i))
		if !r.has(sum(i)) || !r.has(sum(max(0, i-recentSums))) || len(r.newer.sums)+len(r.older.sums) > 2*recentSums {
			t.Fatalf("after %d sums it holds %d, or not the latest", i+1, len(r.newer.sums)+len(r.older.sums))
		}
	}
	if r.has(sum(0)) {
		t.Fatal("the first sum was never forgotten")
	}
}

func newOnion(left int, layer []byte, length int) []byte {
	onion := make([]byte, length)
	onion[0] = byte(left)
	copy(onion[leftBytes:], layer)
	return onion
}

func TestARelayedOnionLetsGoOfItsFrame(t *testing.T) {
	n := newNetwork(testConfig(1, 1), 1)
	n.send(8, 9, node.Covert, []byte("payload"))
	leg := n.take()[0]
	n.layers[leg.to].Receive(0, Frame{Bytes: leg.data}, nil)
	clear(leg.data)
	if n.drain(); len(n.delivered) != 1 {
		t.Error("the waiting onion lay in its frame")
	}
}
