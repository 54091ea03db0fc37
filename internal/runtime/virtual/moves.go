package virtual

import (
	"cmp"

	"github.com/stealthdust/testbed/internal/trial/game"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// Apply carries out the part of an adversary's move that concerns this engine's nodes.
func (e *Engine) Apply(move game.Move) (err error) {
	switch {
	case move.Intercept != nil:
		e.intercepted.Intercept(*move.Intercept)
	case move.Release != nil:
		// A frame that was caught at the end of a step that is still running cannot leave before that.
		e.intercepted.Release(*move.Release, func(from, _ node.ID, f Flight) {
			h := e.host(from)
			e.send(max(e.now, h.cpu.done), h, f)
		})
		e.endBurst()
	case move.Order != nil && e.Hosts(move.Order.Client):
		command, err := move.Order.Decode(e.System)
		if err != nil {
			return err
		}
		e.Do(move.Order.Client, command)
	}
	for _, id := range move.Wipe {
		if e.Hosts(id) {
			err = cmp.Or(err, e.host(id).Incarnations.Wipe())
			e.arm(e.host(id))
		}
	}
	for _, id := range move.Subvert {
		if e.Hosts(id) {
			err = cmp.Or(err, e.host(id).Incarnations.Subvert())
			e.arm(e.host(id))
		}
	}
	return err
}

// Watch has see called for every frame that is sent. A nil one ends that.
func (e *Engine) Watch(see func(plugin.Frame)) { e.watch = see }

// Machine returns what a node runs that is not silent.
func (e *Engine) Machine(id node.ID) node.Machine { return e.host(id).peer.Machine() }

// Install replaces the machine of a node that is not silent. Nudge it if the new one has timers running.
func (e *Engine) Install(id node.ID, machine node.Machine) { e.host(id).peer.Install(machine) }

// Nudge has a node look at its timers, after they were changed from outside.
func (e *Engine) Nudge(id node.ID) { e.enqueue(e.host(id), job{kind: nudgeJob}) }
