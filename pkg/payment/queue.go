package payment

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// A queue gathers funds into settlements, or payments into redeems.
type queue struct {
	op experiment.Op
	// wanted is the number of operations to run, and size the number of items in each.
	wanted, size int
	// tooCostly says why none is run.
	tooCostly string
	running   bool
	// due is false until a cycle has something for it, which it may never have.
	due bool

	// filling holds each client's unfinished batch, and ready the finished ones.
	filling, ready []batch
	started, open  int
}

type batch struct {
	client node.ID
	items  []item
}

// An item is a fund to settle or a payment to redeem.
type item struct {
	fund        ledger.Certified
	transaction ledger.Transaction
}

// An operation is a settlement or a redeem that has been ordered.
type operation struct {
	at     time.Duration
	sample experiment.Sample
}

const everything = math.MaxInt

func newQueue(op experiment.Op, p *experiment.Params, wanted, size, messages int) queue {
	q := queue{op: op, wanted: wanted, size: size, due: !p.Load.Cycle}
	if p.Load.Cycle {
		q.wanted = everything
	}
	if q.wanted > 0 && messages > p.Load.MessageLimit {
		q.wanted = 0
		q.tooCostly = fmt.Sprintf("each would take %d messages, and load.messageLimit is %d", messages, p.Load.MessageLimit)
	}
	return q
}

func (q *queue) add(client node.ID, it item) {
	if q.due = true; q.started+len(q.ready) >= q.wanted {
		return
	}
	i := slices.IndexFunc(q.filling, func(b batch) bool { return b.client == client })
	if i < 0 {
		i, q.filling = len(q.filling), append(q.filling, batch{client: client})
	}
	if q.filling[i].items = append(q.filling[i].items, it); len(q.filling[i].items) == q.size {
		q.ready = append(q.ready, q.filling[i])
		q.filling = slices.Delete(q.filling, i, i+1)
	}
}

// skipped says why fewer operations ran than were asked for. A smaller batch is no substitute, since
// it would cost less than the one that the experiment describes.
func (q *queue) skipped() string {
	if !q.due {
		return ""
	}
	if q.wanted == everything || q.started == q.wanted {
		return q.tooCostly
	}
	return fmt.Sprintf("the completed payments were enough for only %d of %d, with %d in each", q.started, q.wanted, q.size)
}

// serve orders the batches whose turn it is.
func (d *driver) serve(now time.Duration) {
	d.serveQueue(now, &d.settlements)
	d.serveQueue(now, &d.redeems)
}

func (d *driver) serveQueue(now time.Duration, q *queue) {
	cycle := d.params.Load.Cycle
	if paymentsOver := d.next == len(d.groups) && d.open == d.settlements.open+d.redeems.open; cycle && paymentsOver {
		q.ready, q.filling = append(q.ready, q.filling...), nil // No more will come to fill them.
	}
	for ; q.running && len(q.ready) > 0 && (cycle || q.open == 0); q.ready = q.ready[1:] {
		settle, redeem := &Settle{Tag: uint64(len(d.operations))}, &Redeem{Tag: uint64(len(d.operations))}
		for _, it := range q.ready[0].items {
			settle.Funds, redeem.Transactions = append(settle.Funds, it.fund), append(redeem.Transactions, it.transaction)
		}
		if q.op == experiment.OpSettle {
			d.order(q.ready[0].client, settle)
		} else {
			d.order(q.ready[0].client, redeem)
		}
		q.started++
		q.open++
		// The last batches of a cycle are short and leave in one burst, so they are not measured either.
		unmeasured := cycle && (now-d.start < d.params.Load.Warmup.Std() || len(q.ready[0].items) < q.size)
		sample := experiment.Sample{Op: q.op, Warmup: unmeasured, ScheduledMs: display.Milliseconds(now - d.start)}
		d.operations = append(d.operations, operation{at: now, sample: sample})
	}
}

func (d *driver) certified(at time.Duration, q *queue, c Certification) {
	op := &d.operations[c.Tag]
	op.sample.Outcome, op.sample.LatencyMs, op.sample.Delays = outcomeOf(c.Outcome), display.Milliseconds(at-op.at), c.Delays
	d.ended = append(d.ended, op.sample)
	q.open--
	d.open--
	if d.params.Load.Cycle && c.Outcome == Completed && d.rules.Fraction(&c.Fund.Fund) > 0 {
		d.spendable = append(d.spendable, c.Fund)
	}
}
