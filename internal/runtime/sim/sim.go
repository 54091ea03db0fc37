// Package sim runs all nodes of a trial on one virtual.Engine, and charges their work from a table of costs.
// docs/simulator.md says what it models.
//
// It is one goroutine, and all its randomness comes from the trial's id, so a trial goes the same way on any host.
package sim

import (
	"context"

	"github.com/stealthdust/testbed/internal/runtime/virtual"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/node"
)

// A Sim is the nodes of one trial, and the frames between them.
type Sim struct {
	*virtual.Engine
	// Limit, if it is set, is called after each event. An error from it ends the simulation.
	Limit func() error

	ctx     context.Context
	secrets []setup.Secrets
	log     *setup.Log
}

// RunUntil runs events until done reports true, or none is left. It returns the first error of the simulation.
func (s *Sim) RunUntil(done func() bool) error {
	for s.Err() == nil && !done() && s.Next() != node.Never {
		if s.ctx.Err() != nil { // One event can be a broadcast to all validators.
			return context.Cause(s.ctx)
		}
		if s.Step(); s.Limit != nil {
			s.Fail(s.Limit())
		}
	}
	return s.Err()
}

// Secrets returns a node's keys.
func (s *Sim) Secrets(id node.ID) setup.Secrets { return s.secrets[id] }
