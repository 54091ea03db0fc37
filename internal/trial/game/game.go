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
	// holding lists the filters that have, or may come to have, frames that are not released.
	holding []plugin.Intercepted
	// moved is true from any move until the next Wait.
	moved bool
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
		if p := &g.Trial().Params; p.Adversary.Background > 0 && int(id) >= p.Validators+p.Clients()/2 {
			check(fmt.Errorf("client %d makes the payments of adversary.background, which are honest", id))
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

func (g *game) Watch(see func(plugin.Frame)) {
	jitter := int64(g.Trial().Params.Adversary.Jitter)
	if jitter == 0 || see == nil {
		g.simulation().Watch(see)
		return
	}
	rng := rand.New(g.Trial().Seed(fmt.Sprint("observer ", g.attempt)).Stream())
	g.simulation().Watch(func(f plugin.Frame) {
		if f.Sent += time.Duration(rng.Int64N(jitter)); f.Arrives != node.Never {
			f.Arrives += time.Duration(rng.Int64N(jitter))
		}
		see(f)
	})
}

func (g *game) Command(client node.ID, command node.Command) {
	system := g.match.system
	check(system.CheckOrder(plugin.Order{Client: client, Command: command}))
	encoded, err := system.Reports.Encode(node.Stamp{}, command)
	check(err)
	g.apply(Move{Order: &Order{Client: client, Command: encoded}})
}

func (g *game) Intercept(links ...plugin.Links) plugin.Intercepted {
	if g.filters++; len(links) > 0 {
		g.holding = append(g.holding, plugin.Intercepted(g.filters))
	}
	g.apply(Move{Intercept: &filter.Filter{Number: g.filters, Links: links}})
	return plugin.Intercepted(g.filters)
}

func (g *game) Release(frames plugin.Intercepted, links ...plugin.Links) {
	if len(links) == 0 {
		links = []plugin.Links{{}}
		g.holding = slices.DeleteFunc(g.holding, func(held plugin.Intercepted) bool {
			return frames == filter.Every || held == frames && int(held) < g.filters // The latest may catch more.
		})
	}
	g.apply(Move{Release: &filter.Filter{Number: int(frames), Links: links}})
}

func (g *game) Heal() []plugin.Event {
	if !g.unfinished() && g.Trial().Params.Adversary.Background > 0 { // A Wait would only simulate more of the background.
		return nil
	}
	g.Intercept()
	g.Release(filter.Every)
	return g.Wait()
}

func (g *game) unfinished() bool { return len(g.holding) > 0 || g.moved }

func (g *game) Wait() []plugin.Event {
	if g.Trial().Params.Adversary.Background > 0 {
		return g.run(func() (Update, error) { return g.backend.(Simulation).Pass(g.Trial().Ample, nil) }) // Only sim has a background.
	}
	return g.run(g.backend.Wait)
}

func (g *game) Pass(limit time.Duration, done func() bool) []plugin.Event {
	events := g.run(func() (Update, error) { return g.simulation().Pass(limit, done) })
	g.moved = g.Trial().Params.Adversary.Background == 0 // Messages may be under way, and it is then possible to wait for them.
	return events
}

// run lets the nodes run for as long as wait does.
func (g *game) run(wait func() (Update, error)) []plugin.Event {
	for _, id := range g.seized {
		if g.simulation().Machine(id).Wake() == 0 {
			g.simulation().Nudge(id)
		}
	}
	news, err := wait()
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
