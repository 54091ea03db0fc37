package campaign

import (
	"fmt"

	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// A request is a settlement of funds or a redeem of payments, which its client may ask for more than once.
type request struct {
	client   *client
	tag      uint64
	funds    []ledger.Certified
	payments ledger.Basis
	underway bool
	// result is that of the last attempt.
	result payment.Certification
}

func (q *request) String() string {
	if q.funds != nil {
		return fmt.Sprintf("settlement of %v", shorts(idsOf(q.funds)))
	}
	return fmt.Sprintf("redeem of %v", shorts(q.payments.IDs()))
}

// fulfilled reports whether the client has all that it asked for.
func (q *request) fulfilled() bool {
	return q.result.Outcome == payment.Completed && (q.funds != nil || len(q.result.Basis) == len(q.payments))
}

func (r *run) submit(q *request) *request {
	q.tag, r.requests = uint64(len(r.requests)), append(r.requests, q)
	r.ask(q)
	return q
}

func (r *run) ask(q *request) {
	var command node.Command = &payment.Redeem{Tag: q.tag, Transactions: q.payments}
	if q.funds != nil {
		command = &payment.Settle{Tag: q.tag, Funds: q.funds}
	}
	q.client.do(command, func() {
		r.Log("client %d begins a %s", q.client.id, q)
		for _, other := range r.requests {
			if other.underway && other.client != q.client && q.funds != nil && other.funds != nil && other.funds[0].ID == q.funds[0].ID {
				r.Counts[coOwnersRacing]++
				break
			}
		}
		q.underway = true
		for _, id := range idsOf(q.funds) {
			r.settling[id]++
		}
	})
}

func (r *run) end(q *request) {
	q.underway = false
	for _, id := range idsOf(q.funds) {
		r.settling[id]--
	}
}
