package protocol

import (
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/network/node"
	"github.com/stealthdust/testbed/internal/protocol/classic"
	"github.com/stealthdust/testbed/internal/protocol/ledger"
	"github.com/stealthdust/testbed/internal/protocol/payment"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

func prepareClassic(proto *Protocol, p *experiment.Params, _ ringvrf.Scheme, _ [][]byte) (*Parts, error) {
	return &Parts{
		ReplyBytes: len(ledger.Signature{}),
		Machine: func(env payment.Env, _ ringvrf.PrivateKey, timing payment.Timing) (payment.Machine, error) {
			return proto.machine(env, classic.New(env), timing), nil
		},
		Candidates: func(digest.Sum) []node.ID { return node.Range(p.Validators) },
		Seats: func(node.ID, ringvrf.PrivateKey) (func(tx, nonce digest.Sum) bool, error) {
			return func(_, _ digest.Sum) bool { return true }, nil
		},
	}, nil
}
