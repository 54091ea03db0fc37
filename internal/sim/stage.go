package sim

import (
	"time"

	"github.com/stealthdust/testbed/internal/adversary/game"
	"github.com/stealthdust/testbed/internal/network/node"
)

// A Stage is a Sim as a game.Simulation.
type Stage struct {
	*Sim
	Log game.Log
}

// NewStage takes over the simulation's Observe.
func NewStage(s *Sim) *Stage {
	stage := &Stage{Sim: s}
	s.Observe = stage.Log.Observe
	return stage
}

// Apply implements game.Stage.
func (s *Stage) Apply(move game.Move) error {
	switch {
	case move.Hold != nil:
		s.reservoir.Hold(*move.Hold)
	case move.Release != nil:
		// A frame that was caught at the end of a step that is still running cannot leave before that.
		s.reservoir.Release(*move.Release, func(from, _ node.ID, f flight) { s.send(max(s.now, s.hosts[from].free), from, f) })
		s.endBurst()
	case move.Order != nil:
		s.Do(move.Order.Client, move.Order.Command())
	}
	for _, id := range move.Wipe {
		machine, err := s.World.Honest(id, s.Secrets(id))
		if err != nil {
			return err
		}
		s.Install(id, machine)
	}
	return nil
}

// Wait implements game.Stage. On a network that is quiet already it lets one link's time pass, for timers to run.
func (s *Stage) Wait() (game.News, error) {
	waited := !s.Quiet()
	if !waited {
		s.At(s.now+max(time.Millisecond, s.World.Spec.Leg()), func() { waited = true })
	}
	err := s.RunUntil(func() bool { return waited && s.Quiet() })
	return s.Log.News(s.now), err
}

// Watch implements game.Simulation.
func (s *Stage) Watch(see func(game.Frame)) { s.watch = see }
