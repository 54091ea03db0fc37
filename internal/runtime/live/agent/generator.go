package agent

import (
	"fmt"
	"sync"
	"time"

	payment "github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/internal/runtime/live/transport"
	"github.com/stealthdust/testbed/internal/trial/load"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

// A generator runs a load.Driver in real time.
//
// Clients report events from inside their own steps, so the generator never holds its lock while it
// gives one a command.
type generator struct {
	clients map[node.ID]*transport.Port
	ended   func(experiment.Sample)
	now     func() time.Duration
	wake    chan struct{}
	stop    chan struct{}
	stopped sync.WaitGroup

	mu     sync.Mutex
	driver *load.Driver
	// phase is to begin at beginAt. That is node.Never once it has.
	phase   experiment.Op
	beginAt time.Duration
	err     error
}

func newGenerator(driver *load.Driver, clients map[node.ID]*transport.Port, ended func(experiment.Sample)) *generator {
	return &generator{
		driver: driver, ended: ended, clients: clients, beginAt: node.Never,
		wake: make(chan struct{}, 1), stop: make(chan struct{}),
	}
}

func (g *generator) start(now func() time.Duration) {
	g.now = now
	g.stopped.Go(g.run)
}

func (g *generator) run() {
	timer := time.NewTimer(node.Never)
	defer timer.Stop()
	for {
		select {
		case <-g.stop:
			return
		case <-g.wake:
		case <-timer.C:
		}
		g.mu.Lock()
		if g.beginAt <= g.now() {
			g.driver.Begin(g.beginAt, g.phase)
			g.beginAt = node.Never
		}
		g.driver.Tick(g.now())
		g.announce()
		orders, wake := g.driver.Orders(), min(g.beginAt, g.driver.Wake())
		g.mu.Unlock()
		for _, order := range orders {
			if err := g.clients[order.Client].Do(order.Command); err != nil {
				g.update(func() { g.err = fmt.Errorf("client %d: %w", order.Client, err) })
			}
		}
		timer.Reset(wake - g.now())
	}
}

// update changes the state under the lock, and has the generator look at it.
func (g *generator) update(change func()) {
	g.mu.Lock()
	defer g.mu.Unlock()
	change()
	g.announce()
	select {
	case g.wake <- struct{}{}:
	default:
	}
}

// announce runs under the lock, so that every operation is announced before the phase is seen to be over.
func (g *generator) announce() {
	for _, sample := range g.driver.Ended() {
		g.ended(sample)
	}
}

func (g *generator) observe(at time.Duration, event payment.Event) {
	g.update(func() { g.driver.Observe(at, event) })
}

// begin starts a phase after the given wait.
func (g *generator) begin(phase experiment.Op, in time.Duration) {
	g.update(func() { g.phase, g.beginAt = phase, g.now()+in })
}

func (g *generator) busy() (bool, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.beginAt != node.Never || !g.driver.Done(), g.err
}

func (g *generator) report() load.Report {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.driver.Report()
}

func (g *generator) close() {
	close(g.stop)
	g.stopped.Wait()
}
