package baseline

import (
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/named"
	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// A collection is the seller's side: first the buyer's grants, then the members' signatures.
type collection struct {
	*named.Tally
	order   *ledger.Order
	nonce   digest.Sum
	blinded *message.Blinded
	// salts and grants are in the order of members. grants is nil until the buyer has answered.
	members []node.ID
	salts   []digest.Sum
	grants  []node.Signature
	// asked stamps the request that is now outstanding.
	asked node.Stamp
}

// Collect implements payment.Quorum.
func (q *Quorum) Collect(order *ledger.Order, stamp node.Stamp, out *node.Outbox) payment.Collection {
	id := order.ID()
	nonce := spending.Nonce(q.env.Crypto, id)
	quorum := q.of(id, nonce)
	c := &collection{
		Tally: named.NewTally(q.env.Crypto, quorum, q.threshold),
		order: order, nonce: nonce, blinded: &message.Blinded{Tx: id}, members: quorum.Members, asked: stamp,
	}
	for _, member := range c.members {
		salt := q.env.Crypto.Secret(digest.Of("salt", id[:], digest.Uint(uint64(member))))
		c.salts, c.blinded.Members = append(c.salts, salt), append(c.blinded.Members, blind(id, member, salt))
	}
	out.Send(stamp, c.blinded, order.Signer)
	return c
}

func (c *collection) Handle(in node.Inbound, out *node.Outbox) {
	if m, ok := in.Message.(*message.Grants); ok {
		c.takeGrants(in, m, out)
	} else {
		c.Tally.Handle(in, out)
	}
}

// takeGrants does not verify them. The members do, and a buyer gains nothing by failing its own payment.
func (c *collection) takeGrants(in node.Inbound, m *message.Grants, out *node.Outbox) {
	if in.From != c.order.Signer || len(m.Signatures) != len(c.members) {
		out.Refused++
		return
	}
	if c.grants == nil {
		c.grants, c.asked = m.Signatures, c.asked.Join(in.Stamp).Next()
		c.requestSignatures(c.asked, out)
	}
}

func (c *collection) requestSignatures(stamp node.Stamp, out *node.Outbox) {
	for _, member := range c.Waiting() {
		at, _ := slices.BinarySearch(c.members, member)
		request := &message.SignRequest{Order: *c.order, Salt: c.salts[at], Grant: c.grants[at]}
		out.Sends = append(out.Sends, node.Send{To: []node.ID{member}, Stamp: stamp, Message: request, Route: node.Covert})
	}
}

func (c *collection) Repeat(out *node.Outbox) {
	if c.grants != nil {
		c.requestSignatures(c.asked.Again(), out)
	} else {
		out.Send(c.asked.Again(), c.blinded, c.order.Signer)
	}
}

func (c *collection) Proof() (ledger.Proof, node.Stamp) {
	proof, stamp := c.Tally.Proof()
	proof.Nonce = c.nonce
	return proof, stamp
}
