package peer_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/ideal"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/internal/network/padded"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/pkg/builtin"
	"github.com/stealthdust/testbed/pkg/node"
)

const flooder, bystander node.ID = 1, 2

// An echo makes one send for each message, and counts them by sender.
type echo struct {
	send    node.Send
	handled [3]int
}

func (e *echo) Handle(_ time.Duration, in node.Inbound, out *node.Outbox) {
	e.handled[in.From]++
	out.Sends = append(out.Sends, e.send)
}

func (*echo) Tick(time.Duration, *node.Outbox) {}
func (*echo) Wake() time.Duration              { return node.Never }

func layerOf(t *testing.T, self node.ID) *gossip.Layer {
	t.Helper()
	cfg := gossip.Config{Self: self, Validators: 3, Nodes: 3, FrameBytes: 1 << 20}
	layer, err := gossip.New(cfg, ideal.Cipher(self), digest.Of("seed").Stream())
	if err != nil {
		t.Fatal(err)
	}
	return layer
}

// newPeer returns node 0.
func newPeer(t *testing.T, machine node.Machine) *peer.Peer {
	t.Helper()
	return peer.New(peer.Config{Protocol: builtin.StealthDust, Wire: paymenttest.Wire, Hold: hold, Stale: node.Never}, machine, layerOf(t, 0))
}

// ask sends node 0 so many messages, in as few frames as hold them.
func ask(t *testing.T, p *peer.Peer, now time.Duration, from node.ID, count int) {
	t.Helper()
	layer, payload := layerOf(t, from), paymenttest.Encode(node.First, &message.Confirm{})
	for range count {
		layer.Send(now, 0, node.Direct, 0, padded.Of(payload))
	}
	layer.Flush(now, func(_ node.ID, frame gossip.Frame) { p.ReceiveFrame(now, 0, frame, new(peer.Output)) })
}

// longEcho answers with just over 64 MiB. The hold spares the tests those frames.
func longEcho() *echo {
	answer := &message.Sealed{Ciphertext: make([]byte, 1<<20)}
	return &echo{send: node.Send{To: slices.Repeat([]node.ID{flooder}, 64), Stamp: node.First, Message: answer, Hold: true}}
}

func TestFloodOfRequestsForLongAnswers(t *testing.T) {
	e := longEcho()
	p := newPeer(t, e)
	ask(t, p, 0, flooder, 100)
	if ask(t, p, 0, bystander, 2); e.handled != [3]int{flooder: 4, bystander: 2} || p.Stats().Refused != 96 {
		t.Errorf("handled by sender: %v; refused: %d", e.handled, p.Stats().Refused)
	}
}

func TestFloodOfRequestsForHeldAnswers(t *testing.T) {
	const limit = 1 << 16
	e := &echo{send: node.Send{To: []node.ID{flooder}, Stamp: node.First, Message: &message.Reply{}, Hold: true}}
	p := newPeer(t, e)
	ask(t, p, 0, flooder, limit)
	ask(t, p, hold-1, flooder, 10)
	if ask(t, p, hold-1, bystander, 1); e.handled != [3]int{flooder: limit, bystander: 1} || p.Stats().Refused != 10 {
		t.Errorf("handled by sender: %v; refused: %d", e.handled, p.Stats().Refused)
	}
	if ask(t, p, hold, flooder, 1); e.handled[flooder] != limit+1 {
		t.Error("the sender is still refused when its first answers are due")
	}
}

// A tally has something to store at first, and after each message that its echo handles.
type tally struct {
	node.Durable
	echo  *echo
	saved [3]int
}

func (s *tally) Unsaved() bool { return s.saved != s.echo.handled }

func (s *tally) Save() []node.Record {
	s.saved = s.echo.handled
	return []node.Record{{}}
}

func TestFloodOfRequestsDuringACommit(t *testing.T) {
	e := longEcho()
	p := newPeer(t, e)
	p.Persist(&tally{echo: e, saved: [3]int{-1}})
	p.Tick(0, new(peer.Output))
	for range 10 {
		ask(t, p, 0, flooder, 1)
	}
	if ask(t, p, 0, bystander, 1); e.handled != [3]int{flooder: 4, bystander: 1} {
		t.Errorf("handled by sender: %v", e.handled)
	}
	p.Committed(0, 0, new(peer.Output))
	if ask(t, p, 0, flooder, 1); e.handled[flooder] != 5 {
		t.Error("the sender is still refused after the commit")
	}
}
