package gossip

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/ideal"
	"github.com/stealthdust/testbed/internal/crypto/seal"
	"github.com/stealthdust/testbed/internal/network/padded"
	"github.com/stealthdust/testbed/pkg/node"
)

// A diary lists all that some layers do. It is their Meter on ideal links.
type diary []string

func (d *diary) Link(purpose seal.Purpose, bytes int) {
	*d = append(*d, fmt.Sprint("link ", purpose, bytes))
}
func (d *diary) SealPublic(bytes int) { *d = append(*d, fmt.Sprint("seal ", bytes)) }
func (d *diary) OpenPublic(bytes int) { *d = append(*d, fmt.Sprint("open ", bytes)) }

// A meteredCipher notes the boxes of a layer that encodes its frames in full.
type meteredCipher struct {
	Cipher
	meter Meter
}

func (c meteredCipher) SealLink(to node.ID, purpose seal.Purpose, box []byte) {
	c.meter.Link(purpose, len(box))
	c.Cipher.SealLink(to, purpose, box)
}

func (c meteredCipher) OpenLink(from node.ID, purpose seal.Purpose, box []byte) ([]byte, bool) {
	c.meter.Link(purpose, len(box))
	return c.Cipher.OpenLink(from, purpose, box)
}

func (c meteredCipher) SealPublic(dst []byte, to node.ID, tag uint8, plaintext []byte, rng *rand.ChaCha8) []byte {
	c.meter.SealPublic(len(plaintext))
	return c.Cipher.SealPublic(dst, to, tag, plaintext, rng)
}

func (c meteredCipher) OpenPublic(tag uint8, box []byte) ([]byte, bool) {
	c.meter.OpenPublic(len(box))
	return c.Cipher.OpenPublic(tag, box)
}

type posting struct {
	from    node.ID
	to      []node.ID
	route   node.Route
	payload padded.Bytes
}

// diaryOf sends a message each millisecond, and goes on until all have arrived.
func diaryOf(cfg Config, idealLinks bool, postings []posting) (d diary) {
	var layers []*Layer
	for _, id := range node.Range(cfg.Nodes) {
		var cipher Cipher = meteredCipher{ideal.Cipher(id), &d}
		if cfg.Self = id; idealLinks {
			cfg.Ideal, cipher = &d, ideal.Cipher(id)
		}
		l := must(New(cfg, cipher, digest.Of("node", digest.Uint(uint64(id))).Stream()))
		l.Tap(func(seen Observation) { d = append(d, fmt.Sprintf("%d sees %x", id, seen)) })
		layers = append(layers, l)
	}
	for step := 0; step < len(postings) || slices.ContainsFunc(layers, (*Layer).Pending); step++ {
		now := time.Duration(step) * time.Millisecond
		for _, p := range postings[min(step, len(postings)):min(step+1, len(postings))] {
			for _, to := range p.to {
				layers[p.from].Send(now, to, p.route, node.Class(step%3), p.payload)
			}
		}
		for from, l := range layers {
			carry := func(to node.ID, frame Frame) {
				d = append(d, fmt.Sprint("frame ", now, from, to, frame.Len()))
				layers[to].Receive(now, frame, func(from node.ID, payload padded.Bytes) {
					d = append(d, fmt.Sprintf("%d gets %x from %d", to, payload.Expand(), from))
				})
			}
			l.Flush(now, carry)
			l.Cover(now, func(to node.ID, frame Frame, _ time.Duration) { carry(to, frame) })
		}
	}
	for _, l := range layers {
		d = append(d, fmt.Sprint(l.Stats()))
	}
	return d
}

func TestIdealLinksDoAllThatEncodedFramesDo(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cfg := drawConfig(t)
		cfg.Cover, cfg.CoverBytes, cfg.CoverLead = rapid.Float64Range(0, 100).Draw(t, "cover"), rapid.IntRange(0, 2000).Draw(t, "coverBytes"), time.Millisecond
		ids := rapid.SampledFrom(node.Range(cfg.Nodes))
		var postings []posting
		for i := range rapid.IntRange(1, 8).Draw(t, "messages") {
			data := randomBytes(i, rapid.IntRange(0, 1500).Draw(t, "data"))
			postings = append(postings, posting{
				from: ids.Draw(t, "from"), to: rapid.SliceOfN(ids, 1, 20).Draw(t, "to"), route: node.Route(rapid.IntRange(0, 2).Draw(t, "route")),
				payload: padded.Bytes{Data: data, Len: len(data) + rapid.IntRange(0, 1500).Draw(t, "zeros")},
			})
		}
		got, want := diaryOf(cfg, true, postings), diaryOf(cfg, false, postings)
		for i := range min(len(got), len(want)) {
			if got[i] != want[i] {
				t.Fatalf("entry %d is %.200q, want %.200q", i, got[i], want[i])
			}
		}
		if len(got) != len(want) {
			t.Fatalf("there are %d entries, want %d", len(got), len(want))
		}
	})
}
