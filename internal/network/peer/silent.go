package peer

import (
	"time"

	"github.com/stealthdust/testbed/pkg/node"
)

// Silent is a validator that answers nothing, relays nothing and sends no cover.
type Silent struct{}

// Receive implements Node.
func (Silent) Receive(_, _ time.Duration, _ []byte, _ *Output) {}

// Do implements Node.
func (Silent) Do(time.Duration, node.Command, *Output) error { return ErrNotClient }

// Tick implements Node.
func (Silent) Tick(time.Duration, *Output) {}

// Wake implements Node.
func (Silent) Wake() time.Duration { return node.Never }

// Stats implements Node.
func (Silent) Stats() Stats { return Stats{} }
