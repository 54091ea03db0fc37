package peer

import (
	"time"

	"github.com/stealthdust/testbed/pkg/node"
)

// maxQueuedBytes is how much one sender may have waiting for a round. Each message counts as queuedOverhead more than its length.
const maxQueuedBytes, queuedOverhead = 16 << 20, 256

// Rounds has a node work in rounds, so that when its frames leave depends on what has arrived, and not on what that took.
//
// Messages wait for the next round to begin. The machine then gets them in order, until it has answered Queries of them
// with a message that asks for a hold. All frames, the relayed ones too, leave when the round ends.
type Rounds struct {
	// Length is zero for a node without rounds. One of them begins at the time Phase, which is less than Length.
	Length, Phase time.Duration
	Queries       int
	// Proofs is what the machine's budget of proofs, at Budget, is set to in each round.
	Proofs int
	Budget *int
}

// endAfter returns the first end of a round that is later than now.
func (r *Rounds) endAfter(now time.Duration) time.Duration {
	return now + r.Length - (now+r.Length-r.Phase)%r.Length
}

// A round is the state of a node's Rounds.
type round struct {
	// ends is node.Never while nothing waits for that.
	ends  time.Duration
	queue []queued
	bytes map[node.ID]int
	// ready counts the messages that came before this round began, until the machine has had its turn.
	ready int
	// answered counts the held messages of that turn, until the next Tick has seen whether it ended in time.
	answered int
}

type queued struct {
	node.Inbound
	// since is when it reached the node.
	since time.Duration
	bytes int
}

// enqueue reports false if the sender has too much waiting.
func (r *round) enqueue(now time.Duration, in node.Inbound, length int) bool {
	q := queued{Inbound: in, since: now - in.Waited, bytes: length + queuedOverhead}
	if r.bytes[in.From] >= maxQueuedBytes {
		return false
	}
	r.bytes[in.From] += q.bytes
	r.queue = append(r.queue, q)
	return true
}

func (r *round) dequeue() queued {
	q := r.queue[0]
	r.queue[0], r.queue = queued{}, r.queue[1:]
	if r.bytes[q.From] -= q.bytes; r.bytes[q.From] == 0 {
		delete(r.bytes, q.From)
	}
	return q
}

func (r *round) wake() time.Duration {
	if r.ready > 0 || r.answered > 0 {
		return 0
	}
	return r.ends
}

// tickRound ends a round, or gives the machine its turn. Those are two calls, or the frames would wait for the turn.
func (p *Peer) tickRound(now time.Duration, out *Output) {
	r := &p.round
	if now > r.ends {
		p.stats.Overruns += uint64(r.answered)
	}
	r.answered = 0
	switch {
	case r.ready > 0:
		p.takeTurn(now)
	case now >= r.ends:
		p.flush(node.Never, out)
		r.ends, r.ready = node.Never, len(r.queue)
	}
}

func (p *Peer) takeTurn(now time.Duration) {
	r, held := &p.round, p.stats.Held
	*p.Rounds.Budget = p.Rounds.Proofs
	p.rateLimit.begin(now, 0)
	for queries := 0; r.ready > 0 && queries < p.Rounds.Queries && p.rateLimit.yield < maxYield; r.ready-- {
		q, before := r.dequeue(), p.stats.Held
		q.Waited = now - q.since
		p.take(now, q.Inbound)
		if p.dispatch(now); p.stats.Held > before {
			queries++
		}
	}
	r.ready, r.answered = 0, int(p.stats.Held-held)
}

// awaitRound has the node woken at the end of the round, if anything waits for that.
func (p *Peer) awaitRound(now time.Duration) {
	if r := &p.round; r.ends == node.Never && (len(r.queue) > 0 || p.gossip.Pending()) {
		r.ends = p.Rounds.endAfter(now)
	}
}
