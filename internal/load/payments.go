package load

import (
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/ledger"
	"github.com/stealthdust/testbed/internal/node"
	"github.com/stealthdust/testbed/internal/payment"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A group is the s1 payments that are made from one fund at once.
type group struct {
	at           time.Duration // from the start of the payments
	index        uint64        // of its genesis fund
	first, count int           // serials
	fund         ledger.Certified
	// unresolved counts its payments that are under way, and paid those that completed.
	unresolved, paid int
}

type paymentState struct {
	group  *group
	sample experiment.Sample
	// A payment is resolved once both ends have finished with it, so that a settlement has its release.
	sellerDone, buyerDone, resolved bool
}

func (d *Driver) schedule() {
	load := &d.params.Load
	warmup, measured := load.Payments()
	d.scheduleWindow(0, load.Warmup.Std(), warmup, true)
	d.scheduleWindow(load.Warmup.Std(), load.Duration.Std(), measured, false)
}

func (d *Driver) scheduleWindow(from, length time.Duration, payments int, warmup bool) {
	parallel := d.params.Parallel
	offsets := make([]time.Duration, (payments+parallel-1)/parallel)
	for i := range offsets {
		offsets[i] = time.Duration(float64(i*parallel) / float64(d.params.Load.Rate) * float64(time.Second))
		if d.params.Load.Arrivals == experiment.Poisson {
			// Given their number, the arrivals of a Poisson process are independent and uniform.
			offsets[i] = time.Duration(d.rng.Int64N(int64(length)))
		}
	}
	slices.Sort(offsets)
	for i, offset := range offsets {
		g := &group{at: from + offset, index: uint64(len(d.groups)), first: len(d.payments), count: min(parallel, payments-i*parallel)}
		d.groups = append(d.groups, g)
		for range g.count {
			sample := experiment.Sample{Op: experiment.OpPay, Warmup: warmup, ScheduledMs: milliseconds(g.at)}
			d.payments = append(d.payments, paymentState{group: g, sample: sample})
		}
	}
}

// launch orders a group's payments, from a new fund if there is one.
func (d *Driver) launch(now time.Duration, g *group) {
	if late := now - d.start - g.at; late >= d.params.Load.Deadline.Std() {
		for i := range g.count {
			sample := &d.payments[g.first+i].sample
			sample.Outcome, sample.LagMs, sample.LatencyMs = experiment.NotSent, milliseconds(late), milliseconds(late)
		}
		return
	}
	g.fund, g.unresolved = d.rules.Genesis.Fund(g.index), g.count
	if len(d.spendable) > 0 {
		g.fund, d.spendable = d.spendable[0], d.spendable[1:]
	}
	for i := range g.count {
		buyer := g.fund.Owners[i%len(g.fund.Owners)]
		d.order(buyer, payment.Pay{From: g.fund, Seller: d.pickSeller(buyer), Serial: uint64(g.first + i)})
	}
}

// pickSeller never picks the buyer, since paying oneself would skip a link. A seller that spends
// what it has redeemed therefore pays a buyer when it draws itself.
func (d *Driver) pickSeller(buyer node.ID) node.ID {
	load := &d.params.Load
	firstBuyer := d.rules.Genesis.FirstBuyer
	if seller := firstBuyer + node.ID(load.Buyers+d.rng.IntN(load.Sellers)); seller != buyer {
		return seller
	}
	return firstBuyer
}

func (d *Driver) since(at time.Duration, p *paymentState) time.Duration {
	return at - d.start - p.group.at
}

func (d *Driver) ordered(at time.Duration, e payment.Ordered) {
	p := &d.payments[e.Transaction.Serial]
	p.sample.LagMs = milliseconds(d.since(at, p))
}

func (d *Driver) sold(at time.Duration, e payment.Sold) {
	p := &d.payments[e.Payment.Serial]
	d.conclude(at, p, e.Outcome, e.Delays)
	if e.Outcome == payment.Completed { // even after the deadline: the money has moved
		p.group.paid++
		d.redeems.add(e.Payment.Seller, item{transaction: e.Payment.Transaction})
	}
	p.sellerDone = true
	d.resolve(p)
}

func (d *Driver) bought(at time.Duration, e payment.Bought) {
	p := &d.payments[e.Transaction.Serial]
	p.buyerDone = true
	if e.Outcome == payment.TimedOut { // The seller may never have heard of it.
		d.conclude(at, p, e.Outcome, 0)
		p.sellerDone = true
	}
	d.resolve(p)
}

// conclude fills in a payment's sample, once.
func (d *Driver) conclude(at time.Duration, p *paymentState, outcome payment.Outcome, delays int) {
	if p.sample.Outcome != "" {
		return
	}
	latency := d.since(at, p)
	if latency > d.params.Load.Deadline.Std() {
		outcome, delays = payment.TimedOut, 0
	}
	p.sample.Outcome, p.sample.LatencyMs, p.sample.Delays = outcomeOf(outcome), milliseconds(latency), delays
}

func (d *Driver) resolve(p *paymentState) {
	if p.resolved || !p.sellerDone || !p.buyerDone {
		return
	}
	p.resolved = true
	d.open--
	g := p.group
	if g.unresolved--; g.unresolved > 0 || g.paid == 0 && !d.params.Load.Cycle {
		return
	}
	d.settlements.add(g.fund.Owners[0], item{fund: g.fund})
}
