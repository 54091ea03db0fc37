package poll

import (
	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/internal/payment/rival/budget"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

// A sample is a seller's Secret Quorum for one payment. If it is overdue, the seller asks for a witness certificate too,
// so bad luck costs two more message delays and no payment.
type sample struct {
	env             *rival.Env
	order           *ledger.Order
	query           *secretquorum.Query
	heard           node.Set
	asked, answered node.Stamp
	// fallback is nil until the first repeat.
	fallback *rival.Request
}

func newSample(env *rival.Env, order *ledger.Order, stamp node.Stamp, out *node.Outbox) *sample {
	// The nonce follows from the transaction, so that not even a restart gives the buyer a second draw.
	id := order.ID()
	nonce := secretquorum.Nonce(env.Crypto.Secret(node.HashOf("nonce", id[:])))
	out.Send(stamp, &Query{Order: *order, Nonce: nonce}, env.Validators...)
	return &sample{env: env, order: order, query: env.Quorums.NewQuery(id[:], nonce), heard: node.NewSet(len(env.Validators)), asked: stamp}
}

func (s *sample) Handle(in node.Inbound, out *node.Outbox) {
	switch m, ok := in.Message.(*Reply); {
	case !ok && s.fallback != nil:
		s.fallback.Handle(in, out)
	case !ok || !s.env.IsValidator(in.From):
		out.Refused++
	case !s.heard.Add(in.From):
	case s.query.Add(m.Body) != nil:
		out.Refused++
	default:
		s.answered = s.answered.Join(in.Stamp)
	}
}

func (s *sample) Repeat(out *node.Outbox) {
	if s.fallback == nil {
		s.fallback = budget.Collect(s.env, s.order, s.asked.Next().Next().Again(), s.env.Validators, out)
	} else {
		s.fallback.Repeat(out)
	}
}

func (s *sample) Status() payment.Status {
	if _, proven := s.query.Proof(); proven {
		return payment.Proven
	}
	if s.fallback == nil {
		return payment.Collecting
	}
	return s.fallback.Status()
}

func (s *sample) Result() rival.Result {
	proof, proven := s.query.Proof()
	if !proven {
		return s.fallback.Result()
	}
	return rival.Result{Proof: ledger.Proof{Nonce: proof.Nonce, Validations: proof.Validations}, Stamp: s.answered}
}
