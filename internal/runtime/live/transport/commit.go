package transport

import (
	"time"

	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/pkg/node"
)

// A Durable is a node with its store.
type Durable struct {
	*peer.Peer
	// Commit returns once the entries are on disk.
	Commit func([]node.Record) error
}

// commit runs beside the node's steps. If it fails, the node's messages wait for ever, and Err says why.
func (p *Port) commit(writer *Durable, entries []node.Record) {
	began := p.network.Now()
	err := writer.Commit(entries)
	took := p.network.Now() - began
	p.step(func(now time.Duration) {
		switch {
		case p.node != peer.Node(writer): // It has crashed since.
		case err != nil:
			p.network.Fail(err)
		default:
			writer.Committed(now, took, &p.output)
		}
	})
}
