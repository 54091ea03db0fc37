package virtual

import (
	"errors"
	"time"

	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A Generator runs a trial's load on the engine that has its clients.
type Generator struct {
	*setup.Load
	engine *Engine
	armed  time.Duration
}

// NewGenerator takes over the engine's Observe. ended is told of each operation as it ends.
func NewGenerator(e *Engine, ended func(experiment.Sample)) (g *Generator, err error) {
	g = &Generator{engine: e, armed: node.Never}
	e.Observe = func(id node.ID, event node.Event) {
		if !e.System.Trial.IsValidator(id) {
			g.step(func(driver plugin.Driver) { driver.Observe(e.now, event) })
		}
	}
	g.Load, err = e.System.NewLoad(ended)
	return g, err
}

// Start begins a phase now.
func (g *Generator) Start(operation node.Class) {
	g.step(func(driver plugin.Driver) { driver.Begin(g.engine.now, operation) })
}

func (g *Generator) step(call func(plugin.Driver)) {
	e := g.engine
	orders, err := g.Step(call)
	e.Fail(err)
	for _, order := range orders {
		e.Do(order.Client, order.Command)
	}
	if wake := g.Wake; wake < g.armed {
		g.armed = wake
		e.At(wake, func() {
			if g.armed == wake { // An earlier wake-up has not taken this one's place.
				g.armed = node.Never
				g.step(g.Tick(e.now))
			}
		})
	}
}

// ErrRestless is the error of a phase or a wait that would never end.
var ErrRestless = errors.New("messages are still under way, or the driver is not done, long after every deadline; " +
	"a protocol must fall silent when it has nothing to do, and load.settleDeadline allows a later phase more time")

// Overtime returns the virtual time after which a wait ends with ErrRestless, given what it should take at most. Time in which
// nothing happens costs nothing, so it is generous.
func Overtime(limit time.Duration) time.Duration { return 10 * min(limit, node.Never/100) }
