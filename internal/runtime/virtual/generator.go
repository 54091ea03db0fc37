package virtual

import (
	"time"

	payment "github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/internal/trial/load"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

// A Generator runs a trial's load on the engine that has its clients.
type Generator struct {
	*load.Driver
	engine *Engine
	ended  func(experiment.Sample)
	armed  time.Duration
}

// NewGenerator takes over the engine's Observe. ended is told of each operation as it ends.
func NewGenerator(e *Engine, ended func(experiment.Sample)) *Generator {
	g := &Generator{Driver: load.New(e.System), engine: e, ended: ended, armed: node.Never}
	e.Observe = func(event payment.Event) {
		g.Observe(e.now, event)
		g.serve()
	}
	return g
}

// Start begins a phase now.
func (g *Generator) Start(op experiment.Op) {
	g.Begin(g.engine.now, op)
	g.serve()
}

func (g *Generator) serve() {
	e := g.engine
	for _, sample := range g.Ended() {
		g.ended(sample)
	}
	for _, order := range g.Orders() {
		e.Do(order.Client, order.Command)
	}
	if wake := g.Wake(); wake < g.armed {
		g.armed = wake
		e.At(wake, func() {
			g.armed = node.Never
			g.Tick(e.now)
			g.serve()
		})
	}
}
