package peer

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

// maxQueuedBytes is how much one sender may have waiting for a round. Each message counts as queuedOverhead more than its length.
const maxQueuedBytes, queuedOverhead = 16 << 20, 256

// Rounds has a node work in rounds, so that when its frames leave depends on what has arrived, and not on what that took.
//
// Messages wait for the next round to begin. The machine then gets them in order, until it has had Queries of them. A
// query is a message for which it uses its ring VRF key, or sends one that asks for a hold. All frames, the relayed ones too, leave when the round ends.
type Rounds struct {
	// Length is zero for a node without rounds. One of them begins at the time Phase, which is less than Length.
	Length, Phase time.Duration
	Queries       int
	// Proofs is what the machine may make in a round.
	Proofs int
	Prover *Prover
}

// A Prover is a validator's ring VRF key, as its Rounds ration it.
type Prover struct {
	ringvrf.PrivateKey
	// Budget is for secretquorum.Defences.
	Budget    int
	evaluated bool
}

// Eval notes that the machine has been given a query.
func (p *Prover) Eval(input []byte) ringvrf.Output {
	p.evaluated = true
	return p.PrivateKey.Eval(input)
}

// RoundsOf returns those of a node, without a Prover. Clients have none, and each validator's begin at a time of their own.
func RoundsOf(t *plugin.Trial, id node.ID) Rounds {
	network := &t.Params.Network
	if network.Rounds == 0 || !t.IsValidator(id) {
		return Rounds{}
	}
	phase := time.Duration(rand.New(t.Seed(fmt.Sprint("rounds ", id)).Stream()).Int64N(int64(network.Rounds)))
	return Rounds{Length: network.Rounds.Std(), Phase: phase, Queries: network.RoundQueries, Proofs: network.RoundProofs}
}

// Into returns how long the round has lasted at a time.
func (r *Rounds) Into(now time.Duration) time.Duration { return (now + r.Length - r.Phase) % r.Length }

// endAfter returns the first end of a round that is later than now.
func (r *Rounds) endAfter(now time.Duration) time.Duration {
	return now + r.Length - r.Into(now)
}

// A round is the state of a node's Rounds.
type round struct {
	// ends is node.Never while nothing waits for that.
	ends  time.Duration
	queue []queued
	bytes tally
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
	if r.bytes.of(in.From) >= maxQueuedBytes {
		return false
	}
	r.bytes.add(in.From, q.bytes)
	r.queue = append(r.queue, q)
	return true
}

func (r *round) dequeue() queued {
	q := r.queue[0]
	r.queue[0], r.queue = queued{}, r.queue[1:]
	r.bytes.add(q.From, -q.bytes)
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
	r := p.round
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
	r, held, prover := p.round, p.stats.Held, p.Rounds.Prover
	prover.Budget = p.Rounds.Proofs
	p.rateLimit.begin(now, 0)
	for queries := 0; r.ready > 0 && queries < p.Rounds.Queries && p.rateLimit.yield < maxYield; r.ready-- {
		q, before, budget := r.dequeue(), p.stats.Held, prover.Budget
		q.Waited, prover.evaluated = now-q.since, false
		p.take(now, q.Inbound)
		if p.dispatch(now); p.stats.Held > before || prover.evaluated || prover.Budget < budget {
			queries++
		}
	}
	r.ready, r.answered = 0, int(p.stats.Held-held)
}

// awaitRound has the node woken at the end of the round, if anything waits for that.
func (p *Peer) awaitRound(now time.Duration) {
	if r := p.round; r.ends == node.Never && (len(r.queue) > 0 || p.gossip.Pending()) {
		r.ends = p.Rounds.endAfter(now)
	}
}

// Oldest returns when the first of the messages that wait for a round reached the node, or node.Never.
func (p *Peer) Oldest() time.Duration {
	if !p.inRounds() || len(p.round.queue) == 0 {
		return node.Never
	}
	return p.round.queue[0].since
}
