package budget

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/payment/pace"
)

// A redeem first claims witness certificates for the payments that lack one, and then asks for a fund of those that have one.
//
// It claims them as one list. A corrupt buyer can give them different witnesses, so if the list is refused or overdue, it
// claims each alone as well.
type redeem struct {
	c         *Client
	tag       uint64
	requested ledger.Basis
	// undecided holds the sales that have no certificate and may still get one, and refused those that cannot.
	undecided []*rival.Sale
	refused   []ledger.Transaction
	m         *Redeem
	// sent is true once m has left. Its list must never change then, or validators would split between the two.
	sent, singly bool
	requests     []*rival.Request
	stamp        node.Stamp
	// attempt is nil once the redeem has ended.
	attempt *pace.Attempt
}

func (c *Client) redeem(now time.Duration, command *payment.Redeem, out *node.Outbox) error {
	r := &redeem{c: c, tag: command.Tag, requested: ledger.NewBasis(slices.Clone(command.Transactions)), m: &Redeem{}}
	if len(r.requested) == 0 {
		return errors.New("no payment is named")
	}
	var again *Redeem
	for _, tx := range r.requested {
		switch s, earlier := c.Sales[tx.ID()], c.redeems[tx.ID()]; {
		case s == nil:
			return fmt.Errorf("%v is no payment to this client", tx.ID())
		case earlier != nil && earlier.attempt != nil:
			return fmt.Errorf("a redeem of %v is already under way", tx.ID())
		case earlier != nil && earlier.sent && !slices.Equal(earlier.requested, r.requested):
			return fmt.Errorf("%v has been sent in another list; redeem that list again", tx.ID())
		case earlier != nil && earlier.sent:
			again = earlier.m
		case s.Witnesses != nil:
			r.m.Certificates = append(r.m.Certificates, Certificate{Transactions: ledger.Basis{tx}, Witnesses: *s.Witnesses})
		default:
			r.undecided = append(r.undecided, s)
		}
	}
	if again != nil {
		r.m, r.undecided = again, nil
	}
	for _, id := range r.requested.IDs() {
		c.redeems[id] = r
	}
	r.attempt = c.Begin(now, c.Redeem, r.repeat, r.expire)
	if r.singly = len(r.undecided) <= 1; len(r.undecided) > 0 {
		r.claim(slices.Clone(r.undecided), node.First, out)
	}
	r.advance(out)
	return nil
}

func (r *redeem) claim(sales []*rival.Sale, stamp node.Stamp, out *node.Outbox) {
	m, event := &Claim{}, &payment.Witnessed{}
	for _, s := range sales {
		m.Orders, event.Payments = append(m.Orders, s.Order), append(event.Payments, s.Order.Signed)
	}
	txs := basisOf(m.Orders)
	request := r.c.Env.AskWitnesses(m, txs, stamp, r.c.Env.Validators, out)
	r.requests = append(r.requests, request)
	r.c.rounds[request.Statement()] = round{request, func(proven bool, out *node.Outbox) {
		if !proven && len(sales) > 1 {
			r.claimSingly(stamp.Next().Next(), out)
			return
		}
		r.undecided = slices.DeleteFunc(r.undecided, func(s *rival.Sale) bool { return slices.Contains(sales, s) })
		if proven {
			result := request.Result()
			r.m.Certificates = append(r.m.Certificates, Certificate{Transactions: txs, Witnesses: *result.Witnesses})
			r.stamp, event.Witnesses = r.stamp.Join(result.Stamp), *result.Witnesses
			out.Report(event)
		} else {
			r.refused = append(r.refused, txs...)
		}
		r.advance(out)
	}}
}

func (r *redeem) claimSingly(stamp node.Stamp, out *node.Outbox) {
	if !r.singly {
		r.singly = true
		for _, s := range r.undecided {
			r.claim([]*rival.Sale{s}, stamp, out)
		}
	}
}

// advance asks for the fund once every payment is decided.
func (r *redeem) advance(out *node.Outbox) {
	if len(r.undecided) > 0 {
		return
	}
	if len(r.m.Certificates) == 0 {
		r.end(payment.Certification{Outcome: payment.Rejected}, out)
		return
	}
	r.dropRequests()
	txs, fund := r.m.fund(r.c.Env.Self)
	r.sent, r.singly, r.requests = true, true, []*rival.Request{r.c.certify(r.m, txs, fund, r.stamp.Next(), r.end, out)}
}

func (r *redeem) repeat(out *node.Outbox) {
	for _, request := range r.requests {
		if request.Status() == payment.Collecting {
			request.Repeat(out)
		}
	}
	r.claimSingly(node.First.Next().Next().Again(), out)
}

// expire gives up the payments that are still undecided, and takes one more round to save the others.
func (r *redeem) expire(now time.Duration, out *node.Outbox) {
	if r.sent || len(r.m.Certificates) == 0 {
		r.end(payment.Certification{Outcome: payment.TimedOut}, out)
		return
	}
	r.attempt.End()
	r.attempt, r.undecided = r.c.Begin(now, r.c.Redeem, r.repeat, r.expire), nil
	r.advance(out)
}

func (r *redeem) dropRequests() {
	for _, request := range r.requests {
		delete(r.c.rounds, request.Statement())
	}
	r.requests = nil
}

func (r *redeem) end(result payment.Certification, out *node.Outbox) {
	r.attempt.End()
	r.dropRequests()
	r.attempt, result.Tag = nil, r.tag
	if r.sent && result.Outcome == payment.Rejected {
		r.refused = slices.Clone(r.requested)
	}
	if r.sent { // Those that were left out are free for another list.
		txs, _ := r.m.fund(r.c.Env.Self)
		for _, tx := range slices.DeleteFunc(slices.Clone(r.requested), txs.Has) {
			delete(r.c.redeems, tx.ID())
		}
	}
	out.Report(&payment.Redeemed{Certification: result, Seller: r.c.Env.Self, Requested: r.requested, Refused: ledger.NewBasis(r.refused)})
}
