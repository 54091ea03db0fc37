package spending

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

// Timing holds a client's timeouts for each operation.
type Timing struct {
	Pay    Timeouts
	Settle Timeouts
	Redeem Timeouts
	// Unqueued is the latency up to which a payment cannot have queued. If it is zero, no payment is ever shed.
	Unqueued time.Duration
}

// TimingOf returns that of a trial's clients.
func TimingOf(t *plugin.Trial) Timing {
	p := &t.Params
	later := Timeouts{Retry: t.Retry, Deadline: p.Load.SettleDeadline.Std()}
	timing := Timing{Pay: Timeouts{Retry: t.Retry, Deadline: p.Load.Deadline.Std()}, Settle: later, Redeem: later, Unqueued: t.Unqueued}
	if p.Network.Retry != experiment.Auto {
		return timing
	}
	// A repeat that comes too soon adds load just when the host is slow, so each wait allows for all the
	// operation's work falling on one core.
	const perMessage, perSignature = 40 * time.Microsecond, 80 * time.Microsecond
	n, costs, perProof := time.Duration(p.Validators), make([]plugin.Cost, len(payment.Workload.Operations)), max(10*time.Millisecond, t.Signing/2)
	if t.Protocol.Costs != nil {
		costs = t.Protocol.Costs(p)
	}
	if payment.DesignOf(t.Protocol).Whole {
		perProof = max(perProof, n*perSignature)
	}
	settle, redeem := int(costs[payment.SettleClass].Messages), int(costs[payment.RedeemClass].Messages)
	timing.Settle.Retry = 2*t.Ample + time.Duration(settle)*perMessage + n*time.Duration(p.Load.FundsPerSettlement)*time.Millisecond
	timing.Redeem.Retry = 2*t.Ample + time.Duration(redeem)*perMessage + n*time.Duration(p.Load.PaymentsPerRedeem)*perProof
	// The busiest node has a message for each validator, or its share of all.
	each := func(messages int) int { return max(p.Validators, messages/p.Validators) }
	timing.Settle.Retry += 2 * link.Ample(p, each(settle)*p.Load.FundsPerSettlement, 0)
	timing.Redeem.Retry += 2 * link.Ample(p, each(redeem), p.Load.PaymentsPerRedeem*p.Threshold)
	return timing
}

// Attempts times a client's operations. The zero value is ready.
type Attempts struct{ timers node.Timers[*Attempt] }

// An Attempt is the timer of an operation under way.
type Attempt struct {
	wait, deadline time.Duration
	// repeat and expire are nil once the operation is over.
	repeat func(out *node.Outbox)
	expire func(now time.Duration, out *node.Outbox)
}

// Begin has Tick call repeat after each wait and expire at the deadline, unless the attempt ends first.
func (s *Attempts) Begin(now time.Duration, p Timeouts, repeat func(*node.Outbox), expire func(time.Duration, *node.Outbox)) *Attempt {
	a := &Attempt{wait: p.Retry, deadline: now + p.Deadline, repeat: repeat, expire: expire}
	s.timers.Add(min(now+a.wait, a.deadline), a)
	return a
}

// End stops the timer.
func (a *Attempt) End() { a.repeat, a.expire = nil, nil }

// Tick fires the timers that are due.
func (s *Attempts) Tick(now time.Duration, out *node.Outbox) {
	for a, ok := s.timers.Due(now); ok; a, ok = s.timers.Due(now) {
		switch {
		case a.expire == nil:
		case now >= a.deadline:
			a.expire(now, out)
		default:
			a.wait *= 2
			s.timers.Add(min(now+a.wait, a.deadline), a)
			a.repeat(out)
		}
	}
}

// Wake returns when Tick is next needed, or node.Never.
func (s *Attempts) Wake() time.Duration { return s.timers.Wake() }
