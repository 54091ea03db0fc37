// Package spending is the paper's fractional-spending system, which all built-in protocols but the literal one share:
// the validator, and the client that buys, sells, settles and redeems. docs/protocols.md gives the rules.
//
// A protocol fills two seams. Its payment.Quorum says how a payment is validated, and its Disseminator says how
// evidence reaches the validators.
//
// Messages may be lost, repeated and reordered: clients repeat their requests, and every handler is idempotent.
// Validators have no timers.
package spending

import (
	"fmt"

	"github.com/stealthdust/testbed/internal/crypto/keys"
	"github.com/stealthdust/testbed/internal/network/codec"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// Machine returns the validator or the client that env describes.
func Machine(env payment.Env, quorum payment.Quorum, disseminator Disseminator) node.Machine {
	if env.IsValidator(env.Self) {
		return NewValidator(env, quorum, disseminator)
	}
	return NewClient(env, quorum, disseminator)
}

// Complete fills in what follows from running this package's machines, or others that send the same messages.
func Complete(p plugin.Protocol) *plugin.Protocol {
	p.Workload, p.Messages, p.IgnoreTimers = payment.Workload, append(message.Common(), p.Messages...), true
	p.Garbage = func(env plugin.Env, honest node.Machine) node.Machine {
		return NewGarbage(honest, env.Crypto, env.Params.Crypto, env.Crypto.Secret(env.Seed("garbage")))
	}
	p.Sheds = func(m node.Message) bool {
		_, verdict := m.(payment.ToBuyer) // A buyer needs those to settle.
		return codec.ClassOf(m) == payment.PayClass && !verdict
	}
	p.Limits = func(params *experiment.Params) (string, error) {
		if key, err := checkMessages(params, p.Costs(params)); err != nil {
			return key, err
		}
		return checkLengths(params)
	}
	return &p
}

// Costs adds those of a settlement and a redeem with evidence in the open to that of a payment.
func Costs(p *experiment.Params, pay plugin.Cost, design payment.Design) []plugin.Cost {
	n := float64(p.Validators)
	return []plugin.Cost{pay, {Messages: n*n + 2*n, Links: 2, AfterFailure: design.Whole}, {Messages: 2 * n, Links: 2}}
}

// checkMessages refuses a trial that cannot do without an operation which load.messageLimit would leave out.
func checkMessages(p *experiment.Params, costs []plugin.Cost) (key string, err error) {
	settle, cycle := int(costs[payment.SettleClass].Messages), int(costs[payment.RedeemClass].Messages)
	if !costs[payment.SettleClass].AfterFailure {
		cycle = max(cycle, settle)
	}
	switch limit := p.Load.MessageLimit; {
	case p.Load.Cycle && cycle > limit: // The payments would run under a lighter load.
		err = fmt.Errorf("it is %d, and load.cycle needs %d for %s among %d validators", limit, cycle, p.Protocol, p.Validators)
	case p.Adversary.Strategy == experiment.Unmask && settle > limit:
		err = fmt.Errorf("it is %d, and each attempt of unmask needs %d for %s among %d validators", limit, settle, p.Protocol, p.Validators)
	}
	return "load.messageLimit", err
}

// checkLengths refuses a trial whose longest message could be more than gossip carries.
func checkLengths(p *experiment.Params) (key string, err error) {
	const overhead = 512 // of an order or a header, with room to spare
	certified, rules := overhead+p.Validators/8+5*p.Load.Owners, ledger.Rules{Fractions: p.Fractions}
	for _, longest := range []struct {
		key, what string
		bytes     int
	}{
		{"load.paymentsPerRedeem", "a redeem", overhead + p.Load.PaymentsPerRedeem*(certified+p.Threshold*keys.ValidationBytes(p))},
		{"load.fundsPerSettlement", "a settlement", overhead + p.Load.FundsPerSettlement*certified},
		{"load.fundsPerSettlement", "a record", overhead + message.MaxRecordBytes(p.Load.FundsPerSettlement, rules.WitnessLimit())},
	} {
		if longest.bytes > gossip.MaxMessageBytes {
			return longest.key, fmt.Errorf("%s could take %d bytes, and a message holds at most %d", longest.what, longest.bytes, gossip.MaxMessageBytes)
		}
	}
	return "", nil
}

// Nonce returns the nonce of the seller with these keys for the transaction with the given id.
func Nonce(seller node.Crypto, tx node.Hash) node.Hash { return seller.Secret(NonceContext(tx)) }

// NonceContext is what a seller derives that nonce from.
func NonceContext(tx node.Hash) node.Hash { return node.HashOf("nonce", tx[:]) }
