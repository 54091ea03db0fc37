package load

import (
	"slices"
	"time"

	payment "github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// A group is the s1 payments that are made from one fund at once.
type group struct {
	at           time.Duration // from the start of the payments
	index        uint64        // of its genesis fund
	first, count int           // in Driver.payments
	// turn picks the owner that pays first, and later settles.
	turn int
	fund ledger.Certified
	// unresolved counts its payments that are under way, paid those that completed, and shed those that no validator saw.
	unresolved, paid, shed int
}

type paymentState struct {
	group  *group
	seller node.ID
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
	load, parallel := &d.params.Load, d.params.Parallel
	offsets := make([]time.Duration, (payments+parallel-1)/parallel)
	for i := range offsets {
		offsets[i] = time.Duration(float64(i*parallel) / float64(load.Rate) * float64(time.Second))
		if load.Arrivals == experiment.Poisson {
			// Given their number, the arrivals of a Poisson process are independent and uniform.
			offsets[i] = time.Duration(d.rng.Int64N(int64(length)))
		}
	}
	slices.Sort(offsets)
	for i, offset := range offsets {
		g := &group{at: from + offset, index: uint64(len(d.groups)), first: len(d.payments), count: min(parallel, payments-i*parallel)}
		g.turn = d.rng.IntN(load.Owners)
		d.groups = append(d.groups, g)
		for range g.count {
			sample := experiment.Sample{Op: experiment.OpPay, Warmup: warmup, ScheduledMs: node.Milliseconds(g.at)}
			seller := d.rules.Genesis.FirstBuyer + node.ID(load.Buyers+d.rng.IntN(load.Sellers))
			d.payments = append(d.payments, paymentState{group: g, seller: seller, sample: sample})
		}
	}
}

// launch orders a group's payments, from a new fund if there is one.
func (d *Driver) launch(now time.Duration, g *group) {
	if late := now - d.start - g.at; late >= d.params.Load.Deadline.Std() {
		for i := range g.count {
			sample := &d.payments[g.first+i].sample
			sample.Outcome, sample.LagMs, sample.LatencyMs = experiment.NotSent, node.Milliseconds(late), node.Milliseconds(late)
			d.ended = append(d.ended, *sample)
		}
		return
	}
	g.fund = d.rules.Genesis.Fund(g.index)
	if len(d.spendable) > 0 {
		g.fund, d.spendable = d.spendable[0], d.spendable[1:]
	}
	for i := range g.count {
		p := &d.payments[g.first+i]
		tx := ledger.Transaction{Fund: g.fund.ID, Amount: d.rules.Fraction(&g.fund.Fund), Signer: g.owner(i), Seller: p.seller}
		if tx.Seller == tx.Signer { // It spends what it has redeemed. Paying itself would skip a link.
			tx.Seller = d.rules.Genesis.FirstBuyer
		}
		if d.serials {
			tx.Serial = uint64(g.first + i)
		}
		if d.sent[tx] != nil { // Without a serial it is an earlier payment over again, and can move no money.
			p.sample.LagMs = node.Milliseconds(d.since(now, p))
			d.conclude(now, p, payment.Rejected, 0)
			continue
		}
		d.sent[tx] = p
		g.unresolved++
		d.order(tx.Signer, payment.Pay{From: g.fund, Seller: tx.Seller, Serial: tx.Serial})
	}
}

// owner returns who makes the group's i-th payment.
func (g *group) owner(i int) node.ID { return g.fund.Owners[(g.turn+i)%len(g.fund.Owners)] }

func (d *Driver) since(at time.Duration, p *paymentState) time.Duration {
	return at - d.start - p.group.at
}

func (d *Driver) ordered(at time.Duration, e payment.Ordered) {
	if p := d.sent[e.Transaction]; p != nil {
		p.sample.LagMs = node.Milliseconds(d.since(at, p))
	}
}

func (d *Driver) sold(at time.Duration, e payment.Sold) {
	p := d.sent[e.Payment.Transaction]
	if p == nil {
		return
	}
	if e.Shed {
		p.sample.Shed = p.sample.Outcome == ""
		p.group.shed++
	}
	d.conclude(at, p, e.Outcome, e.Delays)
	if e.Outcome == payment.Completed { // even after the deadline: the money has moved
		p.group.paid++
		d.redeems.add(e.Payment.Seller, item{transaction: e.Payment.Transaction})
	}
	p.sellerDone = true
	d.resolve(p)
}

func (d *Driver) bought(at time.Duration, e payment.Bought) {
	p := d.sent[e.Transaction]
	if p == nil {
		return
	}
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
	if latency > d.params.Load.Deadline.Std() && !p.sample.Shed {
		outcome, delays = payment.TimedOut, 0
	}
	p.sample.Outcome, p.sample.LatencyMs, p.sample.Delays = outcomeOf(outcome), node.Milliseconds(latency), delays
	d.ended = append(d.ended, p.sample)
}

func (d *Driver) resolve(p *paymentState) {
	if p.resolved || !p.sellerDone || !p.buyerDone {
		return
	}
	p.resolved = true
	d.open--
	g := p.group
	if g.unresolved--; g.unresolved == 0 && d.settles(g) {
		d.settlements.add(g.owner(0), item{fund: g.fund})
	}
}

// settles reports whether a group's fund is to be settled. A cycle settles to get its money back, and the phase of
// settlements to measure one that deducts something.
func (d *Driver) settles(g *group) bool {
	if d.params.Load.Cycle {
		return g.shed < g.count && (g.paid == 0 || !d.whole)
	}
	return g.paid > 0
}
