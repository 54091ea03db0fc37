package game

import (
	"time"

	"github.com/stealthdust/testbed/internal/adversary"
	payment "github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// A restarted client neither repeats a request nor gives up, however long the adversary takes.
var forever = payment.Patience{Retry: 10_000 * time.Hour, Deadline: 10_000 * time.Hour}

// Seize corrupts a node, and returns its keys, its memory and its mail from now on.
func (g *Game) Seize(id node.ID) *adversary.Puppet {
	if puppet := g.puppet(id); puppet != nil {
		return puppet
	}
	g.Corrupt(id)
	simulation, parts := g.simulation(), g.world.Parts
	secrets := simulation.Secrets(id)
	puppet := adversary.NewPuppet(g.world.Env(id, secrets.Crypto), simulation.Machine(id), func(crypto ledger.Crypto) payment.Machine {
		machine, err := parts.Machine(g.world.Env(id, crypto), secrets.Ring, payment.Timing{Pay: forever, Settle: forever, Redeem: forever})
		check(err)
		return machine
	})
	if secrets.Ring != nil {
		var err error
		puppet.Seated, err = parts.Seats(id, secrets.Ring)
		check(err)
	}
	simulation.Install(id, puppet)
	g.puppets = append(g.puppets, puppet)
	return puppet
}

// SeizeRandom seizes as many validators as the budget allows, chosen at random.
func (g *Game) SeizeRandom() (puppets []*adversary.Puppet) {
	for _, id := range g.Shuffled(g.corrupt.Missing(g.Params.Validators)) {
		if g.budget == 0 {
			break
		}
		puppets = append(puppets, g.Seize(id))
	}
	return puppets
}

// Honest reports whether the adversary has left a node alone.
func (g *Game) Honest(id node.ID) bool { return !g.corrupt.Has(id) }

func (g *Game) puppet(id node.ID) *adversary.Puppet {
	for _, puppet := range g.puppets {
		if puppet.Env.Self == id {
			return puppet
		}
	}
	return nil
}

// restore makes the puppets honest again. What they forget is of this attempt's fund or earlier ones, which no
// later attempt touches.
func (g *Game) restore() {
	simulation, ok := g.stage.(Simulation)
	if !ok {
		return
	}
	simulation.Watch(nil)
	for _, puppet := range g.puppets {
		id := puppet.Env.Self
		machine, err := g.world.Honest(id, simulation.Secrets(id))
		check(err)
		simulation.Install(id, machine)
	}
}
