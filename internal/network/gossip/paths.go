package gossip

import (
	"slices"

	"github.com/stealthdust/testbed/pkg/node"
)

// drawRelays puts in an empty slice the relays of each path to a node, path after path. It draws distinct
// validators and deals them out in turn, starting over if there are too few. No path then holds a relay twice, and no
// relay is on two more paths than another.
func (l *Layer) drawRelays(relays []node.ID, to node.ID) []node.ID {
	eligible := l.cfg.Validators
	for _, end := range []node.ID{l.cfg.Self, to} {
		if l.cfg.isValidator(end) {
			eligible--
		}
	}
	count := l.cfg.Hops * l.cfg.Paths
	for len(relays) < min(count, eligible) {
		relay := node.ID(l.rng.IntN(l.cfg.Validators))
		if relay != l.cfg.Self && relay != to && !slices.Contains(relays, relay) {
			relays = append(relays, relay)
		}
	}
	for len(relays) < count {
		relays = append(relays, relays[len(relays)-eligible])
	}
	return relays
}
