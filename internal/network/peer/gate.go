package peer

import (
	"errors"
	"time"

	"github.com/stealthdust/testbed/pkg/node"
)

// A gate holds a machine's messages and events back until all that it had promised when it made them is stored. One commit
// runs at a time, and the next takes in every step that was made meanwhile: that is the group commit.
//
// What the node relays for others, and its cover, do not wait.
type gate struct {
	keeper     node.Durable
	committing bool
	// current waits for the commit under way, and next for the one after.
	current, next batch
}

// A batch is what waits for one commit.
type batch struct {
	sends  []gated
	events []node.Event
}

type gated struct {
	send outgoing
	// made is when the step began that made it.
	made time.Duration
}

// Persist has the node ask for commits, by Output.Commit. Call it before any step.
func (p *Peer) Persist(keeper node.Durable) { p.gate = &gate{keeper: keeper} }

// Committed tells the node that its commit is on disk, and how long that took.
func (p *Peer) Committed(now, took time.Duration, out *Output) {
	p.call = &out.call
	defer p.contain(out)
	p.stats.Store.Time += took
	p.stats.Store.Commits++
	released := p.gate.current
	p.gate.current, p.gate.committing = batch{}, false
	out.Events = append(out.Events, released.events...)
	p.rateLimit.gated.clear()
	for _, g := range released.sends {
		due := g.made + p.Hold
		if p.inRounds() {
			due = p.Rounds.endAfter(g.made)
		} else if g.send.Hold && due >= now {
			p.held.add(due, &g.send)
			continue
		}
		if g.send.Hold && due < now && due > g.made {
			p.stats.Overruns++
		}
		p.transmit(now, &g.send)
	}
	p.finish(now, out)
}

// busy reports whether a commit is under way. Like the methods below, it takes a nil gate for one that is always open.
func (g *gate) busy() bool { return g != nil && g.committing }

// waiting returns the batch that what is made now must join, or nil if it need not wait.
func (g *gate) waiting() *batch {
	switch {
	case g == nil:
	case g.keeper != nil && g.keeper.Unsaved():
		return &g.next
	case g.committing:
		return &g.current
	}
	return nil
}

// catch reports whether the message must wait.
func (g *gate) catch(now time.Duration, send *outgoing) bool {
	b := g.waiting()
	if b != nil {
		b.sends = append(b.sends, gated{*send, now})
	}
	return b != nil
}

// catchEvents is catch for events. An auditor must not hear of a step that a crash then undoes.
func (g *gate) catchEvents(events []node.Event) bool {
	b := g.waiting()
	if b != nil {
		b.events = append(b.events, events...)
	}
	return b != nil
}

// commit begins the next one, if it is needed and none is under way.
func (p *Peer) commit(out *Output) {
	g := p.gate
	if g == nil || g.keeper == nil || g.committing || !g.keeper.Unsaved() {
		return
	}
	out.Commit, g.committing = g.keeper.Save(), true
	if len(out.Commit) == 0 {
		p.fail(errors.New("its Unsaved says true, and its Save returns nothing"))
	} else if g.keeper.Unsaved() {
		p.fail(errors.New("its Unsaved still says true after Save, so it would commit without end"))
	}
	g.current, g.next = g.next, batch{}
	for _, entry := range out.Commit {
		p.stats.Store.Records++
		p.stats.Store.Bytes += uint64(len(entry.Key) + len(entry.Value))
	}
}
