package payment

import (
	"time"

	"github.com/stealthdust/testbed/pkg/node"
)

// Patience says how long a client waits. Both durations are above zero.
type Patience struct {
	// Retry is the wait before the first repeat of a request. Each further wait is twice the last.
	Retry    time.Duration `json:"retry"`
	Deadline time.Duration `json:"deadline"`
}

// Timing holds a client's patience for each operation.
type Timing struct {
	Pay    Patience `json:"pay"`
	Settle Patience `json:"settle"`
	Redeem Patience `json:"redeem"`
	// Calm is the latency up to which a payment cannot have queued. If it is zero, no payment is ever shed.
	Calm time.Duration `json:"calm"`
}

// Attempts times a client's operations. The zero value is ready.
type Attempts struct{ timers node.Timers[*Attempt] }

// An Attempt is the timer of an operation under way.
type Attempt struct {
	wait, deadline time.Duration
	// repeat and expire are nil once the operation is over.
	repeat func(out *Outbox)
	expire func(now time.Duration, out *Outbox)
}

// Begin has Tick call repeat after each wait and expire at the deadline, unless the attempt ends first.
func (s *Attempts) Begin(now time.Duration, p Patience, repeat func(*Outbox), expire func(time.Duration, *Outbox)) *Attempt {
	a := &Attempt{wait: p.Retry, deadline: now + p.Deadline, repeat: repeat, expire: expire}
	s.timers.Add(min(now+a.wait, a.deadline), a)
	return a
}

// End stops the timer.
func (a *Attempt) End() { a.repeat, a.expire = nil, nil }

// Tick fires the timers that are due.
func (s *Attempts) Tick(now time.Duration, out *Outbox) {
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
