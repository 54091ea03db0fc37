package transport

import (
	"time"

	"github.com/stealthdust/testbed/internal/network/filter"
	"github.com/stealthdust/testbed/pkg/node"
)

// Intercept has a filter catch the frames that this process's nodes send, before they reach the broker.
func (n *Network) Intercept(rule filter.Filter) {
	n.interceptMu.Lock()
	defer n.interceptMu.Unlock()
	n.intercepted.Intercept(rule)
	n.intercepting.Store(len(rule.Links) > 0)
}

// Release puts caught frames on their links.
func (n *Network) Release(rule filter.Filter) {
	n.interceptMu.Lock()
	defer n.interceptMu.Unlock()
	n.intercepted.Release(rule, func(from, to node.ID, f flight) {
		n.heldBytes -= f.size()
		n.send(f.from.leaves(n.Now(), f), n.config.Delay(from, to), f)
	})
}

// catch reports whether a frame goes no further. While the queue is full, none does.
func (n *Network) catch(from, to node.ID, f flight) bool {
	if !n.intercepting.Load() {
		return false
	}
	n.interceptMu.Lock()
	defer n.interceptMu.Unlock()
	if n.heldBytes+f.size() > maxInFlightBytes {
		n.drops.Add(1)
		return true
	}
	caught := n.intercepted.Catch(from, to, f)
	if caught {
		n.heldBytes += f.size()
	}
	return caught
}

// Between calls change between two of the node's steps.
func (p *Port) Between(change func() error) (err error) {
	p.step(func(time.Duration) { err = change() })
	return err
}
