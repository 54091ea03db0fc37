// Package load is the open-loop workload: it tells buyers and sellers what to do, and records what
// comes of it. Like them it is a state machine, and all its times are on one clock.
//
// Payments follow a schedule that is fixed in advance, and latency runs from the scheduled time. A
// system that stalls therefore cannot slow the load down, nor hide the stall.
package load

import (
	"math/rand/v2"
	"time"

	payment "github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// An Order is a command for one client.
type Order struct {
	Client  node.ID
	Command payment.Command
}

// A Driver runs the load of one trial, in three phases: payments, settlements and redeems. The last two
// run one operation at a time, on a system that is otherwise idle. With load.cycle they run among the
// payments instead, and their own phases are empty.
type Driver struct {
	params *experiment.Params
	rules  *ledger.Rules
	rng    *rand.Rand
	// serials is false for a protocol whose transactions have none.
	serials bool
	// whole is true for a protocol whose payment empties its fund.
	whole bool
	// start is when the payments began.
	start time.Duration

	groups []*group
	// next is the first group that is not yet due, or past the end before the payments begin.
	next     int
	payments []paymentState // in the order of the schedule
	// sent finds the payments that have been ordered.
	sent map[ledger.Transaction]*paymentState
	// open counts the operations that have been ordered and have not ended.
	open int
	// spendable holds the new funds that later groups will pay from.
	spendable []ledger.Certified

	settlements, redeems queue
	operations           []operation // by tag
	orders               []Order
	ended                []experiment.Sample
	report               Report
}

// New returns the driver of a trial.
func New(w *setup.System) *Driver {
	p := &w.Spec.Trial.Params
	d := &Driver{
		params: p, rules: w.Rules, rng: rand.New(w.Spec.Seed("load").Stream()),
		serials: !w.Protocol.Printed, whole: w.Protocol.Whole, sent: map[ledger.Transaction]*paymentState{},
	}
	settleMessages, redeemMessages := w.Protocol.Messages(p.Validators)
	d.settlements = newQueue(experiment.OpSettle, p, p.Load.Settlements, p.Load.FundsPerSettlement, settleMessages)
	d.redeems = newQueue(experiment.OpRedeem, p, p.Load.Redeems, p.Load.PaymentsPerRedeem, redeemMessages)
	d.schedule()
	d.next = len(d.groups)
	return d
}

// Begin starts a phase. Call it for each in turn, once the one before is Done.
func (d *Driver) Begin(now time.Duration, phase experiment.Op) {
	switch phase {
	case experiment.OpPay:
		d.start, d.next = now, 0
		d.settlements.running, d.redeems.running = d.params.Load.Cycle, d.params.Load.Cycle
	case experiment.OpSettle:
		d.settlements.running = true
	case experiment.OpRedeem:
		d.redeems.running = true
	}
	d.Tick(now)
}

// Tick orders all that is due.
func (d *Driver) Tick(now time.Duration) {
	for ; d.Wake() <= now; d.next++ {
		d.launch(now, d.groups[d.next])
	}
	d.serve(now)
}

// Wake returns when Tick is next needed, or node.Never.
func (d *Driver) Wake() time.Duration {
	if d.next == len(d.groups) {
		return node.Never
	}
	return d.start + d.groups[d.next].at
}

// Observe takes a client's event, with the time at which the step that produced it ended. A payment
// that the driver did not order is evidence, and no sample.
func (d *Driver) Observe(at time.Duration, event payment.Event) {
	d.report.Add(event)
	switch e := event.(type) {
	case payment.Ordered:
		d.ordered(at, e)
	case payment.Sold:
		d.sold(at, e)
	case payment.Bought:
		d.bought(at, e)
	case payment.Settled:
		d.certified(at, &d.settlements, e.Certification)
	case payment.Redeemed:
		d.certified(at, &d.redeems, e.Certification)
	}
	d.serve(at)
}

// Orders returns the commands that are to be carried out now.
func (d *Driver) Orders() []Order {
	orders := d.orders
	d.orders = nil
	return orders
}

// Ended returns the samples of the operations that have got their outcome since the last call.
func (d *Driver) Ended() []experiment.Sample {
	ended := d.ended
	d.ended = nil
	return ended
}

// Done reports whether all that has begun has ended.
func (d *Driver) Done() bool { return d.next == len(d.groups) && d.open == 0 }

func (d *Driver) order(client node.ID, command payment.Command) {
	d.open++
	d.orders = append(d.orders, Order{Client: client, Command: command})
}

func outcomeOf(o payment.Outcome) experiment.Outcome {
	switch o {
	case payment.Completed:
		return experiment.Completed
	case payment.Rejected:
		return experiment.Rejected
	default:
		return experiment.TimedOut
	}
}
