package virtual

import (
	payment "github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/internal/trial/game"
	"github.com/stealthdust/testbed/pkg/node"
)

// Apply carries out the part of an adversary's move that concerns this engine's nodes.
func (e *Engine) Apply(move game.Move) error {
	switch {
	case move.Hold != nil:
		e.reservoir.Hold(*move.Hold)
	case move.Release != nil:
		// A frame that was caught at the end of a step that is still running cannot leave before that.
		e.reservoir.Release(*move.Release, func(from, _ node.ID, f Flight) {
			h := e.host(from)
			e.send(max(e.now, h.cpu.done), h, f)
		})
		e.endBurst()
	case move.Order != nil && e.Hosts(move.Order.Client):
		e.Do(move.Order.Client, move.Order.Command())
	}
	for _, id := range move.Wipe {
		if !e.Hosts(id) {
			continue
		}
		machine, err := e.System.Honest(id, e.host(id).Lives.Secrets)
		if err != nil {
			return err
		}
		e.Install(id, machine)
	}
	return nil
}

// Watch has see called for every frame that is sent. A nil one ends that.
func (e *Engine) Watch(see func(game.Frame)) { e.watch = see }

// Machine returns what a node runs, or nil if it is silent.
func (e *Engine) Machine(id node.ID) payment.Machine { return e.host(id).machine }

// Install replaces the machine of a node that is not silent. Nudge it if the new one has timers running.
func (e *Engine) Install(id node.ID, machine payment.Machine) {
	h := e.host(id)
	if h.machine = machine; h.Lives.Wrap != nil {
		machine = h.Lives.Wrap(machine)
	}
	h.peer.Install(machine)
}

// Nudge has a node look at its timers, after they were changed from outside.
func (e *Engine) Nudge(id node.ID) { e.enqueue(e.host(id), job{}) }
