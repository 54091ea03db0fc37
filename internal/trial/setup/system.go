package setup

import (
	"errors"
	"fmt"

	"github.com/stealthdust/testbed/internal/adversary"
	"github.com/stealthdust/testbed/internal/crypto/ideal"
	"github.com/stealthdust/testbed/internal/crypto/keys"
	"github.com/stealthdust/testbed/internal/payment/protocol"
	payment "github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

// A System is a Spec with its Roster. It is immutable, and the nodes that it makes share nothing else.
type System struct {
	*Roster
	Spec     *Spec
	Rules    *ledger.Rules
	Protocol *protocol.Protocol
	Parts    *protocol.Parts
	// Ideal is nil unless the cryptography is modelled.
	Ideal *ideal.Directory

	// scheme is the real ring VRF, which no meter charges for. It is nil if the cryptography is modelled.
	scheme     ringvrf.Scheme
	validators []node.ID
	corrupt    node.Set
	slow       node.Set
}

// Secrets are one node's keys, ready for use.
type Secrets struct {
	Crypto ledger.Crypto
	// Ring is nil for a client.
	Ring ringvrf.PrivateKey
}

// New returns the world of a trial.
func New(spec *Spec, roster *Roster) (*System, error) {
	scheme, err := spec.Scheme()
	if err != nil {
		return nil, err
	}
	return WithScheme(spec, roster, scheme)
}

// WithScheme is New for a caller that brings its own ring VRF. If it brings each node's Secrets and cipher too,
// the roster needs only its Members.
func WithScheme(spec *Spec, roster *Roster, scheme ringvrf.Scheme) (*System, error) {
	p := &spec.Trial.Params
	if p.Load.Rate == experiment.MaxRate {
		return nil, errors.New("the rate max is a search, and nodes run only its probes")
	}
	if spec.Regions != nil && spec.Seating == nil {
		return nil, errors.New("network.placement does not fit the region table")
	}
	var ringKeys [][]byte
	for i := range roster.Members {
		if key := roster.Members[i].Ring; len(key) > 0 {
			ringKeys = append(ringKeys, key)
		}
	}
	if len(ringKeys) != p.Validators || len(roster.Members) != spec.Nodes() {
		return nil, fmt.Errorf("the trial has %d validators and %d clients, and keys for %d and %d",
			p.Validators, Clients(p), len(ringKeys), len(roster.Members)-len(ringKeys))
	}
	w := &System{Roster: roster, Spec: spec, Rules: spec.Rules(), validators: node.Range(p.Validators), corrupt: spec.Corrupt(), slow: spec.slow()}
	var err error
	if w.Protocol, err = protocol.Named(p.Protocol); err != nil {
		return nil, err
	}
	if p.Crypto != experiment.Modelled {
		if w.scheme, err = spec.Scheme(); err != nil {
			return nil, err
		}
	}
	if w.Parts, err = w.Protocol.Prepare(p, scheme, ringKeys); err != nil {
		return nil, err
	}
	return w, nil
}

// RingVRF returns the scheme that the trial's proofs are checked by, or nil if its quorums make none.
func (w *System) RingVRF() ringvrf.Scheme {
	switch {
	case !w.Protocol.Secret:
		return nil
	case w.Ideal != nil:
		return w.Ideal.RingVRF()
	}
	return w.scheme
}

// Slowness returns how many times longer than usual the steps of the node id take.
func (w *System) Slowness(id node.ID) float64 {
	if !w.slow.Has(id) {
		return 1
	}
	_, factor := w.Spec.Trial.Params.SlowValidators()
	return factor
}

// Secrets returns those of the node that holds private.
func (w *System) Secrets(private *keys.Private) Secrets {
	return Secrets{Crypto: w.directory.Keyring(private), Ring: private.Ring}
}

// Env returns what the node id knows from the start.
func (w *System) Env(id node.ID, crypto ledger.Crypto) payment.Env {
	return payment.Env{Self: id, Rules: w.Rules, Crypto: crypto, Validators: w.validators}
}

// Honest returns an honest machine for the node id, with no history.
func (w *System) Honest(id node.ID, secrets Secrets) (payment.Machine, error) {
	machine, err := w.Parts.Machine(w.Env(id, secrets.Crypto), secrets.Ring, w.Spec.Timing)
	if err != nil {
		return nil, fmt.Errorf("node %d: %w", id, err)
	}
	return machine, nil
}

// Cast returns the machine with which the node id begins the trial, or nil if that is a silent validator.
func (w *System) Cast(id node.ID, secrets Secrets) (payment.Machine, error) {
	honest, err := w.Honest(id, secrets)
	switch {
	case err != nil || !w.corrupt.Has(id):
		return honest, err
	case w.Silent(id):
		return nil, nil
	default:
		return adversary.NewGarbage(honest, secrets.Crypto, w.Spec.Trial.Params.Crypto, secrets.Crypto.Secret(w.Spec.Seed("garbage"))), nil
	}
}

// Machine is Cast for the node that holds private.
func (w *System) Machine(id node.ID, private *keys.Private) (payment.Machine, error) {
	return w.Cast(id, w.Secrets(private))
}
