package sim

import (
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/network/node"
	"github.com/stealthdust/testbed/internal/trial/load"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A generator runs a load.Driver in virtual time.
type generator struct {
	*Sim
	driver *load.Driver
	armed  time.Duration
}

// phase runs one kind of operation. offered is how long its schedule lasts, if it has one.
func (g *generator) phase(op experiment.Op, offered time.Duration, p *measure.Phase) error {
	p.Begin = g.snapshot()
	g.driver.Begin(g.now, op)
	g.serve()
	over := offered == 0
	if !over {
		g.At(g.now+offered, func() { over, p.Loaded = true, g.snapshot() })
	}
	if err := g.RunUntil(func() bool { return over && g.driver.Done() && g.Quiet() }); err != nil {
		return err
	}
	if p.End = g.snapshot(); offered == 0 {
		p.Loaded = p.End
	}
	if !g.driver.Done() {
		return fmt.Errorf("nothing is left to happen after %v, and an operation has not ended", g.now)
	}
	return nil
}

func (g *generator) serve() {
	g.driver.Ended()
	for _, order := range g.driver.Orders() {
		g.Do(order.Client, order.Command)
	}
	if wake := g.driver.Wake(); wake < g.armed {
		g.armed = wake
		g.At(wake, func() {
			g.armed = node.Never
			g.driver.Tick(g.now)
			g.serve()
		})
	}
}
