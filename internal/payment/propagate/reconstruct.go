package propagate

import (
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/shamir"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
)

// reconstruct takes a holding as far as its shares allow, and reports whether its payload is due to be
// delivered.
//
// The ciphertext is authenticated, so it shows whether a key is right. The first f+1 shares are
// therefore tried as they are, and signatures are verified only when that fails.
func (c *Disseminator) reconstruct(h *holding, out *node.Outbox) bool {
	need := c.env.Rules.Faulty + 1
	switch {
	case h.done || len(h.shares) < need:
	case h.ciphertext == nil:
		c.askForCiphertext(h, out)
	case !h.suspicious && h.open(h.shares[:need]):
		c.finish(h, need)
	default:
		h.suspicious = true
		if c.weed(h, need, out); len(h.shares) >= need {
			h.open(h.shares[:need]) // These are the dealer's own, so if they fail, its payload is empty.
			c.finish(h, need)
		}
	}
	due := h.undelivered
	h.undelivered = false
	return due
}

// askForCiphertext asks f+1 holders or more, of whom one is honest.
func (c *Disseminator) askForCiphertext(h *holding, out *node.Outbox) {
	if !h.asked {
		h.asked = true
		out.Send(joinStamps(h.shares).Next(), &message.Progress{Instance: h.instance, Stage: message.Lacking},
			h.heard.Members(c.env.Rules.Validators)...)
	}
}

// weed verifies shares in order, and drops the forged ones, until the first need are good or none is left.
func (c *Disseminator) weed(h *holding, need int, out *node.Outbox) {
	authorization := authorizationOf(h.instance, h.hash)
	for i := 0; i < min(need, len(h.shares)); {
		r := &h.shares[i]
		r.verified = r.verified || c.env.Crypto.Verify(h.instance.Dealer, shareOf(authorization, r.holder, r.share.Value), r.share.Signature)
		if r.verified {
			i++
		} else {
			h.shares = slices.Delete(h.shares, i, i+1)
			out.Refused++
		}
	}
}

// open reports whether the shares give the key. If so the payload and the key replace the ciphertext.
func (h *holding) open(shares []revealed) bool {
	points := make([]shamir.Point, len(shares))
	for i, r := range shares {
		points[i] = shamir.Point{Holder: r.holder, Value: r.share.Value}
	}
	key, ok := shamir.Combine(points)
	if ok {
		h.payload, ok = decrypt(key, h.ciphertext)
	}
	if ok {
		h.key, h.length, h.ciphertext = key, len(h.ciphertext), nil
	}
	return ok
}

func (c *Disseminator) finish(h *holding, used int) {
	h.stamp = h.stamp.Join(joinStamps(h.shares[:used]))
	h.done, h.undelivered, h.shares, h.heard = true, true, nil, nil
	c.holdings.Resize(h.instance, len(h.ciphertext)+len(h.payload))
}

func joinStamps(shares []revealed) (stamp node.Stamp) {
	for _, r := range shares {
		stamp = stamp.Join(r.stamp)
	}
	return stamp
}
