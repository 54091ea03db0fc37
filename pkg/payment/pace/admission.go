package pace

import (
	"math"
	"time"
)

// An admission is a seller's defence against overload. It takes on only as many sales as will end well before their
// deadline, and sheds the others at once, before any validator has worked on them.
//
// By Little's law, sales end at the rate of those under way divided by their latency. That rate times the latency aimed at
// is how many may be under way. Only answers to a first request are timed, so lost messages and crashed validators do not
// look like load.
type admission struct {
	// unqueued is the trial's Unqueued, and deadline that of a payment.
	unqueued, deadline time.Duration
	// open counts the sales under way, and changes those that have begun or ended since none had to queue.
	open, changes int
	// shedding is true from the first sale that is shed until answers are fast again.
	shedding bool
	// latest is how long the latest answer took.
	latest time.Duration
	// ahead and seconds are decaying sums over the sales that have ended: of how many were open as each began, and of its
	// latency. fastest is the least of those.
	ahead, seconds, fastest float64
}

// A ticket is an admitted sale's: when its order reached the seller, and how many were open with it.
type ticket struct {
	since time.Duration
	ahead int
}

const (
	// memory is the weight that the sums keep at each new sale.
	memory = 7.0 / 8
	// Under overload a sale queues for queueShare of what its deadline leaves. Shedding begins when it would queue for
	// onsetShare, or sooner if sales come so much faster than they end that chance cannot explain it.
	queueShare, onsetShare = 0.2, 0.6
	// These bound chance, in standard deviations: for the sales that are open with no queue, and for the growth of a queue.
	burstDeviations, surgeDeviations = 3, 4
)

// pace returns the rate at which sales end, and the latency of one that does not queue, in seconds.
func (a *admission) pace() (rate, fastest float64) {
	if a.seconds == 0 { // The first has yet to end.
		return 1 / a.latest.Seconds(), a.latest.Seconds()
	}
	return a.ahead / a.seconds, a.fastest
}

// queueing reports whether answers are slow and sales are piling up. A corrupt validator can fake the first alone.
func (a *admission) queueing() bool {
	if a.unqueued == 0 || a.latest <= a.unqueued {
		return false
	}
	rate, fastest := a.pace()
	return float64(a.open) >= rate*fastest+burstDeviations*math.Sqrt(rate*fastest)
}

// admits reports whether there is room for another sale.
func (a *admission) admits() bool {
	if a.shedding = a.shedding && a.latest > a.unqueued; !a.queueing() {
		return true
	}
	rate, fastest := a.pace()
	queued, slack := float64(a.open)-rate*fastest, rate*(a.deadline.Seconds()-fastest)
	overloaded := a.shedding || queued >= onsetShare*slack || queued >= surgeDeviations*math.Sqrt(float64(a.changes))
	if !overloaded || queued < queueShare*slack {
		return true
	}
	a.shedding = true
	return false
}

// awaits reports whether the answers that a sale lacks may still be in a queue. A repeat would then only lengthen that.
func (a *admission) awaits(t ticket, now time.Duration) bool {
	return a.queueing() && now-t.since < 2*a.latest
}

func (a *admission) begin(since time.Duration) ticket {
	a.change(1)
	return ticket{since: since, ahead: a.open}
}

func (a *admission) end() { a.change(-1) }

func (a *admission) change(by int) {
	a.open += by
	a.changes++
	if rate, fastest := a.pace(); a.open == 0 || a.seconds > 0 && float64(a.open) <= rate*fastest {
		a.changes = 0
	}
}

// time takes an answer to a sale's first request. last is true for the one that ends it, or comes first after its deadline.
func (a *admission) time(t ticket, now time.Duration, last bool) {
	if a.latest = now - t.since; !last {
		return
	}
	took := a.latest.Seconds()
	if a.seconds == 0 || took < a.fastest {
		a.fastest = took
	}
	a.ahead, a.seconds = memory*a.ahead+float64(t.ahead), memory*a.seconds+took
}
