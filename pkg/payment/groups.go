package payment

import (
	"time"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A group is the s1 payments that are made from one fund at once.
type group struct {
	at           time.Duration // from the start of the payments
	index        uint64        // of its genesis fund
	first, count int           // in driver.payments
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

func (d *driver) schedule(t *plugin.Trial) {
	load := &d.params.Load
	for arrival := range t.Arrivals(d.rng, d.params.Parallel) {
		g := &group{at: arrival.At, index: uint64(len(d.groups)), first: len(d.payments), count: arrival.Count}
		g.turn = d.rng.IntN(load.Owners)
		d.groups = append(d.groups, g)
		for range g.count {
			sample := experiment.Sample{Op: experiment.OpPay, Warmup: arrival.Warmup, ScheduledMs: display.Milliseconds(g.at)}
			seller := d.rules.Genesis.FirstBuyer + node.ID(load.Buyers+d.rng.IntN(load.Sellers))
			d.payments = append(d.payments, paymentState{group: g, seller: seller, sample: sample})
		}
	}
}

// launch orders a group's payments.
func (d *driver) launch(now time.Duration, g *group) {
	if late := now - d.start - g.at; late >= d.params.Load.Deadline.Std() {
		for i := range g.count {
			sample := &d.payments[g.first+i].sample
			sample.Outcome, sample.LagMs, sample.LatencyMs = experiment.NotSent, display.Milliseconds(late), display.Milliseconds(late)
			d.ended = append(d.ended, *sample)
		}
		return
	}
	funds := d.design.fundsPerGroup(d.params)
	for i := range g.count {
		if i < funds {
			g.fund = d.draw(g.index + uint64(i)*(d.rules.Genesis.Funds/uint64(funds)))
		}
		p := &d.payments[g.first+i]
		tx := ledger.Transaction{Fund: g.fund.ID, Amount: d.rules.Fraction(&g.fund.Fund), Signer: g.owner(i), Seller: p.seller}
		if tx.Seller == tx.Signer { // It spends what it has redeemed. Paying itself would skip a link.
			tx.Seller = d.rules.Genesis.FirstBuyer
		}
		if d.design.Kind == Accounts {
			tx.Serial = uint64(i / funds)
		} else if !d.design.Printed {
			tx.Serial = uint64(g.first + i)
		}
		if d.sent[tx] != nil { // Without a serial it is an earlier payment over again, and can move no money.
			p.sample.LagMs = display.Milliseconds(d.since(now, p))
			d.conclude(now, p, Rejected, 0)
			continue
		}
		d.sent[tx] = p
		g.unresolved++
		d.order(tx.Signer, &Pay{From: g.fund, Seller: tx.Seller, Serial: tx.Serial})
	}
}

// draw returns a new fund if there is one, and else a fund of the genesis.
func (d *driver) draw(index uint64) (fund ledger.Certified) {
	if len(d.spendable) == 0 {
		return d.rules.Genesis.Fund(index)
	}
	fund, d.spendable = d.spendable[0], d.spendable[1:]
	return fund
}

// owner returns who makes the group's i-th payment.
func (g *group) owner(i int) node.ID { return g.fund.Owners[(g.turn+i)%len(g.fund.Owners)] }

func (d *driver) since(at time.Duration, p *paymentState) time.Duration {
	return at - d.start - p.group.at
}

func (d *driver) ordered(at time.Duration, e *Ordered) {
	if p := d.sent[e.Transaction]; p != nil {
		p.sample.LagMs = display.Milliseconds(d.since(at, p))
	}
}

func (d *driver) sold(at time.Duration, e *Sold) {
	p := d.sent[e.Payment.Transaction]
	if p == nil {
		return
	}
	if e.Shed {
		p.sample.Shed = p.sample.Outcome == ""
		p.group.shed++
	}
	d.conclude(at, p, e.Outcome, e.Delays)
	if e.Outcome == Completed { // even after the deadline: the money has moved
		p.group.paid++
		d.redeems.add(e.Payment.Seller, item{transaction: e.Payment.Transaction})
	}
	p.sellerDone = true
	d.resolve(p)
}

func (d *driver) bought(at time.Duration, e *Bought) {
	p := d.sent[e.Transaction]
	if p == nil {
		return
	}
	p.buyerDone = true
	if e.Outcome == TimedOut { // The seller may never have heard of it.
		d.conclude(at, p, e.Outcome, 0)
		p.sellerDone = true
	}
	d.resolve(p)
}

// conclude fills in a payment's sample, once.
func (d *driver) conclude(at time.Duration, p *paymentState, outcome Outcome, delays int) {
	if p.sample.Outcome != "" {
		return
	}
	latency := d.since(at, p)
	if latency > d.params.Load.Deadline.Std() && !p.sample.Shed {
		outcome, delays = TimedOut, 0
	}
	p.sample.Outcome, p.sample.LatencyMs, p.sample.Delays = outcomeOf(outcome), display.Milliseconds(latency), delays
	d.ended = append(d.ended, p.sample)
}

func (d *driver) resolve(p *paymentState) {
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
func (d *driver) settles(g *group) bool {
	if d.params.Load.Cycle {
		return g.shed < g.count && (g.paid == 0 || !d.design.Whole)
	}
	return g.paid > 0
}
