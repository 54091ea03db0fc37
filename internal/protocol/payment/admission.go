package payment

import (
	"math"
	"time"
)

// An admission is a seller's defence against overload. It takes on only as many sales as will end well before their
// deadline, and sheds the others at once, before any validator has worked on them.
//
// By Little's law, sales end at the rate of those under way divided by their latency. That rate times the latency aimed at
// is how many may be under way. Only a sale that was answered without a repeat is timed, so lost messages and crashed
// validators do not look like load.
type admission struct {
	// calm is Timing.Calm, and deadline that of a payment.
	calm, deadline time.Duration
	// open counts the sales under way.
	open int
	// ahead and seconds are decaying sums over the timed sales: of how many were open as each began, and of its latency.
	ahead, seconds  float64
	fastest, latest time.Duration
	shedding        bool
}

// A ticket is an admitted sale's: when its order reached the seller, and how many were open with it.
type ticket struct {
	since time.Duration
	ahead int
}

const (
	// memory is the weight that the sums keep at each new sale.
	memory = 7.0 / 8
	// A sale may queue for this share of what its deadline leaves. The rest is for queues that the seller does not see.
	queueShare = 1.0 / 3
	// burstDeviations is how far chance may take the number of open sales above its mean, before shedding begins.
	burstDeviations = 3
)

// admits reports whether there is room for another sale.
func (a *admission) admits() bool {
	if a.calm == 0 || a.latest <= a.calm || a.open == 0 {
		a.shedding = false
		return true
	}
	limit := a.ahead / a.seconds * (a.fastest.Seconds() + queueShare*max(0, a.deadline-a.fastest).Seconds())
	if !a.shedding {
		limit += burstDeviations * math.Sqrt(limit)
	}
	full := float64(a.open) >= limit
	a.shedding = a.shedding || full
	return !full
}

func (a *admission) begin(since time.Duration) ticket {
	a.open++
	return ticket{since: since, ahead: a.open}
}

func (a *admission) end() { a.open-- }

// time takes a sale's latency.
func (a *admission) time(t ticket, now time.Duration) {
	a.latest = now - t.since
	if a.seconds == 0 || a.latest < a.fastest {
		a.fastest = a.latest
	}
	a.ahead, a.seconds = memory*a.ahead+float64(t.ahead), memory*a.seconds+a.latest.Seconds()
}
