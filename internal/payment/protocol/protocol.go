// Package protocol lists the payment protocols: the machines that each runs, what it is expected to cost, and
// what anyone who has read it knows of its traffic.
package protocol

import (
	"fmt"
	"maps"
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/propagate"
	payment "github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

// A Protocol is one choice of quorum and courier.
type Protocol struct {
	// Secret is true if quorums are Secret Quorums, whose members prove with a ring VRF and hold their replies.
	Secret bool
	// Shared is true if evidence travels by secret sharing.
	Shared bool
	// Printed is true for the paper's pseudo-code, where only members reply and a transaction has no serial.
	Printed bool
	// Whole is true if a payment takes n-f signatures and its fund's whole balance, and so leaves nothing to settle.
	Whole bool
	// Paying returns the messages of a payment among honest validators, and the links that it crosses one after the other.
	Paying func(*experiment.Params) (messages float64, links int)
	// Messages returns how many a settlement and a redeem take among n honest validators.
	Messages func(n int) (settle, redeem int)

	prepare func(*Protocol, *experiment.Params, ringvrf.Scheme, [][]byte) (*Parts, error)
}

// Parts is a protocol with one trial's parameters and public keys.
type Parts struct {
	// ReplyBytes is the length of the proof or signature in a validator's reply.
	ReplyBytes int
	// Machine returns an honest node with no history. It takes a nil key for a client.
	Machine func(env payment.Env, key ringvrf.PrivateKey, timing payment.Timing) (payment.Machine, error)
	// Candidates returns the validators that may come to be in the quorum of a transaction, in ascending order.
	Candidates func(tx digest.Sum) []node.ID
	// Seats returns a test of whether a nonce puts the validator with this key in a transaction's quorum.
	Seats func(id node.ID, key ringvrf.PrivateKey) (func(tx, nonce digest.Sum) bool, error)
}

var protocols = map[experiment.Protocol]*Protocol{
	experiment.StealthDust:        {Secret: true, Paying: askingCandidates, Messages: broadcastMessages, prepare: prepareSecret},
	experiment.StealthDustLiteral: {Secret: true, Printed: true, Paying: hearingMembers, Messages: broadcastMessages, prepare: preparePrinted},
	experiment.Baseline:           {Shared: true, Paying: summoningMembers, Messages: sharingMessages, prepare: prepareBlind},
	experiment.BaselineOpen:       {Paying: summoningMembers, Messages: broadcastMessages, prepare: prepareBlind},
	experiment.Classic:            {Whole: true, Paying: askingCandidates, Messages: broadcastMessages, prepare: prepareClassic},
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

// Prepare decodes what all nodes of a trial share.
func (p *Protocol) Prepare(params *experiment.Params, scheme ringvrf.Scheme, ringKeys [][]byte) (*Parts, error) {
	return p.prepare(p, params, scheme, ringKeys)
}

// Courier returns a node's part in carrying evidence.
func (p *Protocol) Courier(env payment.Env) payment.Courier {
	if p.Shared {
		return propagate.New(env)
	}
	return payment.Broadcast{}
}

// machine returns the validator or the client of package payment.
func (p *Protocol) machine(env payment.Env, quorum payment.Quorum, timing payment.Timing) payment.Machine {
	if env.Rules.IsValidator(env.Self) {
		return payment.NewValidator(env, quorum, p.Courier(env))
	}
	return payment.NewClient(env, quorum, p.Courier(env), timing)
}
