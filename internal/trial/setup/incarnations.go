package setup

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/keys"
	"github.com/stealthdust/testbed/internal/crypto/seal"
	"github.com/stealthdust/testbed/internal/crypto/stock"
	"github.com/stealthdust/testbed/internal/host/guard"
	"github.com/stealthdust/testbed/internal/host/intern"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

// Incarnations makes a node, and makes it again after each crash. It keeps only what must never start over in a
// session: the counters of the links, and the node's statistics.
type Incarnations struct {
	System  *System
	ID      node.ID
	Secrets Secrets
	Cipher  gossip.Cipher
	// Meter, Links and Pool are nil unless the node is simulated.
	Meter peer.Meter
	Links gossip.Meter
	Pool  *intern.Pool

	// salt tells this process's node from that of another with the same keys.
	salt   [][]byte
	count  uint32
	latest *peer.Peer
}

// Incarnations returns those of the node that holds private, or nil if it is a silent validator. Call it once for each node,
// link identity and session.
func (s *System) Incarnations(id node.ID, private *keys.Private, link *seal.Identity) (*Incarnations, error) {
	if s.Silent(id) {
		return nil, nil
	}
	cipher, err := link.Cipher(id, s.links, s.Spec.Session)
	if err != nil {
		return nil, fmt.Errorf("node %d: %w", id, err)
	}
	in := &Incarnations{System: s, ID: id, Secrets: s.Secrets(private), Cipher: cipher, salt: [][]byte{link.Public()}}
	if idle := in.idle(); idle != nil { // Next would fill it too, but a process can make this call for many nodes at once.
		idle.Stock.Fill()
	}
	return in, nil
}

// Next returns the node as it starts at the given time, with what its store holds. The one before must have stopped.
func (in *Incarnations) Next(now time.Duration, stored []node.Record) (*peer.Peer, error) {
	s := in.System
	idle, rounds := in.idle(), peer.RoundsOf(s.Trial, in.ID)
	if rounds.Length > 0 {
		rounds.Prover = &peer.Prover{PrivateKey: in.Secrets.signer()}
		in.Secrets.prover = rounds.Prover
	}
	machine, err := s.InitialMachine(in.ID, in.Secrets)
	if err != nil {
		return nil, err
	}
	if idle != nil && in.count == 0 {
		idle.Stock.Fill()
	}
	if sharer, ok := machine.(intern.Sharer); ok {
		sharer.Share(in.Pool)
	}
	layer, err := in.layer(now)
	if err != nil {
		return nil, fmt.Errorf("node %d: %w", in.ID, err)
	}
	config := peer.Config{Self: in.ID, Protocol: s.Protocol.Protocol, Wire: s.Protocol.Wire, Hold: s.Spec.Hold, Stale: node.Never, Rounds: rounds, Idle: idle, Meter: in.Meter}
	if s.Spec.Unqueued > 0 {
		config.Stale = s.Trial.Params.Load.Deadline.Std()
	}
	next := peer.New(config, machine, layer)
	if s.Durable(in.ID) {
		validator, ok := machine.(node.Durable)
		if !ok {
			return nil, s.Protocol.Blame(fmt.Errorf("its Traits say Durable, and %T is no node.Durable", machine))
		}
		if idle != nil {
			validator = idle.Stock.Beside(validator)
		}
		if err := guard.Do(func() error { return validator.Recover(stored) }); err != nil {
			return nil, s.Protocol.Blame(fmt.Errorf("validator %d cannot recover: %w", in.ID, err))
		}
		next.Persist(validator)
	}
	if in.latest != nil {
		next.Inherit(in.latest.Stats())
	}
	in.latest, in.count = next, in.count+1
	return next, nil
}

// Wipe gives the running node an honest machine with no history.
func (in *Incarnations) Wipe() error {
	machine, err := in.System.Honest(in.ID, in.Secrets)
	if err == nil {
		in.latest.Install(machine)
	}
	return err
}

// Subvert gives the running node the machine of the trial's attack.
func (in *Incarnations) Subvert() error {
	s := in.System
	machine, err := s.build(in.ID, in.Secrets, func(env plugin.Env) node.Machine { return s.Attack.Machine(env, in.latest.Machine()) })
	if err != nil {
		return fmt.Errorf("attack %q: %w", s.Attack.Name, err)
	}
	in.latest.Install(machine)
	return nil
}

func (in *Incarnations) layer(now time.Duration) (*gossip.Layer, error) {
	spec := in.System.Spec
	config := spec.gossip(in.ID, in.System.coverBytes)
	config.Start, config.Restarts, config.Ideal = now, in.count, in.Links
	return gossip.New(config, in.Cipher, in.stream("gossip"))
}

// idle gives the node a stock of prepared proofs, which is a new and empty one after a crash. It returns nil if the node has none.
func (in *Incarnations) idle() *peer.Idle {
	s := in.System
	if s.fixedRing == nil || in.Secrets.Ring == nil {
		return nil
	}
	if in.Secrets.stock == nil || in.count > 0 {
		in.Secrets.stock = stock.New(in.Secrets.Ring.(ringvrf.Preparer), s.fixedRing, RefillRate(&s.Trial.Params), in.stream("stock"))
	}
	return &peer.Idle{Stock: in.Secrets.stock, Pause: 2*s.Spec.Finishing + time.Millisecond, Room: 2 * s.Spec.Signing}
}

// stream returns secret randomness that never recurs: not after a crash, in another process or in another session. Routes,
// HPKE keys and the masks of prepared proofs rest on that.
func (in *Incarnations) stream(purpose string) *rand.ChaCha8 {
	parts := append([][]byte{in.System.Spec.Session[:]}, in.salt...)
	if in.count > 0 {
		parts = append(parts, digest.Uint(uint64(in.count)))
	}
	return in.Secrets.Crypto.Secret(digest.Of(purpose, parts...)).Stream()
}
