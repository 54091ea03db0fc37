package protocol

import (
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/baseline"
	"github.com/stealthdust/testbed/internal/payment/classic"
	payment "github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

func prepareBlind(proto *Protocol, p *experiment.Params, _ ringvrf.Scheme, _ [][]byte) (*Parts, error) {
	quorum := func(env payment.Env) payment.Quorum { return baseline.New(env, p.Quorum, p.Threshold) }
	return namedParts(proto, p, quorum, func(id node.ID, tx, nonce digest.Sum) bool {
		return slices.Contains(baseline.Members(tx, nonce, p.Quorum, p.Validators), id)
	}), nil
}

func prepareClassic(proto *Protocol, p *experiment.Params, _ ringvrf.Scheme, _ [][]byte) (*Parts, error) {
	quorum := func(env payment.Env) payment.Quorum { return classic.New(env) }
	return namedParts(proto, p, quorum, func(node.ID, digest.Sum, digest.Sum) bool { return true }), nil
}

// namedParts is for a protocol whose members, drawn from all validators, give ordinary signatures.
func namedParts(proto *Protocol, p *experiment.Params, quorum func(payment.Env) payment.Quorum, seated func(id node.ID, tx, nonce digest.Sum) bool) *Parts {
	return &Parts{
		ReplyBytes: len(ledger.Signature{}),
		Machine: func(env payment.Env, _ ringvrf.PrivateKey, timing payment.Timing) (payment.Machine, error) {
			return proto.machine(env, quorum(env), timing), nil
		},
		Candidates: func(digest.Sum) []node.ID { return node.Range(p.Validators) },
		Seats: func(id node.ID, _ ringvrf.PrivateKey) (func(tx, nonce digest.Sum) bool, error) {
			return func(tx, nonce digest.Sum) bool { return seated(id, tx, nonce) }, nil
		},
	}
}
