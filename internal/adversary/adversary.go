// Package adversary holds what an adversary puts inside a runtime: corrupt nodes, and frames that are held back.
// Package game directs them.
package adversary

import (
	"time"

	"github.com/stealthdust/testbed/internal/network/peer"
	payment "github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/node"
)

// Silent is a validator that answers nothing, relays nothing and sends no cover.
type Silent struct{}

// Receive implements peer.Node.
func (Silent) Receive(_, _ time.Duration, _ []byte, _ *peer.Output) {}

// Do implements peer.Node.
func (Silent) Do(time.Duration, payment.Command, *peer.Output) error { return peer.ErrNotClient }

// Tick implements peer.Node.
func (Silent) Tick(time.Duration, *peer.Output) {}

// Wake implements peer.Node.
func (Silent) Wake() time.Duration { return node.Never }

// Stats implements peer.Node.
func (Silent) Stats() peer.Stats { return peer.Stats{} }
