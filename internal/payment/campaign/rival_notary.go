package campaign

import (
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/network/codec"
	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/internal/payment/rival/budget"
	"github.com/stealthdust/testbed/internal/payment/rival/fastpay"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A petition is what a client's message asks a validator to sign.
//
// The run acts as a notary for all petitions. It takes the Byzantine validators to have signed everything and no answer to be
// lost, and gives the auditor each certificate that the adversary could then put together.
type petition struct {
	client node.ID
	basis  ledger.Basis
	// fund is nil if it asks for witnesses, and settled is nil unless it asks for a settlement.
	fund    *ledger.Fund
	settled []ledger.Certified
	// answer is the reply that grants it, without the signature.
	answer    rival.Answer
	statement digest.Sum
	signers   node.Set
}

// petitionOf returns nil for a message that asks for no signature.
func petitionOf(client node.ID, request node.Message) *petition {
	p := &petition{client: client, answer: rival.Answer{Operation: codec.ClassOf(request)}}
	var derive ledger.Derivation
	switch m := request.(type) {
	case *fastpay.Request:
		p.basis = ledger.Basis{m.Order.Transaction}
	case *budget.Ask:
		p.basis = ledger.Basis{m.Order.Transaction}
	case *budget.Claim:
		for i := range m.Orders {
			p.basis = append(p.basis, m.Orders[i].Transaction)
		}
	case *budget.Settle:
		if len(m.Funds) == 0 {
			return nil
		}
		for i := range m.List {
			p.basis = append(p.basis, m.List[i].Transaction)
		}
		p.settled, derive = m.Funds, ledger.Settling(m.Funds)
	case *budget.Redeem:
		for i := range m.Certificates {
			p.basis = append(p.basis, m.Certificates[i].Transactions...)
		}
		derive = func(b ledger.Basis) ledger.Fund {
			return ledger.Redeeming(client, ledger.RedeemedID(client, b.IDs()))(b)
		}
	default:
		return nil
	}
	if p.basis = ledger.NewBasis(p.basis); derive == nil {
		p.statement = p.basis.Witnessed()
	} else {
		p.fund = new(derive(p.basis))
		p.statement = p.fund.Statement(p.basis.Digest())
	}
	if p.answer.About = p.statement; p.answer.Operation == payment.PayClass {
		p.answer.About = p.basis[0].ID()
	}
	return p
}

// signers returns the validators whose signatures on a statement the adversary has.
func (r *rivalRun) signers(statement digest.Sum) node.Set {
	if p := r.petitions[statement]; p != nil {
		return slices.Clone(p.signers)
	}
	set := node.NewSet(r.n)
	for _, v := range r.Byzantine {
		set.Add(v.ID)
	}
	return set
}

// notarize takes an honest validator's signature, and reports the certificate that it completes.
func (r *rivalRun) notarize(p *petition, signer node.ID) {
	if r.petitions[p.statement] == nil {
		if p.signers = r.signers(p.statement); p.fund == nil {
			r.lists = append(r.lists, p.basis)
		} else {
			r.drafts = append(r.drafts, p)
		}
		r.petitions[p.statement] = p
	}
	p, needed := r.petitions[p.statement], r.n-r.f
	if p.fund == nil {
		needed = r.rules.Witnesses
	}
	if !p.signers.Add(signer) || p.signers.Len() != needed {
		return
	}
	r.Counts[assembled]++
	certify := r.certifyFund
	if p.fund == nil {
		certify = r.certifyPayments
	}
	event := certify(p)
	r.history.Events = append(r.history.Events, plugin.Event{Node: p.client, Value: event})
}

func (r *rivalRun) certifyPayments(p *petition) node.Event {
	r.Log("payments %v have their witnesses", shorts(p.basis.IDs()))
	event := &payment.Witnessed{Witnesses: r.sign(p.statement, p.signers, r.aggregate)}
	for _, tx := range p.basis {
		signed := ledger.Signed{Transaction: tx}
		if r.ordered[tx] {
			signed = ledger.Sign(r.keys[tx.Signer], tx)
		}
		if event.Payments, r.final = append(event.Payments, signed), append(r.final, tx); r.kind == payment.Accounts {
			r.offer(accountOf(tx))
		}
	}
	return event
}

func (r *rivalRun) certifyFund(p *petition) node.Event {
	r.Log("fund %s of %d has its votes, for payments %v", short(p.fund.ID), p.fund.Balance, shorts(p.basis.IDs()))
	fund := r.draft(p)
	r.offer(fund)
	result := payment.Certification{Outcome: payment.Completed, Fund: fund, Basis: p.basis}
	if p.settled != nil {
		return &payment.Settled{Certification: result, Funds: p.settled}
	}
	return &payment.Redeemed{Certification: result, Seller: p.client, Requested: p.basis}
}

// draft returns the fund of a petition with the votes that it has so far.
func (r *rivalRun) draft(p *petition) ledger.Certified {
	w := r.sign(p.statement, p.signers, true)
	return ledger.Certified{Fund: *p.fund, Certificate: &ledger.Certificate{Basis: p.basis.Digest(), Signers: w.Signers, Sum: w.Sum}}
}

func (r *rivalRun) know(fund ledger.Certified) {
	r.versions[fund.ID] = append(r.versions[fund.ID], fund)
}

// offer gives a new fund to the workload if a Byzantine client owns it. Honest ones have only what their machines obtain.
func (r *rivalRun) offer(fund ledger.Certified) {
	if r.know(fund); slices.ContainsFunc(r.byzantineClients, fund.OwnedBy) {
		r.adopt(fund)
	}
}

// accountOf returns the account that a final payment opens in fastpay.
func accountOf(tx ledger.Transaction) ledger.Certified {
	return ledger.Certified{Fund: ledger.Fund{ID: ledger.RedeemedID(tx.Seller, []digest.Sum{tx.ID()}), Owners: []node.ID{tx.Seller}, Balance: tx.Amount}}
}

// worth returns the largest certified balance of a fund.
func (r *rivalRun) worth(id digest.Sum) (balance uint64) {
	for _, fund := range r.versions[id] {
		balance = max(balance, fund.Balance)
	}
	return balance
}

// chain returns an account's final payments from the number 0 up to the first gap, and their sum.
func (r *rivalRun) chain(account digest.Sum) (txs []ledger.Transaction, spent uint64) {
	for {
		i := slices.IndexFunc(r.final, func(tx ledger.Transaction) bool { return tx.Fund == account && tx.Serial == uint64(len(txs)) })
		if i < 0 {
			return txs, spent
		}
		txs, spent = append(txs, r.final[i]), spent+r.final[i].Amount
	}
}
