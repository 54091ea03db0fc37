package plugin

import (
	"math/rand/v2"
	"time"

	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

// An Attack is a value of adversary.strategy whose attempts take the place of the load. It needs Name, Workload, Goal and Play.
type Attack struct {
	// Name has lower-case letters, digits and hyphens.
	Name     experiment.Strategy
	Workload *Workload
	// Goal says in a sentence what counts as a win.
	Goal   string
	Traits experiment.AttackTraits
	// Play makes one attempt.
	Play func(Game)
	// Machine, if it is set, is what a node runs from its corruption until the attempt ends. running is the honest machine
	// that it had, with its memory. Unlike Game.Seize, this works in every runtime.
	Machine func(env Env, running node.Machine) node.Machine
	// Commands holds an empty one of each type that those machines take, beyond the workload's.
	Commands []node.Command
	// Won judges the one history of an attempt. Without it, an attempt is won by a right Game.Guess, or if there is no
	// guess by any finding of the workload's Check.
	Won func(*Evidence) (bool, error)
	// Explains reports whether the attack accounts for a trial's failed audit, which a report then shows as a result and
	// not as a bug. By default it does if it won an attempt.
	Explains func(*experiment.Result) bool
}

// A Game is one attempt at an attack, which begins with every node honest. Its methods are what the adversary may do:
// corrupt nodes at any moment, delay any frame for a time, and watch the links. It cannot read or lose a frame.
//
// The methods return no errors. A move that the model forbids ends the trial, and so does a fault of the runtime.
// Only the testbed implements Game, and later releases may add methods.
type Game interface {
	Trial() *Trial
	// Attempt counts from 0. Honest nodes remember earlier attempts, so each needs operations of its own.
	Attempt() int
	// Rand is the attempt's randomness.
	Rand() *rand.Rand

	// Corrupt hands nodes to the adversary until the attempt ends: any clients, and so many validators as Budget allows.
	Corrupt(ids ...node.ID)
	// Budget returns how many more validators may be corrupted. It starts at floor(adversary.fraction * n).
	Budget() int
	Honest(node.ID) bool
	// Wipe gives corrupt nodes an honest machine with no history.
	Wipe(ids ...node.ID)

	// Command has a client, honest or not, carry out a command.
	Command(client node.ID, command node.Command)
	// Wait lets the nodes run until no message is under way but the intercepted ones, and for one link's time at least. It
	// returns the clients' events since the last Wait, by which an attack tells when their operations have ended. It does
	// not wait for timers, so call it again while an operation depends on one. With adversary.background the network is
	// never quiet, so it lasts for the trial's Ample.
	Wait() []Event
	// Now returns the clients' time at the end of the last Wait.
	Now() time.Duration
	// Count enters an operation in the trial's counts. One that timed out spoils the trial, since a deadline may then have
	// decided the attempt, unless expected is true.
	Count(operation node.Class, outcome experiment.Outcome, expected bool)

	// Intercept catches the frames that are sent on the links from now on, until its next call. It returns a handle on them.
	Intercept(links ...Links) Intercepted
	// Release sends on those of the frames that were caught on the links, or all of them if no link is given.
	Release(frames Intercepted, links ...Links)
	// Heal stops intercepting, releases all frames and waits. The testbed does that for an attempt that leaves any move unfinished.
	Heal() []Event

	// Seize corrupts a node, and has it run the machine that take returns. The attack may read and change that between
	// two Waits; a Wake of 0 then has it ticked at once. Like the methods that follow, Seize needs Traits.Simulated.
	Seize(id node.ID, take func(env Env, running node.Machine) node.Machine)
	// Pass is Wait for a given time, whatever is then under way. It ends sooner if done, which may be nil, reports true.
	Pass(limit time.Duration, done func() bool) []Event
	// Watch has see called for every frame that is sent from now on. It sees their times late by up to adversary.jitter.
	Watch(see func(Frame))
	// Guess names an honest member of a secret group among the candidates, once in an attempt. When the attempt is over,
	// the testbed asks member about each honest candidate, and lends it every node's keys. Results then also give the
	// chance of a blind guess.
	Guess(suspect node.ID, candidates []node.ID, member func(id node.ID, keys func(node.ID) Env) bool)
	// Describe is Guess for an adversary that learns. It gives some numbers for each honest candidate, which must follow from
	// what it has seen. The testbed plays the trial again with another seed, trains a scorer on those attempts and their true
	// members, and names the candidate that it scores highest.
	Describe(features func(node.ID) []float64, candidates []node.ID, member func(id node.ID, keys func(node.ID) Env) bool)
}

// Links are those from any node of From to any node of To. A nil set stands for every node, and Trial.Set makes others.
type Links struct{ From, To node.Set }

// Intercepted stands for the frames that one call of Game.Intercept has caught.
type Intercepted int

// A Frame is what an observer of the links knows of one.
type Frame struct {
	From, To node.ID
	Bytes    int
	// Arrives is node.Never for a frame that was intercepted. It is seen again when it is released.
	Sent, Arrives time.Duration
}
