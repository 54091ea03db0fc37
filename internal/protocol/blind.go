package protocol

import (
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/network/node"
	"github.com/stealthdust/testbed/internal/protocol/baseline"
	"github.com/stealthdust/testbed/internal/protocol/ledger"
	"github.com/stealthdust/testbed/internal/protocol/payment"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

func prepareBlind(proto *Protocol, p *experiment.Params, _ ringvrf.Scheme, _ [][]byte) (*Parts, error) {
	return &Parts{
		ReplyBytes: len(ledger.Signature{}),
		Machine: func(env payment.Env, _ ringvrf.PrivateKey, timing payment.Timing) (payment.Machine, error) {
			return proto.machine(env, baseline.New(env, p.Quorum, p.Threshold), timing), nil
		},
		Candidates: func(digest.Sum) []node.ID { return node.Range(p.Validators) },
		Seats: func(id node.ID, _ ringvrf.PrivateKey) (func(tx, nonce digest.Sum) bool, error) {
			return func(tx, nonce digest.Sum) bool {
				return slices.Contains(baseline.Members(tx, nonce, p.Quorum, p.Validators), id)
			}, nil
		},
	}, nil
}
