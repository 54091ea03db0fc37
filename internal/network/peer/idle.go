package peer

import (
	"time"

	"github.com/stealthdust/testbed/internal/crypto/stock"
	"github.com/stealthdust/testbed/pkg/node"
)

// Idle has a validator refill its stock of prepared proofs when that delays none of its frames.
type Idle struct {
	Stock *stock.Key
	// Pause is how long after it has taken up a frame the node waits for more. It is longer than the work on a query,
	// so when a refill begins does not show how long that took. Room is ample time for one refill.
	Pause, Room time.Duration

	// from is the earliest time for the next refill.
	from time.Duration
}

// postpone keeps a refill from beginning before a time. There may be no Idle.
func (i *Idle) postpone(until time.Duration) {
	if i != nil {
		i.from = max(i.from, until)
	}
}

// received notes that the node has taken up a frame.
func (i *Idle) received(now time.Duration) {
	if i != nil {
		i.postpone(now + i.Pause)
	}
}

// refillWake returns when the next refill can begin, if that is before the node has other work.
func (p *Peer) refillWake() time.Duration {
	if p.Idle == nil || !p.Idle.Stock.Owed() || p.gate.busy() {
		return node.Never
	}
	at, room := p.Idle.from, p.Idle.Room
	// A frame that comes just before a round begins must not be noticed just after.
	if p.inRounds() && p.Rounds.endAfter(at)-at < room {
		if room > p.Rounds.Length {
			return node.Never
		}
		at = p.Rounds.endAfter(at)
	}
	if p.workWake()-at < room {
		return node.Never
	}
	return at
}

// refill reports whether it has prepared a proof. The call must then do nothing else, since its frames would wait for that.
func (p *Peer) refill(now time.Duration) bool {
	if p.Idle.postpone(now); p.refillWake() > now {
		return false
	}
	p.Idle.Stock.Refill()
	return true
}
