package propagate

import (
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/shamir"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/node"
)

// A dealing is the dealer's side of one instance.
type dealing struct {
	instance        message.Instance
	ciphertext      digest.Sum
	dealt, finished node.Set
	// stamp joins those of the first n-f acknowledgements, at which the authorization is signed.
	stamp         node.Stamp
	authorization *message.Authorization
}

// Publish implements spending.Disseminator.
func (c *Disseminator) Publish(publication spending.Publication, stamp node.Stamp, out *node.Outbox) {
	n := c.env.Rules.Validators
	d, ok := c.dealings.Get(publication.Topic)
	if !ok {
		d = &dealing{
			instance: message.Instance{Topic: publication.Topic, Dealer: c.env.Self},
			dealt:    node.NewSet(n), finished: node.NewSet(n),
		}
		c.dealings.Put(c.env.Self, publication.Topic, d, 0)
	}
	// An acknowledgement is no reason to leave a validator out, since it may have dropped its share since.
	// One that has read a claim and not answered may have dropped that as well.
	needy := node.NewSet(n, d.finished.Missing(n)...)
	if publication.Topic.Redeem {
		for _, id := range publication.Waiting {
			needy.Add(id)
		}
	}
	// After a restart of the dealer, a validator can read the sharing before its acknowledgement has come.
	if d.authorization == nil {
		for _, id := range d.dealt.Missing(n) {
			needy.Add(id)
		}
	}
	if needy.Len() > 0 {
		c.deal(d, publication, needy.Members(n), stamp, out)
	}
	if d.authorization != nil {
		open := &message.Open{Instance: d.instance, Authorization: *d.authorization, Finished: slices.Clone(d.finished)}
		out.Send(d.stamp.Next().Again(), open, c.env.Validators...)
	}
}

func (c *Disseminator) deal(d *dealing, publication spending.Publication, to []node.ID, stamp node.Stamp, out *node.Outbox) {
	rules, crypto := c.env.Rules, c.env.Crypto
	seed := crypto.Secret(digest.Of("dealing", publication.Topic.Fund[:], digest.Uint(uint64(publication.PadTo)), publication.Payload))
	key, values := shamir.Split(seed, rules.Faulty, rules.Validators)
	ciphertext := encrypt(key, publication.Payload, publication.PadTo)
	d.ciphertext = hashCiphertext(ciphertext)
	authorization := authorizationOf(d.instance, d.ciphertext)
	for _, holder := range to {
		share := message.Share{Value: values[holder], Signature: crypto.Sign(shareOf(authorization, holder, values[holder]))}
		out.Send(stamp, &message.Deal{Instance: d.instance, Ciphertext: ciphertext, Share: share}, holder)
	}
}

func (c *Disseminator) takeProgress(in node.Inbound, m *message.Progress, out *node.Outbox) {
	d, ok := c.dealings.Get(m.Topic)
	if !ok {
		return
	}
	if m.Stage == message.Reconstructed {
		d.finished.Add(in.From)
		return
	}
	if m.Stage == message.Forgotten {
		d.finished.Remove(in.From)
		return
	}
	if !d.dealt.Add(in.From) || d.authorization != nil {
		return
	}
	if d.stamp = d.stamp.Join(in.Stamp); d.dealt.Len() == c.env.Rules.Quorum() {
		d.authorization = &message.Authorization{Ciphertext: d.ciphertext, Signature: c.env.Crypto.Sign(authorizationOf(d.instance, d.ciphertext))}
		out.Send(d.stamp.Next(), &message.Open{Instance: d.instance, Authorization: *d.authorization}, c.env.Validators...)
	}
}
