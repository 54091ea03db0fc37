// Package game is the referee of attacks. It implements plugin.Game on any runtime, holds an attack to the model, and
// judges its attempts.
package game

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/network/filter"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A game is one attempt. plugin.Game documents its methods.
type game struct {
	match   *Match
	backend Backend
	attempt int
	rng     *rand.Rand
	now     time.Duration
	entries []setup.Entry

	corrupt node.Set
	// budget is how many more validators may be corrupted.
	budget int
	// seized and subverted hold the nodes that run a machine of the attack's.
	seized, subverted []node.ID
	guess             *guess

	filters int
	// intercepting is true from an Intercept until Heal, and moved from any move until the next Wait.
	intercepting, moved bool
}

// violation carries the error that ends a trial from a Game's method to Play, past the attack.
type violation struct{ error }

func check(err error) {
	if err != nil {
		panic(violation{err})
	}
}

func (g *game) apply(move Move) {
	g.moved = true
	check(g.backend.Apply(move))
}

func (g *game) simulation() Simulation {
	simulation, ok := g.backend.(Simulation)
	if !ok || !g.match.system.Attack.Traits.Simulated {
		check(errors.New("an attack that seizes, watches or guesses needs the runtime sim, and must say so in Traits.Simulated"))
	}
	return simulation
}

func (g *game) env(id node.ID) plugin.Env {
	env, err := g.match.system.Env(id, g.simulation().Secrets(id))
	check(err)
	return env
}

func (g *game) Trial() *plugin.Trial { return g.match.system.Trial }

func (g *game) Attempt() int           { return g.attempt }
func (g *game) Rand() *rand.Rand       { return g.rng }
func (g *game) Now() time.Duration     { return g.now }
func (g *game) Budget() int            { return g.budget }
func (g *game) Honest(id node.ID) bool { return !g.corrupt.Has(id) }

func (g *game) Corrupt(ids ...node.ID) {
	if fresh := g.own(ids...); len(fresh) > 0 && g.match.system.Attack.Machine != nil {
		g.subverted = append(g.subverted, fresh...)
		g.apply(Move{Subvert: fresh})
	}
}

// own charges the budget, and returns the nodes that were honest.
func (g *game) own(ids ...node.ID) (fresh []node.ID) {
	for _, id := range ids {
		if nodes := g.match.system.Spec.Nodes(); int64(id) >= int64(nodes) {
			check(fmt.Errorf("node %d is not one of the %d nodes", id, nodes))
		}
		if !g.corrupt.Add(id) {
			continue
		}
		if fresh = append(fresh, id); g.Trial().IsValidator(id) {
			g.budget--
		}
	}
	if g.budget < 0 {
		check(fmt.Errorf("the adversary may corrupt only %d validators; adversary.fraction sets that", g.Trial().Params.Corrupt()))
	}
	return fresh
}

func (g *game) Wipe(ids ...node.ID) {
	if i := slices.IndexFunc(ids, g.Honest); i >= 0 {
		check(fmt.Errorf("node %d is honest, and not the adversary's to wipe", ids[i]))
	}
	if len(ids) > 0 {
		g.apply(Move{Wipe: ids})
	}
}

func (g *game) Seize(id node.ID, take func(plugin.Env, node.Machine) node.Machine) {
	simulation := g.simulation()
	if g.own(id); !slices.Contains(g.seized, id) {
		g.seized = append(g.seized, id)
	}
	simulation.Install(id, take(g.env(id), simulation.Machine(id)))
}

func (g *game) Watch(see func(plugin.Frame)) { g.simulation().Watch(see) }

func (g *game) Command(client node.ID, command node.Command) {
	system := g.match.system
	check(system.CheckOrder(plugin.Order{Client: client, Command: command}))
	encoded, err := system.Reports.Encode(node.Stamp{}, command)
	check(err)
	g.apply(Move{Order: &Order{Client: client, Command: encoded}})
}

func (g *game) Intercept(links ...plugin.Links) plugin.Intercepted {
	g.filters, g.intercepting = g.filters+1, true
	g.apply(Move{Intercept: &filter.Filter{Number: g.filters, Links: links}})
	return plugin.Intercepted(g.filters)
}

func (g *game) Release(frames plugin.Intercepted, links ...plugin.Links) {
	if len(links) == 0 {
		links = []plugin.Links{{}}
	}
	g.apply(Move{Release: &filter.Filter{Number: int(frames), Links: links}})
}

func (g *game) Heal() []plugin.Event {
	g.Intercept()
	g.Release(filter.Every)
	g.intercepting = false
	return g.Wait()
}

func (g *game) Wait() []plugin.Event {
	for _, id := range g.seized {
		if g.simulation().Machine(id).Wake() == 0 {
			g.simulation().Nudge(id)
		}
	}
	news, err := g.backend.Wait()
	check(err)
	g.now, g.moved = news.Now, false
	g.entries = append(g.entries, news.Events...)
	return g.decode(slices.DeleteFunc(news.Events, func(e setup.Entry) bool { return g.Trial().IsValidator(e.Node) }))
}

func (g *game) decode(entries []setup.Entry) []plugin.Event {
	events, err := g.match.system.Events(entries)
	check(err)
	return events
}

func (g *game) Count(operation node.Class, outcome experiment.Outcome, expected bool) {
	op := &g.match.Operations[operation]
	switch op.Started++; outcome {
	case experiment.Completed:
		op.Completed++
	case experiment.Rejected:
		op.Rejected++
	default:
		if op.TimedOut++; !expected {
			g.match.CutShort++
		}
	}
	op.Failed = op.Rejected + op.TimedOut
}

// A guess is the validator that an attack has named.
type guess struct {
	suspect node.ID
	honest  []node.ID
	member  func(node.ID, func(node.ID) plugin.Env) bool
}

func (g *game) Guess(suspect node.ID, candidates []node.ID, member func(node.ID, func(node.ID) plugin.Env) bool) {
	if g.simulation(); g.guess != nil {
		check(fmt.Errorf("the adversary has one guess, and %d is its second", suspect))
	}
	g.guess = &guess{suspect: suspect, honest: slices.DeleteFunc(slices.Clone(candidates), g.corrupt.Has), member: member}
}
