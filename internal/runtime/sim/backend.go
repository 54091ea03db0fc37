package sim

import (
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/runtime/virtual"
	"github.com/stealthdust/testbed/internal/trial/game"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/node"
)

// A Backend is a Sim as a trial.Backend and a game.Simulation.
type Backend struct {
	*Sim
	// load is nil under an attack without a background.
	load *virtual.Generator
}

// Snapshot implements trial.Backend.
func (s *Backend) Snapshot() (measure.Snapshot, error) {
	snapshot := measure.Snapshot{At: measure.Virtual(s.Now())}
	snapshot.Loads = s.Count(&snapshot.Stats, &snapshot.Faults, nil)
	return snapshot, s.Err()
}

// Begin implements trial.Backend.
func (s *Backend) Begin(operation node.Class) (measure.Snapshot, error) {
	defer s.load.Start(operation)
	return s.Snapshot()
}

// Offer implements trial.Backend.
func (s *Backend) Offer(length time.Duration) (measure.Snapshot, error) {
	if err := s.runFor(length, nil); err != nil {
		return measure.Snapshot{}, err
	}
	return s.Snapshot()
}

// runFor ends sooner if done, which may be nil, reports true.
func (s *Backend) runFor(length time.Duration, done func() bool) error {
	over := false
	s.At(s.Now()+min(length, node.Never/4), func() { over = true })
	return s.RunUntil(func() bool { return over || done != nil && done() })
}

// Finish implements trial.Backend. It waits for the late messages too.
func (s *Backend) Finish(limit time.Duration) error {
	if err := s.rest(limit, func() bool { return s.load.Done }); err != nil || s.load.Done {
		return err
	}
	return fmt.Errorf("nothing is left to happen after %v, and an operation has not ended", s.Now())
}

// rest runs until the network is quiet and ready reports true.
func (s *Backend) rest(limit time.Duration, ready func() bool) error {
	overtime := s.Now() + virtual.Overtime(limit)
	err := s.RunUntil(func() bool { return ready() && s.Quiet() || s.Now() > overtime })
	if err == nil && s.Now() > overtime {
		return s.System.Protocol.Blame(virtual.ErrRestless)
	}
	return err
}

// Settle implements trial.Backend.
func (*Backend) Settle(*measure.Phase) error { return nil }

// Report implements trial.Backend.
func (s *Backend) Report() (setup.Report, error) { return s.load.Report() }

// Gather implements game.Backend.
func (s *Backend) Gather() ([]setup.Entry, error) { return s.log.Take(), s.Err() }

// Wait implements game.Backend. On a network that is quiet already it lets one link's time pass, for timers to run.
func (s *Backend) Wait() (game.Update, error) {
	waited := !s.Quiet()
	if !waited {
		s.At(s.Now()+max(time.Millisecond, s.System.Spec.Leg()), func() { waited = true })
	}
	err := s.rest(s.System.Trial.Params.Load.SettleDeadline.Std(), func() bool { return waited })
	return game.Update{Now: s.Now(), Events: s.log.Take()}, err
}

// Pass implements game.Simulation.
func (s *Backend) Pass(limit time.Duration, done func() bool) (game.Update, error) {
	err := s.runFor(limit, done)
	// An attack that waits for Ample would go on before its messages were answered, and lose for that reason alone.
	if t := s.System.Trial; err == nil && s.load != nil && s.Backlog() > t.Ample/2 {
		err = fmt.Errorf("a message has waited %v at a node, so the system is overloaded; lower adversary.background, "+
			"for which load.rate: max finds the limit", s.Backlog().Round(time.Millisecond))
	}
	return game.Update{Now: s.Now(), Events: s.log.Take()}, err
}
