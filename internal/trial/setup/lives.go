package setup

import (
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/keys"
	"github.com/stealthdust/testbed/internal/crypto/seal"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/payment/message"
	payment "github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

// Lives makes a node, and makes it again after each crash. It keeps only what must never start over in a
// session: the counters of the links, and the node's statistics.
type Lives struct {
	System  *System
	ID      node.ID
	Secrets Secrets
	Cipher  gossip.Cipher
	// Wrap, if set, stands between each machine and its gossip layer.
	Wrap func(payment.Machine) payment.Machine

	// salt tells this process's node from that of another with the same keys.
	salt   [][]byte
	count  uint32
	latest *peer.Peer
}

// Lives returns those of the node that holds private, or nil if it is a silent validator. Call it once for each link
// identity and session.
func (w *System) Lives(id node.ID, private *keys.Private, link *seal.Identity) (*Lives, error) {
	if w.Silent(id) {
		return nil, nil
	}
	cipher, err := link.Cipher(id, w.links, w.Spec.Session)
	if err != nil {
		return nil, fmt.Errorf("node %d: %w", id, err)
	}
	return &Lives{System: w, ID: id, Secrets: w.Secrets(private), Cipher: cipher, salt: [][]byte{link.Public()}}, nil
}

// Silent reports whether the node id does nothing at all.
func (w *System) Silent(id node.ID) bool {
	return w.corrupt.Has(id) && w.Spec.Trial.Params.Adversary.Strategy != experiment.Garbage
}

// Durable reports whether the node id has a store. Corrupt validators keep no promises.
func (w *System) Durable(id node.ID) bool {
	return w.Spec.Trial.Params.Store == experiment.Disk && w.Rules.IsValidator(id) && !w.corrupt.Has(id)
}

// Next returns the node as it starts at the given time, with what its store holds. The one before must have stopped.
func (l *Lives) Next(now time.Duration, stored []payment.Stored) (*peer.Peer, payment.Machine, error) {
	w := l.System
	machine, err := w.Cast(l.ID, l.Secrets)
	if err != nil {
		return nil, nil, err
	}
	layer, err := l.layer(now)
	if err != nil {
		return nil, nil, fmt.Errorf("node %d: %w", l.ID, err)
	}
	outer := machine
	if l.Wrap != nil {
		outer = l.Wrap(machine)
	}
	next := peer.New(l.ID, outer, layer, w.Spec.Hold)
	if timing := &w.Spec.Timing; timing.Calm > 0 {
		next.ShedAfter(timing.Pay.Deadline)
	}
	if w.Durable(l.ID) {
		validator, ok := machine.(*payment.Validator)
		if !ok {
			return nil, nil, fmt.Errorf("the validators of %s have no store", w.Spec.Trial.Params.Protocol)
		}
		if err := validator.Recover(stored); err != nil {
			return nil, nil, fmt.Errorf("validator %d cannot recover: %w", l.ID, err)
		}
		next.Persist(validator)
	}
	if l.latest != nil {
		next.Inherit(l.latest.Stats())
	}
	l.latest, l.count = next, l.count+1
	return next, machine, nil
}

func (l *Lives) layer(now time.Duration) (*gossip.Layer, error) {
	w := l.System
	reply := message.Encode(message.First, &message.Reply{Body: make([]byte, w.Parts.ReplyBytes)})
	config := w.Spec.gossip(l.ID, len(reply))
	config.Start, config.Restarts = now, l.count
	// Routes and HPKE keys come from this stream, so it must never recur.
	parts := append([][]byte{w.Spec.Session[:]}, l.salt...)
	if l.count > 0 {
		parts = append(parts, digest.Uint(uint64(l.count)))
	}
	return gossip.New(config, l.Cipher, l.Secrets.Crypto.Secret(digest.Of("gossip", parts...)).Stream())
}
