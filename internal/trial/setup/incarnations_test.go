package setup_test

import (
	"bytes"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/seal"
	"github.com/stealthdust/testbed/internal/crypto/stock"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

// Cover's schedule comes from the stream that routes and HPKE keys come from, and is the easiest of them to see.
func TestNoLifeRepeatsTheRandomnessOrTheNoncesOfAnother(t *testing.T) {
	w := paymenttest.New(t, "network.cover=10", "network.batch=0s")
	gaps, counters := map[time.Duration]bool{}, &counterWatch{t: t, seen: map[string]bool{}}
	live := func(incarnations *setup.Incarnations, born time.Duration) {
		t.Helper()
		next, err := incarnations.Next(born, nil)
		if err != nil {
			t.Fatal(err)
		}
		gap := next.Wake() - born
		if gap <= 0 || gaps[gap] {
			t.Errorf("a node that starts at %v sends its first cover %v later, and those before it %v", born, gap, gaps)
		}
		gaps[gap] = true
		before := next.Stats().Frames
		var out peer.Output
		for range 50 {
			next.Tick(next.Wake(), &out)
		}
		if (before > 0) != (born > 0) || next.Stats().Frames != before+uint64(len(out.Frames)) {
			t.Errorf("it counts %d frames, then sends %d and counts %d", before, len(out.Frames), next.Stats().Frames)
		}
	}
	incarnations, err := w.Incarnations(0, w.Private[0], w.Links[0])
	if err != nil {
		t.Fatal(err)
	}
	counters.Cipher, incarnations.Cipher = incarnations.Cipher, counters
	for life := range 3 {
		live(incarnations, time.Duration(life)*time.Hour)
	}

	// Another process has the same keys, but for those of its links.
	link := seal.NewIdentity([32]byte{1})
	w.Members[0].Link = link.Public()
	if w.Roster, err = new(setup.Decoder).Roster(w.Members); err == nil {
		incarnations, err = w.Incarnations(0, w.Private[0], link)
	}
	if err != nil {
		t.Fatal(err)
	}
	live(incarnations, 0)
}

func TestNoLifeRepeatsAPreparedProofOfAnother(t *testing.T) {
	w := paymenttest.New(t, "prepared=true", "candidates=9", "quorum=9", "eta=0") // Every query selects every validator.
	commitments := map[string]bool{}
	live := func(link *seal.Identity, session byte, lives int) {
		t.Helper()
		var err error
		w.Members[0].Link, w.Spec.Session = link.Public(), [32]byte{session}
		w.Roster, err = new(setup.Decoder).Roster(w.Members)
		expect.NoError(t, err)
		incarnations, err := w.Incarnations(0, w.Private[0], link)
		expect.NoError(t, err)
		for life := range lives {
			next, err := incarnations.Next(0, nil)
			expect.NoError(t, err)
			for next.Wake() != node.Never {
				next.Tick(next.Wake(), new(peer.Output))
			}
			env, err := w.Env(0, incarnations.Secrets)
			expect.NoError(t, err)
			for query := range byte(stock.Size) {
				// A plain proof's second point is its mask times the generator.
				reply := env.Candidate.Answer([]byte{query}, secretquorum.Nonce{}, new(secretquorum.Memo), func() bool { return true })
				if commitments[string(reply[33:65])] {
					t.Fatalf("in session %d, life %d uses a mask again", session, life)
				}
				commitments[string(reply[33:65])] = true
			}
			if stats := next.Stats(); stats.Unprepared > 0 || stats.Prepared != uint64(life*stock.Size) {
				t.Errorf("life %d counts %+v, want the first stock free and each later one counted", life, stats)
			}
		}
	}
	live(w.Links[0], 1, 3)
	live(w.Links[0], 2, 2)
	live(seal.NewIdentity([32]byte{1}), 1, 2)
}

type counterWatch struct {
	gossip.Cipher
	t    *testing.T
	seen map[string]bool
}

func (c *counterWatch) SealLink(to node.ID, purpose seal.Purpose, box []byte) {
	c.Cipher.SealLink(to, purpose, box)
	nonce := string(append(bytes.Clone(box[:seal.LinkHead]), byte(to), byte(purpose)))
	if c.seen[nonce] {
		c.t.Errorf("a nonce for node %d is used twice", to)
	}
	c.seen[nonce] = true
}
