package spending

import (
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// The second round, for answers that differ, follows from the signed answers alone. It reads no promise
// and makes none.

// reconcileSettle deducts what more than f of the views hold. A redeemable payment has n-f
// confirmations, so it is in n-3f > f of any n-f views.
func (v *Validator) reconcileSettle(in node.Inbound, m *message.ReconcileSettle, out *node.Outbox) {
	if !v.maySettle(in.From, m.Funds) {
		out.Refused++
		return
	}
	topic := message.Topic{Fund: ledger.SettledID(m.Funds)}
	v.reconcile(in, topic, ledger.Settling(m.Funds), m.Opinions, v.env.Rules.Faulty+1, out)
}

// reconcileRedeem pays what n-f of the answers confirm.
func (v *Validator) reconcileRedeem(in node.Inbound, m *message.ReconcileRedeem, out *node.Outbox) {
	topic := message.Topic{Redeem: true, Fund: ledger.RedeemedID(in.From, m.Requested)}
	v.reconcile(in, topic, ledger.Redeeming(in.From, topic.Fund), m.Opinions, v.env.Rules.Quorum(), out)
}

func (v *Validator) reconcile(in node.Inbound, topic message.Topic, derive ledger.Derivation, opinions []message.Opinion, need int, out *node.Outbox) {
	if !v.checkOpinions(derive, opinions) {
		out.Refused++
		return
	}
	answer := v.answer(topic, derive, supported(opinions, need))
	answer.Reconciled = true
	out.Send(in.Stamp.Next(), answer, in.From)
}

// checkOpinions reports whether the opinions are those of n-f or more validators, each counted once.
func (v *Validator) checkOpinions(derive ledger.Derivation, opinions []message.Opinion) bool {
	n := v.env.Rules.Validators
	counted := node.NewSet(n)
	for _, opinion := range opinions {
		for _, signer := range opinion.Signers.Members(n) {
			if !counted.Add(signer) {
				return false
			}
		}
		if !v.env.Crypto.VerifyVotes(opinion.Signers, derive.Statement(opinion.Basis), opinion.Sum) {
			return false
		}
	}
	return counted.Len() >= v.env.Rules.Quorum()
}

// support counts, for each transaction, the validators whose basis holds it.
func support(opinions []message.Opinion) map[ledger.Transaction]int {
	counts := map[ledger.Transaction]int{}
	for _, opinion := range opinions {
		signers := opinion.Signers.Len()
		for _, tx := range opinion.Basis {
			counts[tx] += signers
		}
	}
	return counts
}

// supported returns the transactions that are in the basis of need validators or more.
func supported(opinions []message.Opinion, need int) ledger.Basis {
	var txs []ledger.Transaction
	for tx, count := range support(opinions) {
		if count >= need {
			txs = append(txs, tx)
		}
	}
	return ledger.NewBasis(txs)
}
