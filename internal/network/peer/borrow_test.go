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
	"github.com/stealthdust/testbed/internal/runtime/sim/cost"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/builtin"
	"github.com/stealthdust/testbed/pkg/node"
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

func TestOnlyAMachineThatIsNotWrappedBorrowsAndRecycles(t *testing.T) {
	layer := func(self node.ID) *gossip.Layer {
		cfg := gossip.Config{Self: self, Validators: 2, Nodes: 2, FrameBytes: 1 << 20, Ideal: (&cost.Meter{Table: cost.BuiltIn()}).Links()}
		l, err := gossip.New(cfg, ideal.Cipher(self), digest.Of("seed").Stream())
		expect.NoError(t, err)
		return l
	}
	bodies := [][]byte{bytes.Repeat([]byte{1}, 40), append([]byte{2}, make([]byte, 39)...)}
	for wrapped, recycled := range map[bool]int{false: len(bodies), true: 0} {
		h, sender := &hoarder{}, layer(1)
		p := peer.New(peer.Config{Protocol: builtin.StealthDust, Wire: paymenttest.Wire, Stale: node.Never}, h, layer(0))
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
