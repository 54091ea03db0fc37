package payment

import (
	"math/rand/v2"
	"time"

	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A driver runs the load of one trial, in three phases: payments, settlements and redeems. The last two
// run one operation at a time, on a system that is otherwise idle. With load.cycle they run among the
// payments instead, and their own phases are empty.
type driver struct {
	params *experiment.Params
	rules  *ledger.Rules
	rng    *rand.Rand
	design Design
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
	orders               []plugin.Order
	ended                []experiment.Sample
}

func newDriver(t *plugin.Trial) plugin.Driver {
	if t.Params.Adversary.Background > 0 {
		return newBackground(t)
	}
	p, design, costs := &t.Params, DesignOf(t.Protocol), make([]plugin.Cost, 3)
	d := &driver{
		params: p, rules: RulesOf(t), rng: rand.New(t.Seed("load").Stream()),
		design: design, sent: map[ledger.Transaction]*paymentState{},
	}
	if t.Protocol.Costs != nil {
		costs = t.Protocol.Costs(p)
	}
	settleMessages, redeemMessages := int(costs[SettleClass].Messages), int(costs[RedeemClass].Messages)
	d.settlements = newQueue(experiment.OpSettle, p, p.Load.Settlements, p.Load.FundsPerSettlement, settleMessages)
	redeems := p.Load.Redeems
	if design.Kind == Accounts {
		// Only the last of an account's payments is news to the validators, so a fair sample of redeems has whole bursts.
		d.settlements, redeems = queue{}, roundUp(redeems, p.Parallel/design.fundsPerGroup(p))
	}
	d.redeems = newQueue(experiment.OpRedeem, p, redeems, p.Load.PaymentsPerRedeem, redeemMessages)
	d.schedule(t)
	d.next = len(d.groups)
	return d
}

func (d *driver) Begin(now time.Duration, phase node.Class) {
	switch phase {
	case PayClass:
		d.start, d.next = now, 0
		d.settlements.running, d.redeems.running = d.params.Load.Cycle, d.params.Load.Cycle
	case SettleClass:
		d.settlements.running = true
	case RedeemClass:
		d.redeems.running = true
	}
	d.Tick(now)
}

func (d *driver) Tick(now time.Duration) {
	for ; d.Wake() <= now; d.next++ {
		d.launch(now, d.groups[d.next])
	}
	d.serve(now)
}

func (d *driver) Wake() time.Duration {
	if d.next == len(d.groups) {
		return node.Never
	}
	return d.start + d.groups[d.next].at
}

// Observe takes a payment that the driver did not order for no sample.
func (d *driver) Observe(at time.Duration, event node.Event) {
	switch e := event.(type) {
	case *Ordered:
		d.ordered(at, e)
	case *Sold:
		d.sold(at, e)
	case *Bought:
		d.bought(at, e)
	case *Settled:
		d.certified(at, &d.settlements, e.Certification)
	case *Redeemed:
		d.certified(at, &d.redeems, e.Certification)
	}
	d.serve(at)
}

func (d *driver) Orders() []plugin.Order {
	orders := d.orders
	d.orders = nil
	return orders
}

func (d *driver) Ended() []experiment.Sample {
	ended := d.ended
	d.ended = nil
	return ended
}

func (d *driver) Done() bool { return d.next == len(d.groups) && d.open == 0 }

func (d *driver) order(client node.ID, command node.Command) {
	d.open++
	d.orders = append(d.orders, plugin.Order{Client: client, Command: command})
}

func outcomeOf(o Outcome) experiment.Outcome {
	switch o {
	case Completed:
		return experiment.Completed
	case Rejected:
		return experiment.Rejected
	default:
		return experiment.TimedOut
	}
}

func (d *driver) Report() (samples []experiment.Sample, skipped []string) {
	for i := range d.payments {
		samples = append(samples, d.payments[i].sample)
	}
	for _, op := range d.operations {
		samples = append(samples, op.sample)
	}
	return samples, []string{SettleClass: d.settlements.skipped(), RedeemClass: d.redeems.skipped()}
}
