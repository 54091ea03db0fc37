package load

import (
	"github.com/stealthdust/testbed/internal/payment/audit"
	payment "github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// Holdings is the clients' part of the auditor's evidence.
type Holdings struct {
	Payments    []audit.Payment    `json:"payments"`
	Settlements []audit.Settlement `json:"settlements"`
	Redeems     []audit.Redeem     `json:"redeems"`
}

// Add keeps what an event gives a client to show.
func (h *Holdings) Add(event payment.Event) {
	switch e := event.(type) {
	case payment.Sold:
		if p := &e.Payment; e.Outcome == payment.Completed {
			h.Payments = append(h.Payments, audit.Payment{
				Transaction: transaction(p.Transaction), Signature: p.Signature[:],
				Nonce: p.Proof.Nonce, Validations: p.Proof.Validations, Signers: convert(p.Proof.Signers, number),
			})
		}
	case payment.Settled:
		if e.Outcome == payment.Completed {
			h.Settlements = append(h.Settlements, audit.Settlement{
				Funds: convert(e.Funds, fund), Deducted: convert(e.Basis, transaction), Certificate: *certificate(e.Fund),
			})
		}
	case payment.Redeemed:
		h.Redeems = append(h.Redeems, audit.Redeem{
			Seller: number(e.Seller), Requested: convert(e.Requested, transaction), Refused: convert(e.Refused, transaction),
			Confirmed: convert(e.Basis, transaction), Certificate: certificate(e.Fund),
		})
	}
}

// Evidence adds the public facts of a trial. They come from the spec, and not from the clients.
func (h *Holdings) Evidence(w *setup.System) audit.Evidence {
	p := &w.Spec.Trial.Params
	e := audit.Evidence{
		Rules: audit.Rules{
			Validators: p.Validators, Faulty: p.Faulty, Quorum: p.Quorum, Candidates: p.Candidates,
			Threshold: p.Threshold, Fractions: p.Fractions, Eta: p.Eta,
		},
		RingVRF: w.RingVRF(), Payments: h.Payments, Settlements: h.Settlements, Redeems: h.Redeems,
	}
	if w.Ideal != nil {
		e.Oracle = w.Ideal
	}
	for i, member := range w.Members {
		e.SigningKeys = append(e.SigningKeys, member.Signing)
		if i < p.Validators {
			e.CertificateKeys, e.RingKeys = append(e.CertificateKeys, member.Voting), append(e.RingKeys, member.Ring)
		}
	}
	genesis := w.Rules.Genesis
	for i := range genesis.Funds {
		e.Genesis = append(e.Genesis, fund(genesis.Fund(i)))
	}
	return e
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
