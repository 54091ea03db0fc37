package spending

import (
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/payment/pace"
)

// A request is a client's attempt to have a new fund certified, by a settlement or a redeem.
//
// It ends as soon as n-f answers of one round are equal. If n-f answers are in and differ, a second
// round shows them to every validator, and the honest ones all derive the same fund from them.
type request struct {
	c        *Client
	tag      uint64
	topic    message.Topic
	goal     goal
	timeouts pace.Timeouts
	attempt  *pace.Attempt

	first, second *Tally
	refusals      node.Set
	// reconcile is the second round's message, once that has begun.
	reconcile      node.Message
	reconcileStamp node.Stamp
}

// A goal is where settlements and redeems differ.
type goal interface {
	// ask sends the first round's request. waiting lists the validators that have not answered it.
	ask(stamp node.Stamp, waiting []node.ID, out *node.Outbox)
	// second decides on a second round, given n-f or more answers that differ. A decision with no
	// message means that there is nothing to gain.
	second(opinions []message.Opinion, lastChance bool) (m node.Message, decided bool)
	report(result payment.Certification, opinions []message.Opinion) node.Event
	// largestBasis is the most transactions that an honest answer can hold.
	largestBasis() int
}

func (c *Client) request(now time.Duration, tag uint64, topic message.Topic, derive ledger.Derivation, timeouts pace.Timeouts, g goal, out *node.Outbox) error {
	if c.requests[topic] != nil {
		return fmt.Errorf("a request for fund %v is already under way", topic.Fund)
	}
	r := &request{
		c: c, tag: tag, topic: topic, goal: g, timeouts: timeouts,
		first: NewTally(&c.env, derive), second: NewTally(&c.env, derive),
		refusals: node.NewSet(c.env.Rules.Validators),
	}
	c.requests[topic] = r
	r.attempt = c.Begin(now, timeouts, r.repeat, r.expire)
	g.ask(node.First, c.env.Validators, out)
	return nil
}

func (r *request) takeAnswer(in node.Inbound, m *message.Answer, out *node.Outbox) {
	if len(m.Basis) > r.goal.largestBasis() { // It could make the second round too long to send.
		out.Refused++
		return
	}
	t := r.first
	if m.Reconciled {
		t = r.second
	}
	if !t.Add(in, m, out) {
		return
	}
	if result, ok := t.Certification(); ok {
		r.c.account(&result.Fund.Fund)
		r.end(result, out)
	} else if t == r.first && r.reconcile == nil {
		r.considerSecondRound(false, out)
	}
}

func (r *request) considerSecondRound(lastChance bool, out *node.Outbox) {
	m, decided := r.goal.second(r.first.opinions(), lastChance)
	switch {
	case m != nil:
		r.reconcile, r.reconcileStamp = m, r.first.stamp().Next()
		out.Send(r.reconcileStamp, m, r.c.env.Validators...)
	case decided && !lastChance:
		r.end(payment.Certification{Outcome: payment.Rejected}, out)
	}
}

func (r *request) takeRefusal(from node.ID, out *node.Outbox) {
	if r.refusals.Add(from) && r.refusals.Len() > r.c.env.Rules.Faulty {
		r.end(payment.Certification{Outcome: payment.Rejected}, out)
	}
}

func (r *request) repeat(out *node.Outbox) {
	if r.reconcile != nil {
		out.Send(r.reconcileStamp.Again(), r.reconcile, r.second.Waiting()...)
	} else {
		r.goal.ask(node.First.Again(), r.first.Waiting(), out)
	}
}

// expire gives a redeem with some payments still undecided one more round, to save the others.
func (r *request) expire(now time.Duration, out *node.Outbox) {
	if r.reconcile == nil && r.first.quorate() {
		if r.considerSecondRound(true, out); r.reconcile != nil {
			r.attempt = r.c.Begin(now, r.timeouts, r.repeat, r.expire)
			return
		}
	}
	r.end(payment.Certification{Outcome: payment.TimedOut}, out)
}

func (r *request) end(result payment.Certification, out *node.Outbox) {
	r.attempt.End()
	delete(r.c.requests, r.topic)
	result.Tag = r.tag
	out.Report(r.goal.report(result, r.first.opinions()))
}
