package gossip

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/internal/network/padded"
	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/wire"
)

func TestFrameSizes(t *testing.T) {
	for _, c := range []struct{ payload, plain, padded int }{
		{0, 30, 256}, {225, 256, 256}, {226, 257, 512}, {2017, 2048, 2048}, {2018, 2049, 3000}, {2969, 3000, 3000},
	} {
		for padding, want := range map[bool]int{false: c.plain, true: c.padded} {
			cfg := testConfig(0, 1)
			cfg.FrameBytes, cfg.Padding = 3000, padding
			n := newNetwork(cfg, 1)
			n.send(0, 1, node.Direct, make([]byte, c.payload))
			if frames := n.take(); len(frames) != 1 || len(frames[0].data) != want {
				t.Errorf("%d bytes, padding %v: got %+v, want one frame of %d", c.payload, padding, n.stats(), want)
			}
		}
	}
}

func TestHeaderAndPaddingAreSplitInProportion(t *testing.T) {
	cfg := testConfig(0, 1)
	cfg.Padding = true
	n := newNetwork(cfg, 1)
	n.layers[0].Send(0, 1, node.Direct, 2, padded.Of(make([]byte, 98)))  // an item of 100 bytes
	n.layers[0].Send(0, 1, node.Direct, 1, padded.Of(make([]byte, 297))) // and one of 300
	n.flush()
	if got, want := n.stats().Bytes, ([Classes]uint64{1: 384, 2: 128}); got != want {
		t.Fatalf("a frame of 512 bytes was split as %v, want %v", got, want)
	}
}

func TestFramesShowNeitherPayloadNorPadding(t *testing.T) {
	secret := []byte("secret!!")
	for hops := range 3 {
		cfg := testConfig(hops, 2)
		cfg.Padding = true
		n := newNetwork(cfg, 1)
		for _, route := range routes {
			n.send(0, 1, route, bytes.Repeat(secret, 200))
		}
		n.drain()
		for _, p := range n.emitted {
			if bytes.Contains(p.data, secret) || bytes.Contains(p.data[idBytes+8:], make([]byte, 8)) {
				t.Fatalf("%d hops: a frame shows plaintext: %x", hops, p.data)
			}
		}
		if len(n.delivered) != len(routes) {
			t.Fatalf("%d hops: %d messages arrived", hops, len(n.delivered))
		}
	}
}

func TestFrameThatIsNotAsItWasSealedIsRefused(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cfg := testConfig(0, 1)
		cfg.Padding = rapid.Bool().Draw(t, "padding")
		n, other := newNetwork(cfg, 1), newNetwork(cfg, 2)
		n.send(0, 1, node.Direct, []byte("hello"))
		other.send(0, 1, node.Direct, []byte("hello"))
		good := n.take()[0].data
		at := rapid.IntRange(0, len(good)-1).Draw(t, "at")
		flipped, reflected := slices.Clone(good), slices.Clone(good)
		flipped[at] ^= 1 << rapid.IntRange(0, 7).Draw(t, "bit")
		putID(reflected, 1)
		for i, bad := range []struct {
			name  string
			frame packet
		}{
			{"from another session", other.take()[0]},
			{"for another node", packet{to: 2, data: good}},
			{"sent back", packet{to: 0, data: good}},
			{"sent back in the receiver's name", packet{to: 0, data: reflected}},
			{"with a flipped bit", packet{to: 1, data: flipped}},
			{"cut short", packet{to: 1, data: good[:at]}},
			{"made longer", packet{to: 1, data: slices.Concat(good, []byte{0})}},
			{"of junk", packet{to: 1, data: rapid.SliceOf(rapid.Byte()).Draw(t, "junk")}},
			{"above the cap", n.forgeItem(0, 1, item{kind: kindDirect, data: make([]byte, cfg.FrameBytes)})},
			{"from beyond the last node", newNetwork(Config{Validators: 8, Nodes: 11, FrameBytes: 1024}, 1).forge(10, 1, nil)},
		} {
			if n.receive(bad.frame); len(n.delivered) != 0 || n.stats().Refused != uint64(i+1) {
				t.Fatalf("a frame %s was not refused", bad.name)
			}
		}
		if n.receive(packet{to: 1, data: good}); len(n.delivered) != 1 {
			t.Fatal("the good frame did not arrive after the bad ones")
		}
	})
}

// drawItem favours the values that get past the first checks.
func drawItem(t *rapid.T, cfg Config) item {
	step := cfg.pieceBytes()
	it := item{
		kind: kind(rapid.IntRange(1, int(kindPiece)+1).Draw(t, "kind")),
		data: make([]byte, rapid.OneOf(rapid.IntRange(0, 400), rapid.Just(step)).Draw(t, "length")),
	}
	copy(it.data, []byte{rapid.ByteRange(0, 4).Draw(t, "left"), 0, 0, 0, rapid.ByteRange(0, mostNodes).Draw(t, "next")})
	if it.kind == kindPiece {
		small := rapid.Uint32Range(0, 2)
		it.label.serial = small.Draw(t, "serial")
		it.label.index = rapid.OneOf(small, rapid.Uint32()).Draw(t, "index")
		fitting := rapid.SampledFrom([]uint32{it.label.index*uint32(step) + uint32(len(it.data)), 2 * uint32(step)})
		it.label.length = rapid.OneOf(fitting, rapid.Uint32()).Draw(t, "whole")
		it.label.kind = kind(rapid.IntRange(0, int(kindPiece)+1).Draw(t, "inner"))
	}
	return it
}

func TestItemsDecodeToWhatWasEncoded(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := drawItem(t, drawConfig(t))
		encoded := wire.Encode(want.describe)
		got, rest, ok := cutItem(append(encoded, "rest"...))
		same := got.kind == want.kind && got.label == want.label && bytes.Equal(got.data, want.data)
		sent := parcelOf(want)
		whole := want.kind != kindOnion || len(want.data) >= leftBytes // Any other is refused, and never sent on.
		if !ok || !same || string(rest) != "rest" || whole && (sent.size() != len(encoded) || !bytes.Equal(sent.appendTo(nil), encoded)) {
			t.Fatalf("%+v of size %d took %d bytes, and gave %+v, %q, %v", want, sent.size(), len(encoded), got, rest, ok)
		}
	})
}

func TestHostileBodiesStayWithinBounds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cfg := drawConfig(t)
		n, victim := newNetwork(cfg, 1), node.ID(rapid.IntRange(1, cfg.Nodes-1).Draw(t, "victim"))
		quota := 3 * cfg.FrameBytes
		n.layers[victim].joiner = newJoiner(quota, 4*quota)
		items := rapid.IntRange(1, 60).Draw(t, "items")
		for range items {
			it := drawItem(t, cfg)
			body := wire.Encode(it.describe)
			if rapid.IntRange(0, 4).Draw(t, "mangle") == 4 {
				body = append(body[:rapid.IntRange(0, len(body)).Draw(t, "cut")], rapid.SliceOf(rapid.Byte()).Draw(t, "junk")...)
			}
			n.receive(n.forge(0, victim, body))
			if held := n.layers[victim].joiner.cost; held > quota {
				t.Fatalf("one sender holds %d bytes of a quota of %d", held, quota)
			}
		}
		n.drain()
		for _, p := range n.delivered {
			if p.from != 0 && p.from != node.Nobody {
				t.Fatalf("node 0 passed as node %d", p.from)
			}
		}
		if relayed := n.stats().Relayed; relayed > uint64(items*cfg.Hops) {
			t.Fatalf("%d items were forwarded %d times", items, relayed)
		}
	})
}

func TestItemThatNoHonestNodeSendsIsRefused(t *testing.T) {
	cfg := testConfig(2, 1)
	full := make([]byte, cfg.pieceBytes())
	onion := func(left int, next node.ID) item {
		data := newOnion(left, nil, cfg.hiddenBytes(0))
		putID(data[leftBytes:], next)
		return item{kind: kindOnion, data: data}
	}
	piece := func(inner kind, length, index uint32, data []byte) item {
		return item{kind: kindPiece, label: label{kind: inner, length: length, index: index}, data: data}
	}
	for name, it := range map[string]item{
		"an unknown kind":                     {kind: kindPiece + 1},
		"an anonymous message past no relay":  {kind: kindAnonymous},
		"an empty onion":                      {kind: kindOnion},
		"an onion with too many hops":         onion(3, 2),
		"an onion for the relay itself":       onion(2, 1),
		"an onion for an unknown node":        onion(2, 10),
		"an onion with a client for a relay":  onion(2, 9),
		"an onion with junk for a layer":      onion(1, 2),
		"an onion with junk for a core":       onion(0, 2),
		"a piece of a piece":                  piece(kindPiece, 5000, 0, full),
		"a piece of nothing":                  piece(kindDirect, 0, 0, nil),
		"a piece of something too long":       piece(kindDirect, 2*MaxMessageBytes, 0, full),
		"a piece past the end":                piece(kindDirect, 5000, 1<<32-1, full),
		"a short piece":                       piece(kindDirect, 5000, 0, full[1:]),
		"the only piece of an unknown kind":   piece(kindPadding, 1, 0, full[:1]),
		"a last piece that runs over the end": piece(kindDirect, 5000, 5, full),
	} {
		n := newNetwork(cfg, 1)
		n.receive(n.forgeItem(0, 1, it))
		if n.drain(); n.stats() != (Stats{Refused: 1}) || len(n.delivered) != 0 || n.layers[1].joiner.cost != 0 {
			t.Errorf("%s gave %+v and %d deliveries", name, n.stats(), len(n.delivered))
		}
	}
}

func TestPayloadAboveTheLimitIsRefusedThoughAFrameHoldsIt(t *testing.T) {
	cfg := testConfig(0, 1)
	cfg.FrameBytes = 2 * MaxMessageBytes
	n := newNetwork(cfg, 1)
	n.receive(n.forgeItem(0, 1, item{kind: kindDirect, data: make([]byte, MaxMessageBytes+1)}))
	if len(n.delivered) != 0 || n.stats().Refused != 1 {
		t.Fatalf("%d deliveries and %+v", len(n.delivered), n.stats())
	}
}
