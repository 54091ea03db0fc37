package gossip

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/network/padded"
	"github.com/stealthdust/testbed/internal/testkit/memtest"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/wire"
)

// What the fuzzer's bytes stand for. The sender has its keys, so all but the first get past authentication.
const (
	asFrame  = iota
	asBodies // of one frame or more
	asLayer  // the plaintext of a relay's public box
	asCore   // that of the destination's
	disguises
)

const corrupt, victim node.ID = 0, 1

// disguise returns the frames in which corrupt sends data to victim.
func disguise(n *network, as uint8, data []byte) (frames []packet) {
	l := n.layers[corrupt]
	sendBox := func(left int) {
		box := l.cipher.SealPublic(nil, victim, uint8(left), data, l.source)
		onion := slices.Concat([]byte{byte(left)}, box, make([]byte, wrapBytes(max(l.cfg.Hops-left, 0))))
		l.enqueue(0, victim, new(parcelOf(item{kind: kindOnion, data: onion})))
	}
	switch as % disguises {
	case asFrame:
		frames = append(frames, packet{to: victim, data: data})
	case asBodies:
		for body := range slices.Chunk(data, l.cfg.frameRoom()) {
			frames = append(frames, n.forge(corrupt, victim, body))
		}
	case asLayer:
		sendBox(1)
	case asCore:
		sendBox(0)
	}
	return append(frames, n.take()...)
}

func fuzzNetwork(hops uint8) *network {
	cfg := testConfig(int(hops%3), 1)
	cfg.Validators, cfg.Nodes = 4, 5
	return newNetwork(cfg, 1)
}

func FuzzFrames(f *testing.F) {
	for hops := range uint8(3) {
		for _, route := range []node.Route{node.Direct, node.Covert, node.Anonymous} {
			for _, length := range []int{20, MinFrameBytes + 20} {
				n := fuzzNetwork(hops)
				n.send(corrupt, 2, route, randomBytes(0, length))
				bodies, room := []byte(nil), n.layers[corrupt].cfg.frameRoom()
				for _, frame := range n.take() {
					it := n.firstItem(frame)
					// Each body but the last is filled up, so that disguise cuts them apart again.
					bodies = append(bodies, make([]byte, (room-len(bodies)%room)%room)...)
					bodies = append(bodies, wire.Encode(it.describe)...)
				}
				f.Add(hops, uint8(asBodies), bodies)
			}
		}
		n := fuzzNetwork(hops)
		f.Add(hops, uint8(asFrame), n.forgeItem(corrupt, victim, item{kind: kindDirect, data: []byte("payload")}).data)
		l := n.layers[corrupt]
		f.Add(hops, uint8(asLayer), slices.Concat([]byte{0, 0, 0, 2}, l.sealCore(new(workbench), 2, node.Covert, padded.Of([]byte("payload"))).Data))
		for _, route := range []node.Route{node.Covert, node.Anonymous} {
			core, _ := n.layers[victim].cipher.OpenPublic(0, l.sealCore(new(workbench), victim, route, padded.Of([]byte("payload"))).Data)
			f.Add(hops, uint8(asCore), core)
		}
	}
	f.Fuzz(func(t *testing.T, hops, as uint8, data []byte) {
		const honest, quota = node.ID(3), 4 * MinFrameBytes
		n := fuzzNetwork(hops)
		n.layers[victim].joiner = newJoiner(quota, 4*quota)
		// An honest message is half there when the frames come.
		long := randomBytes(1, MinFrameBytes)
		n.send(honest, victim, node.Direct, long)
		pieces := n.take()
		n.receive(pieces[0])

		frames := disguise(n, as, data)
		if used := memtest.Allocated(func() { n.receive(frames...) }); used > 200*len(data)+64<<10 {
			t.Errorf("%d bytes made their receiver allocate %d", len(data), used)
		}
		if a := n.layers[victim].joiner.accounts[corrupt]; a != nil && a.cost > quota {
			t.Errorf("the sender holds %d bytes of a quota of %d", a.cost, quota)
		}
		n.drain()
		for _, p := range n.delivered {
			if p.from != corrupt && p.from != node.Nobody || len(p.data) > len(data) {
				t.Errorf("%d bytes from node %d delivered %d from node %d", len(data), corrupt, len(p.data), p.from)
			}
		}
		cfg := n.layers[victim].cfg
		if relayed := int(n.stats().Relayed); relayed > (1+len(data)/max(cfg.hiddenBytes(0), 1))*cfg.Hops {
			t.Errorf("%d bytes were forwarded as %d onions", len(data), relayed)
		}

		n.delivered = nil
		if n.receive(pieces[1:]...); len(n.delivered) != 1 || !bytes.Equal(n.delivered[0].data, long) {
			t.Error("the honest message did not arrive")
		}
	})
}
