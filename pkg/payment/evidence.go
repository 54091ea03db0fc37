package payment

import (
	"github.com/stealthdust/testbed/internal/payment/audit"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// show adds what an event gives a client to show.
func show(h *audit.Evidence, event node.Event, corrupt bool) {
	switch e := event.(type) {
	case *Witnessed:
		w := audit.Witnessed{Signers: e.Witnesses.Signers, Sum: e.Witnesses.Sum[:]}
		w.Signatures = convert(e.Witnesses.Signatures, func(s node.Signature) []byte { return s[:] })
		w.Payments = convert(e.Payments, func(s ledger.Signed) audit.Payment {
			return audit.Payment{Transaction: transaction(s.Transaction), Signature: s.Signature[:]}
		})
		h.Witnessed = append(h.Witnessed, w)
	case *Sold:
		if p := &e.Payment; e.Outcome == Completed {
			h.Payments = append(h.Payments, audit.Payment{
				Transaction: transaction(p.Transaction), Signature: p.Signature[:],
				Nonce: p.Proof.Nonce, Validations: p.Proof.Validations, Signers: convert(p.Proof.Signers, number),
			})
			if corrupt {
				h.CorruptSales = append(h.CorruptSales, transaction(p.Transaction))
			}
		}
	case *Settled:
		if e.Outcome == Completed {
			h.Settlements = append(h.Settlements, audit.Settlement{
				Funds: convert(e.Funds, fund), Deducted: convert(e.Basis, transaction), Certificate: *certificate(e.Fund),
			})
		}
	case *Redeemed:
		h.Redeems = append(h.Redeems, audit.Redeem{
			Seller: number(e.Seller), Requested: convert(e.Requested, transaction), Refused: convert(e.Refused, transaction),
			Confirmed: convert(e.Basis, transaction), Certificate: certificate(e.Fund),
		})
	}
}

// A Fate is what became of the valid payments from one fund. Sellers holds the seller of each, in ascending order.
// Redeemed counts those that were redeemed, Doubled those of them that were refunded as well, and Unpaid those that their
// seller cannot redeem. Overdrawn is true if the redeemed ones add up to more than the fund held.
type Fate = audit.Fate

// Examine is the Check of Workload. It also returns the fate of each fund that made a valid payment, by its id. The
// public facts come from the trial, and only the events from the clients, honest or not.
func Examine(e *plugin.Evidence) (experiment.Audit, map[[32]byte]Fate, error) {
	p, rules := &e.Params, RulesOf(e.Trial)
	kind := map[Kind]audit.Kind{Fractions: audit.Fractions, Budgets: audit.Budgets, Accounts: audit.Accounts}[DesignOf(e.Protocol).Kind]
	evidence := audit.Evidence{RingVRF: e.RingVRF, Rules: audit.Rules{
		Validators: p.Validators, Faulty: p.Faulty, Quorum: p.Quorum, Candidates: p.Candidates, Threshold: p.Threshold, Fractions: p.Fractions, Eta: p.Eta,
		Kind: kind, Witnesses: rules.Witnesses,
	}}
	if p.Crypto == experiment.Modelled {
		evidence.Oracle = oracle{e.Verifier}
	}
	for i, keys := range e.PublicKeys {
		evidence.SigningKeys = append(evidence.SigningKeys, keys.Signing)
		if i < p.Validators {
			evidence.CertificateKeys, evidence.RingKeys = append(evidence.CertificateKeys, keys.Voting), append(evidence.RingKeys, keys.Ring)
		}
	}
	for i := range rules.Genesis.Funds {
		evidence.Genesis = append(evidence.Genesis, fund(rules.Genesis.Fund(i)))
	}
	for _, history := range e.Histories {
		for _, event := range history.Events {
			show(&evidence, event.Value, history.Corrupt.Has(event.Node))
		}
	}
	return audit.Examine(evidence)
}

// oracle is an audit.Oracle for ideal cryptography.
type oracle struct{ node.Verifier }

func (o oracle) Signed(signer uint32, message [32]byte, signature []byte) bool {
	return len(signature) == len(node.Signature{}) && o.Verify(node.ID(signer), message, node.Signature(signature))
}

func (o oracle) Voted(signers []byte, statement [32]byte, sum []byte) bool {
	return len(sum) == len(node.Vote{}) && o.VerifyVotes(signers, statement, node.Vote(sum))
}

func number(id node.ID) uint32 { return uint32(id) }

func transaction(t ledger.Transaction) audit.Transaction {
	return audit.Transaction{Fund: t.Fund, Amount: t.Amount, Serial: t.Serial, Signer: number(t.Signer), Seller: number(t.Seller)}
}

func fund(f ledger.Certified) audit.Fund {
	return audit.Fund{ID: f.ID, Owners: convert(f.Owners, number), Balance: f.Balance}
}

func certificate(f ledger.Certified) *audit.Certificate {
	if f.Certificate == nil {
		return nil
	}
	return &audit.Certificate{Fund: fund(f), Signers: f.Certificate.Signers, Signature: f.Certificate.Sum[:]}
}

func convert[From, To any](from []From, each func(From) To) []To {
	var to []To
	for _, value := range from {
		to = append(to, each(value))
	}
	return to
}
