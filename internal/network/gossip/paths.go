package gossip

import (
	"slices"

	"github.com/stealthdust/testbed/pkg/node"
)

// drawPaths returns the relays of each path to a node. It draws distinct validators and deals them out
// in turn, starting over if there are too few. No path then holds a relay twice, and no relay is on
// two more paths than another.
func (l *Layer) drawPaths(to node.ID) [][]node.ID {
	eligible := l.cfg.Validators
	for _, end := range []node.ID{l.cfg.Self, to} {
		if l.cfg.isValidator(end) {
			eligible--
		}
	}
	relays := make([]node.ID, 0, l.cfg.Hops*l.cfg.Paths)
	for len(relays) < min(cap(relays), eligible) {
		relay := node.ID(l.rng.IntN(l.cfg.Validators))
		if relay != l.cfg.Self && relay != to && !slices.Contains(relays, relay) {
			relays = append(relays, relay)
		}
	}
	for len(relays) < cap(relays) {
		relays = append(relays, relays[len(relays)-eligible])
	}
	return slices.Collect(slices.Chunk(relays, l.cfg.Hops))
}
