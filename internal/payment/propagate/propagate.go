// Package propagate brings evidence to all validators by secret sharing, so that by the time anyone
// can read it, every honest validator is bound to get it. It is the baseline's spending.Disseminator.
//
//	dealer                       each validator
//	  Deal       --->            the padded ciphertext, and one signed Shamir share of its key
//	             <---            Progress: dealt
//	  Open       --->            at n-f of those: a signed authorization
//	                             Reveal to every validator, on the authorization from the dealer or a peer
//	             <---            Progress: reconstructed, from f+1 shares
//
// A validator that has f+1 shares and no ciphertext asks their holders for it. A dealer whose shares
// do not fit its ciphertext has sent an empty payload.
package propagate

import (
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/quota"
	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A node keeps this much for each peer, and as much of its own dealings. The oldest go first. A
// dealing is a function of its payload, so a repeated request rebuilds whatever was dropped.
const (
	maxInstances = 256
	maxBytes     = 32 << 20
)

// Disseminator implements spending.Disseminator.
type Disseminator struct {
	env      payment.Env
	dealings *quota.Table[message.Topic, *dealing]
	holdings *quota.Table[message.Instance, *holding]
}

// New returns a node's part in the protocol.
func New(env payment.Env) *Disseminator {
	return &Disseminator{
		env:      env,
		dealings: quota.New[message.Topic, *dealing](maxInstances, maxBytes),
		holdings: quota.New[message.Instance, *holding](maxInstances, maxBytes),
	}
}

// Handle implements spending.Disseminator.
func (c *Disseminator) Handle(in node.Inbound, out *node.Outbox) (spending.Delivery, bool) {
	rules := c.env.Rules
	fromValidator := rules.IsValidator(in.From)
	if m, ok := in.Message.(*message.Progress); ok && fromValidator && m.Stage != message.Lacking && m.Dealer == c.env.Self {
		c.takeProgress(in, m, out)
		return spending.Delivery{}, false
	}
	var h *holding
	if rules.IsValidator(c.env.Self) {
		switch m := in.Message.(type) {
		case *message.Deal:
			h = c.takeDeal(in, m, out)
		case *message.Open:
			h = c.takeOpen(in, m, out)
		case *message.Reveal:
			h = c.takeReveal(in, m, out)
		case *message.Sealed:
			h = c.takeSealed(in, m)
		case *message.Progress:
			c.supply(in, m, out)
		default:
			out.Refused++
		}
	}
	if h == nil || !c.reconstruct(h, out) {
		return spending.Delivery{}, false
	}
	out.Send(h.stamp.Next(), &message.Progress{Instance: h.instance, Stage: message.Reconstructed}, h.instance.Dealer)
	return spending.Delivery{From: h.instance.Dealer, Stamp: h.stamp, Topic: h.instance.Topic, Payload: h.payload}, true
}

func hashCiphertext(ciphertext []byte) digest.Sum { return digest.Of("ciphertext", ciphertext) }

// authorizationOf is what the dealer signs to have an instance opened.
func authorizationOf(i message.Instance, ciphertext digest.Sum) digest.Sum {
	return digest.Of("warrant", digest.Uint(uint64(i.Class())), i.Fund[:], digest.Uint(uint64(i.Dealer)), ciphertext[:])
}

// shareOf is what the dealer signs for one share. It binds the instance and the holder.
func shareOf(authorization digest.Sum, holder node.ID, value [32]byte) digest.Sum {
	return digest.Of("share", authorization[:], digest.Uint(uint64(holder)), value[:])
}

// DisseminatorOf returns a new disseminator of the kind that the node's protocol uses.
func DisseminatorOf(env payment.Env) spending.Disseminator {
	if Used(env.Protocol) {
		return New(env)
	}
	return spending.Broadcast{}
}

// Used reports whether a protocol's evidence travels by secret sharing.
func Used(p *plugin.Protocol) bool {
	return slices.ContainsFunc(p.Messages, func(m node.Message) bool { _, ok := m.(*message.Deal); return ok })
}
