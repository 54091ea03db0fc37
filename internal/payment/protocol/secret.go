package protocol

import (
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/literal"
	payment "github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/internal/payment/stealthdust"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/ringvrf"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

func prepareSecret(proto *Protocol, p *experiment.Params, scheme ringvrf.Scheme, ringKeys [][]byte) (*Parts, error) {
	return secretParts(p, scheme, ringKeys, func(env payment.Env, system *secretquorum.System, v *secretquorum.Validator, timing payment.Timing) payment.Machine {
		return proto.machine(env, stealthdust.New(env, system, v, p.Receipts), timing)
	})
}

func preparePrinted(_ *Protocol, p *experiment.Params, scheme ringvrf.Scheme, ringKeys [][]byte) (*Parts, error) {
	return secretParts(p, scheme, ringKeys, func(env payment.Env, system *secretquorum.System, v *secretquorum.Validator, timing payment.Timing) payment.Machine {
		if v == nil {
			return literal.NewClient(env, system, timing)
		}
		return literal.NewValidator(env, system, v)
	})
}

// A secretMachine makes a node of a protocol that has Secret Quorums. The validator is nil for a client.
type secretMachine func(payment.Env, *secretquorum.System, *secretquorum.Validator, payment.Timing) payment.Machine

func secretParts(p *experiment.Params, scheme ringvrf.Scheme, ringKeys [][]byte, machine secretMachine) (*Parts, error) {
	system, err := secretquorum.New(scheme, ringKeys,
		secretquorum.Params{Quorum: p.Quorum, Candidates: p.Candidates, Threshold: p.Threshold, Eta: p.Eta})
	if err != nil {
		return nil, err
	}
	return &Parts{
		ReplyBytes: system.ReplySize(),
		Machine: func(env payment.Env, key ringvrf.PrivateKey, timing payment.Timing) (payment.Machine, error) {
			if key == nil {
				return machine(env, system, nil, timing), nil
			}
			validator, err := system.NewValidator(int(env.Self), key)
			if err != nil {
				return nil, err
			}
			return machine(env, system, validator, timing), nil
		},
		Candidates: func(tx digest.Sum) (ids []node.ID) {
			for _, candidate := range system.Candidates(tx[:]) {
				ids = append(ids, node.ID(candidate))
			}
			return ids
		},
		Seats: func(id node.ID, key ringvrf.PrivateKey) (func(tx, nonce digest.Sum) bool, error) {
			validator, err := system.NewValidator(int(id), key)
			return func(tx, nonce digest.Sum) (seated bool) {
				// Only a member is asked whether it accepts. Declining spares the proof.
				validator.Answer(tx[:], secretquorum.Nonce(nonce), new(secretquorum.Memo), func() bool {
					seated = true
					return false
				})
				return seated
			}, err
		},
	}, nil
}
