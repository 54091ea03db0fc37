package campaign

import (
	"slices"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/internal/payment/rival/budget"
	"github.com/stealthdust/testbed/internal/payment/rival/fastpay"
	"github.com/stealthdust/testbed/internal/payment/rival/poll"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

// mend makes the parts of a changed message fit each other again, from the inside out. It skips each step now and then, or
// no wrong signature would be left. It completes no certificate, since a validator could keep that from a message that it refuses.
func (f *forger) mend(p *parcel, to node.ID) {
	switch m := p.Message.(type) {
	case *message.SignRequest:
		f.mendSale(p, &m.Order)
		f.sign(&m.Grant, m.Order.Signer, grantOf(m, to))
	case payment.ToValidator:
		f.mendSale(p, m.Presented())
	case *message.Pay:
		f.mendOrder(&m.Order)
	case *message.Settle:
		f.mendSet(p, m.Funds)
		f.sign(&m.Signature, p.From, m.Digest())
	case *message.Evidence:
		if p.Claim != nil {
			f.mendClaim(p, m)
		}
	case *message.ReconcileSettle:
		if f.mendSet(p, m.Funds); len(m.Funds) > 0 {
			f.mendOpinions(ledger.Settling(m.Funds), m.Opinions)
		}
	case *message.ReconcileRedeem:
		f.mendOpinions(ledger.Redeeming(p.From, ledger.RedeemedID(p.From, m.Requested)), m.Opinions)
	case *message.Reveal:
		f.sign(&m.Authorization.Signature, m.Dealer, warrantOf(m.Instance, m.Authorization.Ciphertext))
	default:
		f.mendRival(p)
	}
}

func (f *forger) mendRival(p *parcel) {
	switch m := p.Message.(type) {
	case *rival.Pay:
		f.mendOrder(&m.Order)
	case *budget.Ask:
		f.mendSale(p, &m.Order)
	case *poll.Query:
		f.mendSale(p, &m.Order)
	case *budget.Claim:
		for i := range m.Orders {
			f.mendSale(p, &m.Orders[i])
		}
	case *budget.Settle:
		f.mendSet(p, m.Funds)
		for i := range m.List {
			f.mendSignature(&m.List[i])
		}
	case *budget.Redeem:
		for i := range m.Certificates {
			f.mendWitnesses(m.Certificates[i].Transactions, &m.Certificates[i].Witnesses)
		}
	case *fastpay.Request:
		f.mendOrder(&m.Order)
		f.mendTransfers(m.Before)
	case *fastpay.Confirm:
		f.mendTransfers(m.Certificates)
	}
}

func (f *forger) mostly() bool { return f.rng.Chance(0.75) }

// holds reports whether the forger has the keys of all these nodes.
func (f *forger) holds(ids ...node.ID) bool {
	return !slices.ContainsFunc(ids, func(id node.ID) bool { return id >= node.ID(len(f.run.keys)) || !f.omnipotent && f.run.honest(id) })
}

func (f *forger) sign(signature *node.Signature, signer node.ID, statement digest.Sum) {
	if f.mostly() && f.holds(signer) {
		*signature = f.run.keys[signer].Sign(statement)
	}
}

// maySign reports whether the forger is to sign again for a set of validators.
func (f *forger) maySign(signers node.Set) bool {
	return f.mostly() && f.holds(signers.Members(f.run.n)...)
}

// impersonate may send the message in the name of the node that it should come from.
func (f *forger) impersonate(p *parcel, sender node.ID) {
	if f.omnipotent && f.rng.Chance(0.5) {
		p.From = sender
	}
}

func (f *forger) mendSignature(tx *ledger.Signed) {
	if f.mostly() && f.holds(tx.Signer) {
		if *tx = ledger.Sign(f.run.keys[tx.Signer], tx.Transaction); !f.omnipotent {
			f.run.ordered[tx.Transaction] = true
		}
	}
}

func (f *forger) mendFund(fund *ledger.Certified) {
	r := f.run
	if c := fund.Certificate; c != nil && c.Signers.Len() < r.n-r.f && f.maySign(c.Signers) {
		c.Sum = r.sign(fund.Statement(c.Basis), c.Signers, true).Sum
	}
}

func (f *forger) mendOrder(o *ledger.Order) {
	f.mendFund(&o.From)
	if o.Fund = o.From.ID; len(o.From.Owners) > 0 && !o.From.OwnedBy(o.Signer) && f.rng.Chance(0.5) {
		o.Signer = schedule.Pick(f.rng, o.From.Owners...)
	}
	if f.run.kind == payment.Fractions && f.rng.Chance(0.5) {
		o.Amount = o.From.Balance / uint64(f.run.fractions)
	}
	f.mendSignature(&o.Signed)
}

func (f *forger) mendSale(p *parcel, o *ledger.Order) {
	f.mendOrder(o)
	f.impersonate(p, o.Seller)
}

func (f *forger) mendSet(p *parcel, funds []ledger.Certified) {
	if f.mostly() {
		slices.SortFunc(funds, func(a, b ledger.Certified) int { return digest.Compare(a.ID, b.ID) })
	}
	for i := range funds {
		if f.mendFund(&funds[i]); len(funds[i].Owners) > 0 && !funds[i].OwnedBy(p.From) {
			f.impersonate(p, funds[i].Owners[0])
		}
	}
}

func (f *forger) mendClaim(p *parcel, m *message.Evidence) {
	for i := range p.Claim.Payments {
		each := &p.Claim.Payments[i]
		if f.mendSale(p, &each.Order); f.omnipotent && f.rng.Chance(0.5) { // The monitors take only sold payments for proven.
			f.mendProof(each.ID(), &each.Proof)
		}
	}
	if f.mostly() {
		m.Fund = ledger.RedeemedID(p.From, claimed(p.Claim).IDs())
	}
	f.sign(&p.Claim.Signature, p.From, p.Claim.Digest())
}

// mendProof has the named signers validate, or as many candidates as there are validations, selected or not.
func (f *forger) mendProof(tx digest.Sum, proof *ledger.Proof) {
	r := f.run
	if r.ringKeys == nil {
		if f.holds(proof.Signers...) {
			proof.Validations = nil
			for _, signer := range proof.Signers {
				signature := r.keys[signer].Sign(validationOf(tx))
				proof.Validations = append(proof.Validations, signature[:])
			}
		}
		return
	}
	candidates := r.candidatesOf(tx)
	for i, j := range f.rng.Perm(len(candidates))[:min(len(candidates), len(proof.Validations))] {
		decided := &secretquorum.Memo{Asked: true, Nonce: proof.Nonce, Signed: true}
		proof.Validations[i] = r.env(node.ID(candidates[j])).Candidate.Answer(tx[:], proof.Nonce, decided, func() bool { return true })[1:]
	}
}

func (f *forger) mendOpinions(derive ledger.Derivation, opinions []message.Opinion) {
	if !f.mostly() {
		return
	}
	for i := range opinions {
		if o := &opinions[i]; f.holds(o.Signers.Members(f.run.n)...) {
			o.Sum = f.run.sign(derive.Statement(o.Basis), o.Signers, true).Sum
		}
	}
}

func (f *forger) mendWitnesses(txs ledger.Basis, w *ledger.Witnesses) {
	if r := f.run; w.Signers.Len() < r.rules.Witnesses && f.maySign(w.Signers) {
		*w = r.sign(txs.Witnessed(), w.Signers, len(w.Signatures) == 0)
	}
}

func (f *forger) mendTransfers(certificates []fastpay.Certificate) {
	for i := range certificates {
		f.mendWitnesses(ledger.Basis{certificates[i].Transaction}, &certificates[i].Witnesses)
	}
}
