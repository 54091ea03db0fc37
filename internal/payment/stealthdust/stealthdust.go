// Package stealthdust validates payments with a Secret Quorum, in three message delays.
//
//	buyer          seller            each of V_m candidates
//	  Pay   --->
//	               Query   --->      keeps the transaction, then evaluates its ring VRF
//	                       <~~~      Reply: anonymous, of one size, after a fixed hold
//	        <---   Confirm
package stealthdust

import (
	"bytes"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/host/intern"
	"github.com/stealthdust/testbed/internal/payment/chance"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/fractional"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

// Protocol is StealthDust.
var Protocol = fractional.Protocol(plugin.Protocol{
	Name: experiment.StealthDust, Label: "StealthDust", Traits: experiment.StealthDust.Traits(),
	Messages: []node.Message{&message.Query{}, &message.Reply{}, &message.Receipt{}}, Odds: chance.Odds(false), Risks: chance.Risks,
}, fractional.Validation{
	Quorum: func(env payment.Env) payment.Quorum { return New(env) },
	Cost: func(p *experiment.Params) plugin.Cost {
		each := 2
		if p.Receipts {
			each++
		}
		return plugin.Cost{Messages: float64(each*p.Candidates + 2), Links: 3 + p.Network.Hops}
	},
})

// Quorum implements payment.Quorum. With receipts, candidates reply to the buyer as well.
type Quorum struct {
	env payment.Env
	// ids is nil outside the simulator.
	ids *transactionIDs
}

type transactionIDs = intern.Memo[ledger.Transaction, *digest.Sum]

// New returns a node's part in the protocol.
func New(env payment.Env) *Quorum { return &Quorum{env: env} }

// Share implements intern.Sharer.
func (q *Quorum) Share(pool *intern.Pool) { q.ids = intern.In[transactionIDs](pool) }

var _ spending.Frugal = (*Quorum)(nil)

// Borrows implements spending.Frugal. A reply's body goes to secretquorum.Query.Add, which keeps no reference to it.
func (*Quorum) Borrows(m node.Message) bool {
	switch m.(type) {
	case *message.Query, *message.Reply:
		return true
	}
	return false
}

// Recycle implements spending.Frugal. Serve makes each reply anew, and sends it once.
func (*Quorum) Recycle(m node.Message) {
	if reply, ok := m.(*message.Reply); ok {
		reply.Recycle()
	}
}

// Serve implements payment.Quorum. Every path through it sends the seller the same kind of reply.
func (q *Quorum) Serve(in node.Inbound, witness payment.Witness, out *node.Outbox) bool {
	m, ok := in.Message.(*message.Query)
	if !ok {
		return false
	}
	reply := func(to node.ID, m node.Message) {
		out.Sends = append(out.Sends, node.Send{
			To: []node.ID{to}, Stamp: in.Stamp.Next(), Message: m, Route: node.Anonymous, Hold: true,
		})
	}
	id := q.ids.Of(m.Order.Transaction, func() *digest.Sum { return new(m.Order.ID()) })
	if !witness.Admit(in.From, &m.Order) {
		reply(in.From, &message.Reply{Tx: *id, Body: q.env.Candidate.Refuse(id[:], m.Nonce)})
		return true
	}
	tx := m.Order.Transaction
	body := q.env.Candidate.Answer(id[:], m.Nonce, witness.Memo(tx), func() bool { return witness.Validate(tx) })
	reply(in.From, message.NewReply(*id, body))
	if q.env.Params.Receipts {
		reply(m.Order.Signer, &message.Receipt{Tx: *id, Nonce: m.Nonce, Body: bytes.Clone(body)})
	}
	return true
}

// Verify implements payment.Quorum.
func (q *Quorum) Verify(tx digest.Sum, proof *ledger.Proof) bool {
	return len(proof.Signers) == 0 &&
		q.env.Quorums.Verify(tx[:], secretquorum.Proof{Nonce: proof.Nonce, Validations: proof.Validations}) == nil
}

// Collect implements payment.Quorum.
func (q *Quorum) Collect(order *ledger.Order, stamp node.Stamp, out *node.Outbox) payment.Collection {
	id := order.ID()
	nonce := spending.Nonce(q.env.Crypto, id)
	c := &collection{
		query:   q.env.Quorums.NewQuery(id[:], secretquorum.Nonce(nonce)),
		request: &message.Query{Order: *order, Nonce: nonce},
		asked:   stamp,
	}
	for _, candidate := range q.env.Quorums.Candidates(id[:]) {
		c.candidates = append(c.candidates, node.ID(candidate))
	}
	out.Send(stamp, c.request, c.candidates...)
	return c
}

type collection struct {
	query           *secretquorum.Query
	request         *message.Query
	candidates      []node.ID
	asked, answered node.Stamp
}

func (c *collection) Handle(in node.Inbound, out *node.Outbox) {
	if m, ok := in.Message.(*message.Reply); !ok || c.query.Add(m.Body) != nil {
		out.Refused++
		return
	}
	c.answered = c.answered.Join(in.Stamp)
}

// Repeat asks every candidate, since the seller cannot know whose reply is missing.
func (c *collection) Repeat(out *node.Outbox) {
	out.Send(c.asked.Again(), c.request, c.candidates...)
}

func (c *collection) Status() payment.Status {
	if _, proven := c.query.Proof(); proven {
		return payment.Proven
	}
	if c.query.OutOfReach() {
		return payment.Unlikely
	}
	return payment.Collecting
}

func (c *collection) Proof() (ledger.Proof, node.Stamp) {
	proof, _ := c.query.Proof()
	return ledger.Proof{Nonce: proof.Nonce, Validations: proof.Validations}, c.answered
}

// Watch implements payment.Quorum.
func (q *Quorum) Watch(tx ledger.Transaction) payment.Watch { return &watch{q: q, id: tx.ID()} }

// A watch collects a buyer's receipts. The buyer does not know the seller's nonce, so it keeps a
// query for each one that it hears of, up to one for each validator.
type watch struct {
	q       *Quorum
	id      digest.Sum
	queries map[secretquorum.Nonce]*secretquorum.Query
}

func (w *watch) Handle(in node.Inbound, out *node.Outbox) bool {
	m, ok := in.Message.(*message.Receipt)
	if !ok || w.queries[m.Nonce] == nil && len(w.queries) >= w.q.env.Rules.Validators {
		out.Refused++
		return false
	}
	if w.queries == nil {
		w.queries = map[secretquorum.Nonce]*secretquorum.Query{}
	}
	query := w.queries[m.Nonce]
	if query == nil {
		query = w.q.env.Quorums.NewQuery(w.id[:], m.Nonce)
		w.queries[m.Nonce] = query
	}
	if query.Add(m.Body) != nil {
		out.Refused++
	}
	_, proven := query.Proof()
	return proven
}
