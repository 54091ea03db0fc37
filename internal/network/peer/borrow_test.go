package peer_test

import (
	"bytes"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/ideal"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/internal/network/padded"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/internal/runtime/sim/cost"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/builtin"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A hoarder keeps every reply, with a copy of its body, and sends it back. It would borrow and recycle them all.
type hoarder struct {
	node.NoTimers
	kept     []*message.Reply
	bodies   [][]byte
	recycled int
}

func (h *hoarder) Handle(_ time.Duration, in node.Inbound, out *node.Outbox) {
	reply := in.Message.(*message.Reply)
	h.kept, h.bodies = append(h.kept, reply), append(h.bodies, bytes.Clone(reply.Body))
	out.Send(in.Stamp.Next(), &message.Confirm{}, in.From)
}

func (*hoarder) Borrows(node.Message) bool { return true }
func (h *hoarder) Recycle(node.Message)    { h.recycled++ }

func idealLayer(t *testing.T, self node.ID) *gossip.Layer {
	t.Helper()
	cfg := gossip.Config{Self: self, Validators: 2, Nodes: 2, FrameBytes: 1 << 20, Ideal: (&cost.Meter{Table: cost.BuiltIn()}).Links()}
	l, err := gossip.New(cfg, ideal.Cipher(self), digest.Of("seed").Stream())
	expect.NoError(t, err)
	return l
}

func TestOnlyAMachineThatIsNotWrappedBorrowsAndRecycles(t *testing.T) {
	bodies := [][]byte{bytes.Repeat([]byte{1}, 40), append([]byte{2}, make([]byte, 39)...)}
	for wrapped, recycled := range map[bool]int{false: len(bodies), true: 0} {
		h, sender := &hoarder{}, idealLayer(t, 1)
		p := peer.New(peer.Config{Protocol: builtin.StealthDust, Wire: paymenttest.Wire, Stale: node.Never}, h, idealLayer(t, 0))
		if wrapped {
			p.Install(struct{ node.Machine }{h})
		}
		var sent []padded.Bytes
		for i, body := range bodies {
			sent = append(sent, padded.Trim(paymenttest.Encode(node.First, &message.Reply{Body: body})))
			sender.Send(0, 0, node.Direct, 0, sent[i])
		}
		sender.Flush(0, func(_ node.ID, frame gossip.Frame) { p.ReceiveFrame(0, 0, frame, new(peer.Output)) })
		if len(h.kept) != len(bodies) || (h.kept[0] != h.kept[1]) != wrapped || h.recycled != recycled {
			t.Fatalf("wrapped is %t, and the machine has the messages %p, and recycled %d", wrapped, h.kept, h.recycled)
		}
		for i, body := range bodies {
			if !bytes.Equal(h.bodies[i], body) || wrapped && !bytes.Equal(h.kept[i].Body, body) {
				t.Errorf("wrapped is %t, and the body %x came as %x and is now %x", wrapped, body, h.bodies[i], h.kept[i].Body)
			}
		}
		if clear(h.kept[0].Body); !bytes.HasSuffix(sent[0].Expand(), bodies[0]) {
			t.Errorf("wrapped is %t, and the receiver can change what other receivers get", wrapped)
		}
	}
}

// A diarist is a quorum of a plugin's. It keeps each message that it is shown, and sends that back.
type diarist struct {
	payment.Quorum
	kept []node.Message
}

func (d *diarist) Serve(in node.Inbound, _ payment.Witness, out *node.Outbox) bool {
	d.kept = append(d.kept, in.Message)
	out.Send(in.Stamp.Next(), in.Message, in.From)
	return true
}

func TestAPluginsQuorumMayKeepWhatItIsShownAndWhatItSends(t *testing.T) {
	d, sender := &diarist{}, idealLayer(t, 1)
	validator := spending.NewValidator(payment.Env{}, d, spending.Broadcast{})
	p := peer.New(peer.Config{Protocol: builtin.StealthDust, Wire: paymenttest.Wire, Stale: node.Never}, validator, idealLayer(t, 0))
	var sent [][]byte
	for _, m := range []node.Message{
		&message.Evidence{Payload: []byte{1}}, &message.Evidence{Payload: []byte{2}},
		&message.Query{Nonce: [32]byte{3}}, &message.Query{Nonce: [32]byte{4}}, &message.Reply{Body: []byte{5}},
	} {
		sent = append(sent, paymenttest.Encode(node.First, m))
		sender.Send(0, 0, node.Direct, 0, padded.Trim(sent[len(sent)-1]))
	}
	sender.Flush(0, func(_ node.ID, frame gossip.Frame) { p.ReceiveFrame(0, 0, frame, new(peer.Output)) })
	message.NewReply(digest.Sum{}, []byte{6})
	if len(d.kept) != len(sent) {
		t.Fatalf("the quorum was shown %d of %d messages", len(d.kept), len(sent))
	}
	for i, m := range d.kept {
		if now := paymenttest.Encode(node.First, m); !bytes.Equal(now, sent[i]) {
			t.Errorf("a %T came as %x, and is now %x", m, sent[i], now)
		}
	}
	if spending.NewClient(payment.Env{Env: plugin.Env{Trial: paymenttest.New(t).Trial}}, d, spending.Broadcast{}).Borrows(&message.Reply{}) {
		t.Error("a seller borrows the replies that it shows to the quorum")
	}
}
