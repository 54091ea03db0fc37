package transport

import (
	"math/rand/v2"
	"time"

	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/trial/fault"
	"github.com/stealthdust/testbed/pkg/node"
)

type armedPlan struct {
	*fault.Plan
	zero time.Duration
}

// Follow has the links lose frames as a plan says. zero is when the load begins, on the network's clock.
func (n *Network) Follow(plan *fault.Plan, zero time.Duration) { n.plan.Store(&armedPlan{plan, zero}) }

// loses reports whether the plan takes a frame that would arrive at the given time.
func (n *Network) loses(at time.Duration, from, to node.ID, rng *rand.Rand) bool {
	plan := n.plan.Load()
	if plan == nil || !plan.Loses(at-plan.zero, from, to, rng) {
		return false
	}
	n.lost.Add(1)
	return true
}

// Crash drops the node between two of its steps, with all that it has yet to send. The port goes on answering pings.
func (p *Port) Crash() {
	p.step(func(time.Duration) {
		stats := p.node.Stats()
		stats.Timers = 0
		p.node = &crashedNode{network: p.network, stats: stats}
		p.stops.Add(1)
		p.network.crashes.Add(1)
	})
}

// Restart puts a node in the place of the one that crashed.
func (p *Port) Restart(next peer.Node) {
	p.step(func(time.Duration) {
		p.node = next
		p.network.restarts.Add(1)
	})
}

// A crashedNode is a node that is down.
type crashedNode struct {
	peer.Silent
	network *Network
	stats   peer.Stats
}

func (w *crashedNode) Receive(_, _ time.Duration, _ []byte, _ *peer.Output) { w.network.lost.Add(1) }
func (w *crashedNode) Stats() peer.Stats                                    { return w.stats }
