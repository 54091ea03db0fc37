package propagate

import (
	"bytes"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
)

// A holding is a validator's side of one instance.
type holding struct {
	instance message.Instance
	// hash names the ciphertext. The first that the dealer vouches for stands.
	hash          digest.Sum
	ciphertext    []byte
	share         *message.Share
	authorization *message.Authorization
	// authorized stamps the dealer's request.
	authorized node.Stamp

	heard  node.Set
	shares []revealed
	// suspicious is set once f+1 shares did not give the key. Only then are signatures verified.
	suspicious bool
	asked      bool

	// done is set once the payload is known. The key and the length then stand in for the ciphertext.
	done    bool
	payload []byte
	key     digest.Sum
	length  int
	// stamp joins those of the shares used, and undelivered says that the payload is due to go up.
	stamp       node.Stamp
	undelivered bool
}

type revealed struct {
	holder   node.ID
	share    message.Share
	stamp    node.Stamp
	verified bool
}

// hold returns the holding of an instance, and opens one at from's expense if there is none. It returns
// nil if the dealer has already vouched for another ciphertext.
func (c *Disseminator) hold(from node.ID, instance message.Instance, hash digest.Sum) *holding {
	h, ok := c.holdings.Get(instance)
	if !ok {
		h = &holding{instance: instance, hash: hash, heard: node.NewSet(c.env.Rules.Validators)}
		c.holdings.Put(from, instance, h, 0)
	}
	if h.hash != hash {
		return nil
	}
	return h
}

// hearsay returns the account, which is no node's, of the instances that are known only from a validator's shares.
// On its own account, any dealer could have it crowd out its own evidence. On the dealer's, it could crowd out the
// dealer's with old authorizations.
func hearsay(validator node.ID) node.ID { return ^validator }

// takeDeal does not verify the share: the link shows that the dealer sent it, and a dealer that
// deals bad shares achieves no more than one that stays silent.
func (c *Disseminator) takeDeal(in node.Inbound, m *message.Deal, out *node.Outbox) *holding {
	var h *holding
	if in.From == m.Dealer {
		h = c.hold(in.From, m.Instance, hashCiphertext(m.Ciphertext))
	}
	if h == nil {
		out.Refused++
		return nil
	}
	out.Send(in.Stamp.Next(), &message.Progress{Instance: m.Instance, Stage: message.Dealt}, m.Dealer)
	if h.share != nil {
		return nil
	}
	share := m.Share
	h.share = &share
	if !h.done {
		h.ciphertext = bytes.Clone(m.Ciphertext)
	}
	c.holdings.Put(m.Dealer, m.Instance, h, len(h.ciphertext)+len(h.payload))
	c.reveal(h, h.authorized.Join(in.Stamp).Next(), c.env.Validators, out)
	return h
}

func (c *Disseminator) takeOpen(in node.Inbound, m *message.Open, out *node.Outbox) *holding {
	var h *holding
	if in.From == m.Dealer {
		h = c.hold(in.From, m.Instance, m.Authorization.Ciphertext)
	}
	if h == nil {
		out.Refused++
		return nil
	}
	repeat := len(m.Finished) > 0
	if h.authorization == nil {
		c.takeAuthorization(h, m.Authorization, in.Stamp, out)
	} else if repeat {
		c.reveal(h, in.Stamp.Next(), m.Finished.Missing(c.env.Rules.Validators), out)
	}
	if repeat {
		h.asked = false
		if h.done { // The dealer may be waiting for an answer that was lost.
			h.stamp, h.undelivered = h.stamp.Again(), true
		} else if m.Finished.Has(c.env.Self) { // No one would send it a share again.
			out.Send(in.Stamp.Next(), &message.Progress{Instance: m.Instance, Stage: message.Forgotten}, m.Dealer)
		}
	}
	return h
}

func (c *Disseminator) takeAuthorization(h *holding, authorization message.Authorization, stamp node.Stamp, out *node.Outbox) {
	h.authorization, h.authorized = &authorization, stamp
	c.reveal(h, stamp.Next(), c.env.Validators, out)
}

// reveal sends this validator's share, if it has both that and the authorization.
func (c *Disseminator) reveal(h *holding, stamp node.Stamp, to []node.ID, out *node.Outbox) {
	if h.share != nil && h.authorization != nil {
		out.Send(stamp, &message.Reveal{Instance: h.instance, Authorization: *h.authorization, Share: *h.share}, to...)
	}
}

func (c *Disseminator) takeReveal(in node.Inbound, m *message.Reveal, out *node.Outbox) *holding {
	h, known := c.holdings.Get(m.Instance)
	if !c.env.Rules.IsValidator(in.From) || known && h.hash != m.Authorization.Ciphertext {
		out.Refused++
		return nil
	}
	if !known || h.authorization == nil {
		if !c.env.Crypto.Verify(m.Dealer, authorizationOf(m.Instance, m.Authorization.Ciphertext), m.Authorization.Signature) {
			out.Refused++
			return nil
		}
		h = c.hold(hearsay(in.From), m.Instance, m.Authorization.Ciphertext)
		// The peer only relays the dealer's request, and relays add no delays. The count would otherwise
		// depend on which of the two won a race.
		c.takeAuthorization(h, m.Authorization, in.Stamp.Previous(), out)
	}
	if h.done || !h.heard.Add(in.From) {
		return nil
	}
	h.shares = append(h.shares, revealed{holder: in.From, share: m.Share, stamp: in.Stamp})
	return h
}

// supply answers a validator that lacks the ciphertext.
func (c *Disseminator) supply(in node.Inbound, m *message.Progress, out *node.Outbox) {
	h, ok := c.holdings.Get(m.Instance)
	if !ok || m.Stage != message.Lacking || !c.env.Rules.IsValidator(in.From) {
		return
	}
	ciphertext := h.ciphertext
	if ciphertext == nil && h.done {
		ciphertext = encrypt(h.key, h.payload, h.length-overhead)
	}
	if ciphertext != nil {
		out.Send(in.Stamp.Next(), &message.Sealed{Instance: m.Instance, Ciphertext: ciphertext}, in.From)
	}
}

func (c *Disseminator) takeSealed(in node.Inbound, m *message.Sealed) *holding {
	h, ok := c.holdings.Get(m.Instance)
	if !ok || h.done || h.ciphertext != nil || hashCiphertext(m.Ciphertext) != h.hash {
		return nil
	}
	h.ciphertext, h.stamp = bytes.Clone(m.Ciphertext), h.stamp.Join(in.Stamp)
	c.holdings.Resize(m.Instance, len(h.ciphertext))
	return h
}
