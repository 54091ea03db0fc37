// Package protocol lists the payment protocols: how each fills the two seams of package payment, and
// what it is expected to cost.
package protocol

import (
	"fmt"
	"maps"
	"slices"

	"github.com/stealthdust/testbed/internal/baseline"
	"github.com/stealthdust/testbed/internal/ledger"
	"github.com/stealthdust/testbed/internal/payment"
	"github.com/stealthdust/testbed/internal/propagate"
	"github.com/stealthdust/testbed/internal/stealthdust"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/ringvrf"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

// A Protocol is one choice of quorum and courier.
type Protocol struct {
	// Secret is true if quorums are Secret Quorums, whose members prove with a ring VRF and hold their replies.
	Secret bool
	// Messages returns how many a settlement and a redeem take among n honest validators.
	Messages func(n int) (settle, redeem int)
	Courier  func(payment.Env) payment.Courier
	// Prepare decodes what all nodes of a trial share.
	Prepare func(p *experiment.Params, ringKeys [][]byte) (*Quorums, error)
}

// Quorums makes each node's payment.Quorum for one trial.
type Quorums struct {
	// ReplyBytes is the length of the proof or signature in a validator's reply.
	ReplyBytes int
	// New takes a nil key for a client.
	New func(env payment.Env, key ringvrf.PrivateKey) (payment.Quorum, error)
}

var protocols = map[experiment.Protocol]*Protocol{
	experiment.StealthDust: {
		Secret:   true,
		Messages: func(n int) (int, int) { return n*n + 2*n, 2 * n },
		Courier:  func(payment.Env) payment.Courier { return payment.Broadcast{} },
		Prepare:  prepareSecret,
	},
	experiment.Baseline: {
		Messages: func(n int) (int, int) {
			sharing := n*n + 4*n
			return n*sharing + 2*n, sharing + n
		},
		Courier: func(env payment.Env) payment.Courier { return propagate.New(env) },
		Prepare: prepareBlind,
	},
}

// Names returns those of all protocols, sorted.
func Names() []experiment.Protocol { return slices.Sorted(maps.Keys(protocols)) }

// Named returns the protocol that an experiment names.
func Named(name experiment.Protocol) (*Protocol, error) {
	if p := protocols[name]; p != nil {
		return p, nil
	}
	return nil, fmt.Errorf("unknown protocol %q", name)
}

func prepareSecret(p *experiment.Params, ringKeys [][]byte) (*Quorums, error) {
	scheme, err := ringvrf.ByName(string(p.Crypto))
	if err != nil {
		return nil, err
	}
	system, err := secretquorum.New(scheme, ringKeys,
		secretquorum.Params{Quorum: p.Quorum, Candidates: p.Candidates, Threshold: p.Threshold, Eta: p.Eta})
	if err != nil {
		return nil, err
	}
	return &Quorums{ReplyBytes: system.ReplySize(), New: func(env payment.Env, key ringvrf.PrivateKey) (payment.Quorum, error) {
		if key == nil {
			return stealthdust.New(env, system, nil, p.Receipts), nil
		}
		validator, err := system.NewValidator(int(env.Self), key)
		return stealthdust.New(env, system, validator, p.Receipts), err
	}}, nil
}

func prepareBlind(p *experiment.Params, _ [][]byte) (*Quorums, error) {
	return &Quorums{ReplyBytes: len(ledger.Signature{}), New: func(env payment.Env, _ ringvrf.PrivateKey) (payment.Quorum, error) {
		return baseline.New(env, p.Quorum, p.Threshold), nil
	}}, nil
}
