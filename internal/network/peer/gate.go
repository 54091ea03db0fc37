package peer

import (
	"time"

	payment "github.com/stealthdust/testbed/internal/payment/spending"
)

// A Keeper is a machine's side of a store, as payment.Validator has it.
type Keeper interface {
	Unsaved() bool
	Save() []payment.Stored
}

// A gate holds a machine's messages back until all that it had promised when it made them is stored. One commit
// runs at a time, and the next takes in every step that was made meanwhile: that is the group commit.
//
// What the node relays for others, and its cover, do not wait.
type gate struct {
	keeper     Keeper
	committing bool
	// current waits for the commit under way, and next for the one after.
	current, next []gated
}

type gated struct {
	send outgoing
	// made is when the step began that made it.
	made time.Duration
}

// Persist has the node ask for commits, by Output.Commit. Call it before any step.
func (p *Peer) Persist(keeper Keeper) { p.gate.keeper = keeper }

// Committed tells the node that its commit is on disk, and how long that took.
func (p *Peer) Committed(now, took time.Duration, out *Output) {
	p.stats.Store.Time += took
	p.stats.Store.Commits++
	released := p.gate.current
	p.gate.current, p.gate.committing = nil, false
	clear(p.ration.gated)
	for _, g := range released {
		due := g.made + p.hold
		if g.send.Hold && due >= now {
			p.held.Add(due, g.send)
			continue
		}
		if g.send.Hold && p.hold > 0 {
			p.stats.Overruns++
		}
		p.transmit(now, g.send)
	}
	p.finish(now, out)
}

// catch reports whether the message must wait.
func (g *gate) catch(now time.Duration, send outgoing) bool {
	switch {
	case g.keeper != nil && g.keeper.Unsaved():
		g.next = append(g.next, gated{send, now})
	case g.committing:
		g.current = append(g.current, gated{send, now})
	default:
		return false
	}
	return true
}

// commit begins the next one, if it is needed and none is under way.
func (p *Peer) commit(out *Output) {
	g := &p.gate
	if g.keeper == nil || g.committing || !g.keeper.Unsaved() {
		return
	}
	out.Commit, g.committing = g.keeper.Save(), true
	g.current, g.next = g.next, nil
	for _, entry := range out.Commit {
		p.stats.Store.Records++
		p.stats.Store.Bytes += uint64(len(entry.Fund) + len(entry.State))
	}
}
