package transport

import (
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/adversary"
	"github.com/stealthdust/testbed/internal/network/peer"
	payment "github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/node"
)

// Hold has a dam catch the frames that this process's nodes send, before they reach the broker.
func (n *Network) Hold(dam adversary.Dam) {
	n.damMu.Lock()
	defer n.damMu.Unlock()
	n.reservoir.Hold(dam)
	n.dammed.Store(len(dam.Links) > 0)
}

// Release puts caught frames on their links.
func (n *Network) Release(dam adversary.Dam) {
	n.damMu.Lock()
	defer n.damMu.Unlock()
	n.reservoir.Release(dam, func(from, to node.ID, f flight) {
		n.heldBytes -= f.size()
		n.send(f.from.leaves(n.Now(), f), n.config.Delay(from, to), f)
	})
}

// catch reports whether a frame goes no further. While the dams are full, none does.
func (n *Network) catch(from, to node.ID, f flight) bool {
	if !n.dammed.Load() {
		return false
	}
	n.damMu.Lock()
	defer n.damMu.Unlock()
	if n.heldBytes+f.size() > maxInFlightBytes {
		n.drops.Add(1)
		return true
	}
	caught := n.reservoir.Catch(from, to, f)
	if caught {
		n.heldBytes += f.size()
	}
	return caught
}

// Install replaces the node's payment machine, between two of its steps.
func (p *Port) Install(machine payment.Machine) error {
	stack, ok := p.node.(*peer.Peer)
	if !ok {
		return fmt.Errorf("node %d runs no machine", p.id)
	}
	p.step(func(time.Duration) { stack.Install(machine) })
	return nil
}
