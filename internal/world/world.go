package world

import (
	"fmt"

	"github.com/stealthdust/testbed/internal/adversary"
	"github.com/stealthdust/testbed/internal/digest"
	"github.com/stealthdust/testbed/internal/gossip"
	"github.com/stealthdust/testbed/internal/keys"
	"github.com/stealthdust/testbed/internal/ledger"
	"github.com/stealthdust/testbed/internal/message"
	"github.com/stealthdust/testbed/internal/node"
	"github.com/stealthdust/testbed/internal/payment"
	"github.com/stealthdust/testbed/internal/peer"
	"github.com/stealthdust/testbed/internal/protocol"
	"github.com/stealthdust/testbed/internal/seal"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

// A World is a Spec with its Roster. It is immutable, and the nodes that it makes share nothing else.
type World struct {
	*Roster
	Spec     *Spec
	Rules    *ledger.Rules
	Protocol *protocol.Protocol
	Parts    *protocol.Parts

	validators []node.ID
	corrupt    node.Set
}

// New returns the world of a trial.
func New(spec *Spec, roster *Roster) (*World, error) {
	p := &spec.Trial.Params
	if len(roster.ringKeys) != p.Validators || len(roster.Members) != spec.Nodes() {
		return nil, fmt.Errorf("the trial has %d validators and %d clients, and keys for %d and %d",
			p.Validators, Clients(p), len(roster.ringKeys), len(roster.Members)-len(roster.ringKeys))
	}
	w := &World{Roster: roster, Spec: spec, Rules: spec.Rules(), validators: node.Range(p.Validators), corrupt: spec.Corrupt()}
	var err error
	if w.Protocol, err = protocol.Named(p.Protocol); err != nil {
		return nil, err
	}
	scheme, err := ringvrf.ByName(string(p.Crypto))
	if err != nil {
		return nil, err
	}
	if w.Parts, err = w.Protocol.Prepare(p, scheme, roster.ringKeys); err != nil {
		return nil, err
	}
	return w, nil
}

// Env returns what the node id, which holds private, knows from the start.
func (w *World) Env(id node.ID, private *keys.Private) payment.Env {
	return payment.Env{Self: id, Rules: w.Rules, Crypto: w.directory.Keyring(private), Validators: w.validators}
}

// Machine returns the payment machine of the node id, or nil if that is a silent validator.
func (w *World) Machine(id node.ID, private *keys.Private) (payment.Machine, error) {
	env := w.Env(id, private)
	honest, err := w.Parts.Machine(env, private.Ring, w.Spec.Timing)
	if err != nil {
		return nil, fmt.Errorf("node %d: %w", id, err)
	}
	switch strategy := w.Spec.Trial.Params.Adversary.Strategy; {
	case !w.corrupt.Has(id):
		return honest, nil
	case strategy == experiment.Garbage:
		return adversary.NewGarbage(honest, env.Crypto, env.Crypto.Secret(w.Spec.Seed("garbage"))), nil
	case strategy == experiment.Silent:
		return nil, nil
	default:
		return nil, fmt.Errorf("unknown strategy %q", strategy)
	}
}

// Node returns the node id, whole. Call it once for each id and session.
func (w *World) Node(id node.ID, private *keys.Private, link *seal.Identity) (peer.Node, error) {
	machine, err := w.Machine(id, private)
	if err != nil {
		return nil, err
	}
	if machine == nil {
		return adversary.Silent{}, nil
	}
	cipher, err := link.Cipher(id, w.links, w.Spec.Session)
	if err != nil {
		return nil, fmt.Errorf("node %d: %w", id, err)
	}
	reply := message.Encode(message.First, &message.Reply{Body: make([]byte, w.Parts.ReplyBytes)})
	// Routes and HPKE keys come from this stream, so it is the session's and never recurs.
	seed := w.directory.Keyring(private).Secret(digest.Of("gossip", w.Spec.Session[:]))
	layer, err := gossip.New(w.Spec.gossip(id, len(reply)), cipher, seed.Stream())
	if err != nil {
		return nil, fmt.Errorf("node %d: %w", id, err)
	}
	return peer.New(id, machine, layer, w.Spec.Hold), nil
}
