package baseline

import (
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/network/node"
	"github.com/stealthdust/testbed/internal/protocol/ledger"
	"github.com/stealthdust/testbed/internal/protocol/message"
	"github.com/stealthdust/testbed/internal/protocol/payment"
)

// A collection is the seller's side: first the buyer's grants, then the members' signatures.
type collection struct {
	q         *Quorum
	order     *ledger.Order
	id, nonce digest.Sum
	blinded   *message.Blinded
	seats     []seat
	granted   bool
	// asked stamps the request that is now outstanding.
	asked message.Stamp
}

// A seat is one member of the quorum.
type seat struct {
	member           node.ID
	salt             digest.Sum
	grant, signature ledger.Signature
	state            seatState
	stamp            message.Stamp
}

type seatState uint8

const (
	silent seatState = iota
	unverified
	signed
	refused
)

// Collect implements payment.Quorum.
func (q *Quorum) Collect(order *ledger.Order, stamp message.Stamp, out *payment.Outbox) payment.Collection {
	id := order.ID()
	c := &collection{
		q: q, order: order, id: id, asked: stamp,
		nonce: payment.Nonce(q.env.Crypto, id), blinded: &message.Blinded{Tx: id},
	}
	for _, member := range q.members(id, c.nonce) {
		salt := q.env.Crypto.Secret(digest.Of("salt", id[:], digest.Uint(uint64(member))))
		c.seats = append(c.seats, seat{member: member, salt: salt})
		c.blinded.Members = append(c.blinded.Members, blind(id, member, salt))
	}
	out.Send(stamp, c.blinded, order.Signer)
	return c
}

func (c *collection) Handle(in payment.Inbound, out *payment.Outbox) {
	switch m := in.Message.(type) {
	case *message.Grants:
		c.takeGrants(in, m, out)
	case *message.Validation:
		c.takeValidation(in, m, out)
	default:
		out.Refused++
	}
}

// takeGrants does not verify them. The members do, and a buyer gains nothing by failing its own payment.
func (c *collection) takeGrants(in payment.Inbound, m *message.Grants, out *payment.Outbox) {
	if in.From != c.order.Signer || len(m.Signatures) != len(c.seats) {
		out.Refused++
		return
	}
	if c.granted {
		return
	}
	for i := range c.seats {
		c.seats[i].grant = m.Signatures[i]
	}
	c.granted, c.asked = true, c.asked.Join(in.Stamp).Next()
	c.summon(c.asked, out)
}

func (c *collection) summon(stamp message.Stamp, out *payment.Outbox) {
	for _, s := range c.in(silent) {
		summons := &message.Summons{Order: *c.order, Salt: s.salt, Grant: s.grant}
		out.Sends = append(out.Sends, payment.Send{To: []node.ID{s.member}, Stamp: stamp, Message: summons, Route: node.Covert})
	}
}

func (c *collection) takeValidation(in payment.Inbound, m *message.Validation, out *payment.Outbox) {
	i := slices.IndexFunc(c.seats, func(s seat) bool { return s.member == in.From })
	if i < 0 {
		out.Refused++
		return
	}
	s := &c.seats[i]
	if s.state != silent {
		return
	}
	s.state, s.signature, s.stamp = refused, m.Signature, in.Stamp
	if m.Valid {
		s.state = unverified
	}
	if waiting := c.in(unverified); len(waiting) > 0 && len(waiting)+len(c.in(signed)) >= c.q.threshold {
		c.verify(waiting, out)
	}
}

// verify checks signatures in one batch, and singly only if that fails. A signature costs half as much in a
// batch as alone, so halving the batch would save nothing.
func (c *collection) verify(seats []*seat, out *payment.Outbox) {
	var signers []node.ID
	var signatures []ledger.Signature
	for _, s := range seats {
		signers, signatures = append(signers, s.member), append(signatures, s.signature)
	}
	crypto, statement := c.q.env.Crypto, validationOf(c.id)
	all := crypto.VerifyAll(signers, statement, signatures)
	for _, s := range seats {
		s.state = signed
		if !all && !crypto.Verify(s.member, statement, s.signature) {
			s.state = refused
			out.Refused++
		}
	}
}

func (c *collection) in(state seatState) []*seat {
	var seats []*seat
	for i := range c.seats {
		if c.seats[i].state == state {
			seats = append(seats, &c.seats[i])
		}
	}
	return seats
}

func (c *collection) Repeat(out *payment.Outbox) {
	if c.granted {
		c.summon(c.asked.Again(), out)
	} else {
		out.Send(c.asked.Again(), c.blinded, c.order.Signer)
	}
}

func (c *collection) Standing() payment.Standing {
	switch {
	case len(c.in(signed)) >= c.q.threshold:
		return payment.Proven
	case len(c.seats)-len(c.in(refused)) < c.q.threshold:
		return payment.Hopeless
	}
	return payment.Collecting
}

func (c *collection) Proof() (ledger.Proof, message.Stamp) {
	proof := ledger.Proof{Nonce: c.nonce}
	var stamp message.Stamp
	for _, s := range c.in(signed) {
		signature := s.signature
		proof.Signers, proof.Validations = append(proof.Signers, s.member), append(proof.Validations, signature[:])
		stamp = stamp.Join(s.stamp)
	}
	return proof, stamp
}
