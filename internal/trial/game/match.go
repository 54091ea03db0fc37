package game

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/stealthdust/testbed/internal/host/guard"
	"github.com/stealthdust/testbed/internal/trial/learn"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A Match is all attempts of a trial.
type Match struct {
	// Operations holds only counts. CutShort counts the timeouts among them that the attack did not expect.
	Operations []experiment.Operation
	CutShort   int
	Histories  []plugin.History
	// Rehearsal is the same trial with another seed. Score needs it of a match that Learns.
	Rehearsal *Match

	system *setup.System
	// guesses holds one for each attempt, which is nil if it made none.
	guesses []*guess
	// features is how many the attack gives for each candidate that it describes.
	features int
}

// Play makes the trial's attempts, one after the other, and tells progress of each. Unless the protocol has IgnoreTimers,
// awaitTimers ends each, and is given the attempt's Wait.
func Play(backend Backend, s *setup.System, progress func(stage string), awaitTimers func(wait func()) error) (*Match, error) {
	p := &s.Trial.Params
	m := &Match{system: s, Operations: make([]experiment.Operation, len(s.Protocol.Workload.Operations))}
	for i := range p.Adversary.Attempts {
		progress(fmt.Sprintf("attempt %d of %d", i+1, p.Adversary.Attempts))
		g := &game{
			match: m, backend: backend, attempt: i, rng: rand.New(s.Trial.Seed(fmt.Sprint("attempt ", i)).Stream()),
			corrupt: node.NewSet(s.Spec.Nodes()), budget: p.Corrupt(),
		}
		if err := g.play(awaitTimers); err != nil {
			return nil, fmt.Errorf("attempt %d: %w", i+1, err)
		}
	}
	return m, nil
}

func (g *game) play(awaitTimers func(wait func()) error) (err error) {
	m := g.match
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case violation:
			err = cause.error
		default:
			err = fmt.Errorf("attack %q on protocol %q: %w", m.system.Attack.Name, m.system.Protocol.Name, guard.Panic(cause))
		}
	}()
	if m.system.Attack.Play(g); g.unfinished() {
		g.Heal()
	}
	if !m.system.Protocol.IgnoreTimers {
		check(awaitTimers(func() { g.Wait() }))
	}
	if m.guesses = append(m.guesses, g.guess); g.guess != nil {
		g.guess.reveal(g.env)
	}
	// What the nodes forget is of this attempt or earlier ones, which no later attempt touches. On the real clock, an attack's
	// machine that ran on after Gather would add to the next history.
	if taken := slices.Concat(g.seized, g.subverted); taken != nil {
		g.apply(Move{Wipe: taken})
	}
	rest, err := g.backend.Gather()
	check(err)
	m.Histories = append(m.Histories, setup.NewHistory(g.attempt, g.corrupt, g.decode(append(g.entries, rest...))))
	if simulation, ok := g.backend.(Simulation); ok {
		simulation.Watch(nil)
	}
	return nil
}

// Score judges each attempt by its part of the evidence.
func (m *Match) Score(evidence plugin.Evidence) (experiment.Attack, error) {
	rankings, summary, err := m.rank()
	if err != nil {
		return experiment.Attack{}, fmt.Errorf("attack %q: %w", m.system.Attack.Name, err)
	}
	score := experiment.Attack{Attempts: len(m.Histories), Ranking: summary}
	guessed, blind := false, 0.0
	for i, guess := range m.guesses {
		evidence.Histories = m.Histories[i : i+1]
		won, err := m.won(&evidence, guess, rankings[i])
		if err != nil {
			return score, fmt.Errorf("attack %q, judging attempt %d: %w", m.system.Attack.Name, i+1, err)
		}
		if won {
			score.Successes++
		}
		if guess != nil {
			guessed, blind = true, blind+guess.blind()
		}
	}
	if guessed {
		score.BlindRate = new(min(1, blind/float64(score.Attempts)))
	}
	return score, nil
}

func (m *Match) won(e *plugin.Evidence, guess *guess, ranking learn.Ranking) (won bool, err error) {
	switch {
	case m.system.Attack.Won != nil:
		err = guard.Do(func() (err error) {
			won, err = m.system.Attack.Won(e)
			return err
		})
		return won, err
	case ranking != nil:
		return ranking[0], nil
	case guess != nil:
		return guess.right(), nil
	}
	audit, err := m.system.Audit(e)
	return !audit.OK, err
}
