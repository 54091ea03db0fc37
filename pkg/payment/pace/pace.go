// Package pace times the clients of a payment protocol: when they repeat a request, when they give up, and which sales
// an overloaded seller turns away. The built-in protocols all use it, so one that does too is compared on equal terms.
package pace

import (
	"time"

	"github.com/stealthdust/testbed/internal/network/link"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// Timeouts says how long a client waits. Both durations are above zero.
type Timeouts struct {
	// Retry is the wait before the first repeat of a request. Each further wait is twice the last.
	Retry    time.Duration
	Deadline time.Duration
}

// A Pacer holds one client's timers. A machine that embeds it has its Tick and Wake.
type Pacer struct {
	Pay, Settle, Redeem Timeouts

	timers    node.Timers[*Attempt]
	admission admission
	// ticked is the time of the latest Tick.
	ticked time.Duration
}

// New returns a Pacer with the timeouts of a trial.
func New(t *plugin.Trial) *Pacer {
	p := &t.Params
	later := Timeouts{Retry: t.Retry, Deadline: p.Load.SettleDeadline.Std()}
	pacer := &Pacer{
		Pay: Timeouts{Retry: t.Retry, Deadline: p.Load.Deadline.Std()}, Settle: later, Redeem: later,
		admission: admission{unqueued: t.Unqueued, deadline: p.Load.Deadline.Std()},
	}
	if p.Network.Retry != experiment.Auto {
		return pacer
	}
	// A repeat that comes too soon adds load just when the host is slow, so each wait allows for all the
	// operation's work falling on one core.
	const perMessage, perSignature = 40 * time.Microsecond, 80 * time.Microsecond
	n, costs, perProof := time.Duration(p.Validators), make([]plugin.Cost, len(payment.Workload.Operations)), max(10*time.Millisecond, t.Signing/2)
	if t.Protocol.Costs != nil {
		costs = t.Protocol.Costs(p)
	}
	if design := payment.DesignOf(t.Protocol); design.Whole || design.Kind != payment.Fractions { // A proof may hold n signatures.
		perProof = max(perProof, n*perSignature)
	}
	settle, redeem := int(costs[payment.SettleClass].Messages), int(costs[payment.RedeemClass].Messages)
	pacer.Settle.Retry = 2*t.Ample + time.Duration(settle)*perMessage + n*time.Duration(p.Load.FundsPerSettlement)*time.Millisecond
	pacer.Redeem.Retry = 2*t.Ample + time.Duration(redeem)*perMessage + n*time.Duration(p.Load.PaymentsPerRedeem)*perProof
	// The busiest node has a message for each validator, or its share of all.
	each := func(messages int) int { return max(p.Validators, messages/p.Validators) }
	pacer.Settle.Retry += 2 * link.Ample(p, each(settle)*p.Load.FundsPerSettlement, 0)
	pacer.Redeem.Retry += 2 * link.Ample(p, each(redeem), p.Load.PaymentsPerRedeem*p.Threshold)
	return pacer
}

// An Attempt is the timer of an operation under way.
type Attempt struct {
	wait, deadline time.Duration
	// repeat and expire are nil once the operation is over.
	repeat func(out *node.Outbox)
	expire func(now time.Duration, out *node.Outbox)
	// seller is nil unless it is a sale. Its ticket is zero once it is not to be timed any more.
	seller *Pacer
	ticket ticket
}

// Begin has Tick call repeat after each wait, and expire at the deadline, until the attempt ends. expire must end it.
func (p *Pacer) Begin(now time.Duration, t Timeouts, repeat func(*node.Outbox), expire func(time.Duration, *node.Outbox)) *Attempt {
	a := &Attempt{wait: t.Retry, deadline: now + t.Deadline, repeat: repeat, expire: expire}
	p.timers.Add(min(now+a.wait, a.deadline), a)
	return a
}

// Admits reports whether a seller has room for another sale. If it has not, it should reject the payment before any
// validator has worked on it.
func (p *Pacer) Admits() bool { return p.admission.admits() }

// BeginSale is Begin for a sale that was admitted, and whose order had waited so long at the seller.
func (p *Pacer) BeginSale(now, waited time.Duration, repeat func(*node.Outbox), expire func(time.Duration, *node.Outbox)) *Attempt {
	a := p.Begin(now, p.Pay, repeat, expire)
	a.seller, a.ticket = p, p.admission.begin(now-waited)
	return a
}

// Answered tells a sale's attempt of each validator's answer, after the seller has handled it, even if the sale is over.
func (a *Attempt) Answered(now time.Duration, stamp node.Stamp) {
	ended := a.expire == nil
	if a.ticket != (ticket{}) && !stamp.Repeat {
		a.seller.admission.time(a.ticket, now, ended)
	}
	if ended || stamp.Repeat { // What follows from the answer to a repeat has waited for that repeat too.
		a.ticket = ticket{}
	}
}

// Queued reports whether the answers that a sale lacks may still be in a queue, which a repeat would only lengthen.
func (a *Attempt) Queued() bool { return a.seller.admission.awaits(a.ticket, a.seller.ticked) }

// End stops the timer.
func (a *Attempt) End() {
	if a.seller != nil && a.expire != nil {
		a.seller.admission.end()
	}
	a.repeat, a.expire = nil, nil
}

// Tick fires the timers that are due.
func (p *Pacer) Tick(now time.Duration, out *node.Outbox) {
	p.ticked = now
	for a, ok := p.timers.Due(now); ok; a, ok = p.timers.Due(now) {
		switch {
		case a.expire == nil:
		case now >= a.deadline:
			a.expire(now, out)
		default:
			a.wait *= 2
			p.timers.Add(min(now+a.wait, a.deadline), a)
			a.repeat(out)
		}
	}
}

// Wake returns when Tick is next needed, or node.Never.
func (p *Pacer) Wake() time.Duration { return p.timers.Wake() }
