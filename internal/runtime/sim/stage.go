package sim

import (
	"time"

	"github.com/stealthdust/testbed/internal/trial/game"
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

// Wait implements game.Stage. On a network that is quiet already it lets one link's time pass, for timers to run.
func (s *Stage) Wait() (game.News, error) {
	waited := !s.Quiet()
	if !waited {
		s.At(s.Now()+max(time.Millisecond, s.System.Spec.Leg()), func() { waited = true })
	}
	err := s.RunUntil(func() bool { return waited && s.Quiet() })
	return s.Log.News(s.Now()), err
}
