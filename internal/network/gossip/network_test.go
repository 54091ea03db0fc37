package gossip

import (
	"slices"
	"time"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/seal"
	"github.com/stealthdust/testbed/internal/network/padded"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/wire"
)

const mostNodes = 12

// The tests share identities, and so pay for each key agreement once.
var identities, directory = newIdentities(mostNodes)

func newIdentities(n int) ([]*seal.Identity, *seal.Directory) {
	ids, keys := make([]*seal.Identity, n), make([]seal.PublicKey, n)
	for i := range ids {
		ids[i] = seal.NewIdentity(digest.Of("identity", digest.Uint(uint64(i))))
		keys[i] = must(seal.DecodeKey(ids[i].Public()))
	}
	return ids, seal.NewDirectory(keys)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// testConfig has validators 0 to 7 and clients 8 and 9.
func testConfig(hops, paths int) Config {
	return Config{Validators: 8, Nodes: 10, FrameBytes: MinFrameBytes, Hops: hops, Paths: paths}
}

func drawConfig(t *rapid.T) Config {
	validators := rapid.IntRange(2, mostNodes-2).Draw(t, "validators")
	return Config{
		Validators: validators,
		Nodes:      validators + rapid.IntRange(0, 2).Draw(t, "clients"),
		Batch:      time.Duration(rapid.IntRange(0, 3).Draw(t, "batch")) * time.Millisecond,
		FrameBytes: rapid.OneOf(rapid.IntRange(MinFrameBytes, 3000), rapid.IntRange(16400, 16450)).Draw(t, "frameBytes"),
		Hops:       rapid.IntRange(0, min(3, validators-2)).Draw(t, "hops"),
		Paths:      rapid.IntRange(1, 3).Draw(t, "paths"),
		Padding:    rapid.Bool().Draw(t, "padding"),
	}
}

func randomBytes(seed, length int) []byte {
	b := make([]byte, length)
	must(digest.Of("payload", digest.Uint(uint64(seed))).Stream().Read(b))
	return b
}

// A packet is a frame or a payload, with its two ends and its time.
type packet struct {
	from, to node.ID
	at       time.Duration
	data     []byte
}

// A network joins layers that use the real cipher by links without delay, and records all that happens.
type network struct {
	layers    []*Layer
	now       time.Duration
	inFlight  []packet
	emitted   []packet
	delivered []packet
}

// newNetwork takes the session and all randomness from seed.
func newNetwork(cfg Config, seed uint64) *network {
	n := new(network)
	for _, id := range node.Range(cfg.Nodes) {
		cfg.Self = id
		cipher := must(identities[id].Cipher(id, directory, digest.Of("session", digest.Uint(seed))))
		rng := digest.Of("node", digest.Uint(seed), digest.Uint(uint64(id))).Stream()
		n.layers = append(n.layers, must(New(cfg, cipher, rng)))
	}
	return n
}

func (n *network) send(from, to node.ID, route node.Route, payload []byte) {
	n.layers[from].Send(n.now, to, route, 0, padded.Of(payload))
}

func (n *network) flush() {
	for from, l := range n.layers {
		emit := func(to node.ID, frame Frame, at time.Duration) {
			p := packet{from: node.ID(from), to: to, at: at, data: frame.Bytes}
			n.inFlight, n.emitted = append(n.inFlight, p), append(n.emitted, p)
		}
		l.Flush(n.now, func(to node.ID, frame Frame) { emit(to, frame, n.now) })
		l.Cover(n.now, emit)
	}
}

// take flushes, and hands the frames in flight to the caller.
func (n *network) take() []packet {
	n.flush()
	frames := n.inFlight
	n.inFlight = nil
	return frames
}

func (n *network) receive(frames ...packet) {
	for _, p := range frames {
		n.layers[p.to].Receive(n.now, Frame{Bytes: slices.Clone(p.data)}, func(from node.ID, payload padded.Bytes) {
			n.delivered = append(n.delivered, packet{from: from, to: p.to, at: n.now, data: payload.Data})
		})
	}
}

func (n *network) wake() time.Duration {
	wake := node.Never
	for _, l := range n.layers {
		wake = min(wake, l.Wake(), l.CoverWake())
	}
	return wake
}

// run goes on until nothing more is due by end. The link says what arrives of each round of frames.
func (n *network) run(end time.Duration, link func([]packet) []packet) {
	for {
		if frames := n.take(); len(frames) > 0 {
			n.receive(link(frames)...)
		} else if n.wake() <= end {
			n.now = n.wake()
		} else {
			return
		}
	}
}

func (n *network) drain() { n.run(n.now+time.Hour, reliable) }

func reliable(frames []packet) []packet { return frames }

func (n *network) stats() (total Stats) {
	for _, l := range n.layers {
		s := l.Stats()
		total.Frames += s.Frames
		total.Relayed += s.Relayed
		total.Refused += s.Refused
		for class := range Classes {
			total.Bytes[class] += s.Bytes[class]
			total.Copies[class] += s.Copies[class]
		}
	}
	return total
}

// forge returns an authentic frame with any body.
func (n *network) forge(from, to node.ID, body []byte) packet {
	frame := slices.Concat(make([]byte, idBytes+seal.LinkHead), body, make([]byte, seal.LinkTail))
	putID(frame, from)
	n.layers[from].cipher.SealLink(to, seal.Frame, frame[idBytes:])
	return packet{from: from, to: to, data: frame}
}

func (n *network) forgeItem(from, to node.ID, it item) packet {
	return n.forge(from, to, wire.Encode(it.describe))
}

// firstItem returns what the receiver of a frame finds in it.
func (n *network) firstItem(p packet) item {
	_, body, opened := n.layers[p.to].openFrame(slices.Clone(p.data))
	it, _, decoded := cutItem(body)
	if !opened || !decoded {
		panic("the frame holds no item")
	}
	return it
}
