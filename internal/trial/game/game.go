// Package game is the adversary's interface, and the referee behind it. An attack is a function of a *Game, and
// can do only what the paper's model allows:
//
//	know     the protocol, its parameters, and what follows from a transaction   Params, Protocol, Candidates
//	see      the ends, size and time of each frame                               Watch
//	delay    any frame, for a time                                               Hold, Release, Wait
//	corrupt  any clients and so many validators, at any moment                   Corrupt, Wipe, Seize
//
// It cannot read a frame or an honest node, or lose a frame: the referee delivers what is left when the attack
// returns. The referee then lets the honest clients finish, and has the auditor judge. Watch and Seize need a
// Simulation. All else works on any Stage.
//
// A Game's methods return no errors. The first one ends the trial, whether it is the stage's or a move that the
// model forbids.
package game

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/adversary"
	"github.com/stealthdust/testbed/internal/payment/protocol"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// A Game is one attempt at an attack, on a new fund and with every node honest.
type Game struct {
	Params   experiment.Params
	Protocol protocol.Protocol
	// ReplyHold is the candidates' hold, and Signing what a ring VRF proof takes them. Anyone can time the code.
	ReplyHold, Signing time.Duration
	Rand               *rand.Rand
	// Fund belongs to Buyer.
	Fund                ledger.Certified
	Buyer               node.ID
	Validators, Sellers []node.ID

	stage Stage
	world *setup.System
	now   time.Duration
	dams  int

	corrupt node.Set
	// budget is how many more validators may be corrupted.
	budget  int
	puppets []*adversary.Puppet
	tasks   []*task
	guess   *guess
}

// foul carries the error that ends a trial from a Game's method to Play, past the attack.
type foul struct{ error }

func check(err error) {
	if err != nil {
		panic(foul{err})
	}
}

func (g *Game) simulation() Simulation {
	simulation, ok := g.stage.(Simulation)
	if !ok {
		check(errors.New("this attack needs the runtime sim"))
	}
	return simulation
}

// Candidates returns the validators that may come to be in a transaction's quorum.
func (g *Game) Candidates(tx ledger.Transaction) []node.ID { return g.world.Parts.Candidates(tx.ID()) }

// Shuffled returns the ids in a random order.
func (g *Game) Shuffled(ids []node.ID) []node.ID {
	ids = slices.Clone(ids)
	g.Rand.Shuffle(len(ids), func(i, j int) { ids[i], ids[j] = ids[j], ids[i] })
	return ids
}

// Watch returns a list to which every frame is added that is sent from now on.
func (g *Game) Watch() *[]Frame {
	frames := new([]Frame)
	g.simulation().Watch(func(f Frame) { *frames = append(*frames, f) })
	return frames
}

// Set returns the set of the ids.
func (g *Game) Set(ids ...node.ID) node.Set { return node.NewSet(g.world.Spec.Nodes(), ids...) }

// Others returns the set of all validators but these.
func (g *Game) Others(ids ...node.ID) node.Set {
	return g.Set(g.Set(ids...).Missing(g.Params.Validators)...)
}

// Links are those from any node of From to any of To. A nil set stands for every node.
type Links = adversary.Links

// A Dam is the frames that one call of Hold has caught.
type Dam int

// Hold catches the frames that are sent on the links from now on, until the next call of Hold. What was caught
// before stays where it is.
func (g *Game) Hold(links ...Links) Dam {
	g.dams++
	check(g.stage.Apply(Move{Hold: &adversary.Dam{Number: g.dams, Links: links}}))
	return Dam(g.dams)
}

// Release sends on the frames that a dam has caught on the links, or on all if none are given.
func (g *Game) Release(dam Dam, links ...Links) {
	if len(links) == 0 {
		links = []Links{{}}
	}
	check(g.stage.Apply(Move{Release: &adversary.Dam{Number: int(dam), Links: links}}))
}

// Wait lets the nodes run, until no message is under way but those behind a dam.
func (g *Game) Wait() {
	for _, puppet := range g.puppets {
		if puppet.Wake() == 0 {
			g.simulation().Nudge(puppet.Env.Self)
		}
	}
	news, err := g.stage.Wait()
	check(err)
	g.now = news.Now
	for _, ending := range news.Endings {
		g.note(ending)
	}
}

// Budget returns how many more validators may be corrupted.
func (g *Game) Budget() int { return g.budget }

// Corrupt hands nodes to the adversary for the rest of the attempt.
func (g *Game) Corrupt(ids ...node.ID) {
	for _, id := range ids {
		if g.corrupt.Add(id) && g.world.Rules.IsValidator(id) {
			g.budget--
		}
	}
	if g.budget < 0 {
		check(fmt.Errorf("the adversary may corrupt only %d validators", g.Params.Corrupt()))
	}
}

func (g *Game) mustOwn(id node.ID) {
	if !g.corrupt.Has(id) {
		check(fmt.Errorf("node %d is honest, and not the adversary's to read or command", id))
	}
}

// Wipe empties the memory of corrupt validators. They go on as honest ones that have promised nothing.
func (g *Game) Wipe(ids ...node.ID) {
	var distant []node.ID
	for _, id := range ids {
		g.mustOwn(id)
		if puppet := g.puppet(id); puppet != nil {
			puppet.Restart()
		} else {
			distant = append(distant, id)
		}
	}
	if len(distant) > 0 {
		check(g.stage.Apply(Move{Wipe: distant}))
	}
}
