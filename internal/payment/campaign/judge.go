package campaign

import (
	"cmp"
	"maps"
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/rival/budget"
	"github.com/stealthdust/testbed/internal/payment/rival/fastpay"
	"github.com/stealthdust/testbed/internal/payment/rival/poll"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/wire"
)

// A judge finds the flaws of the messages to one validator. It calls none of the validators' checks. Each of its methods
// returns the first flaw, or "" if there is none.
//
// A validator need not verify a thing twice, so what any earlier message has proven to it counts as proven.
type judge struct {
	run *run
	id  node.ID
	// certified holds the statements of funds, without a basis.
	certified map[digest.Sum]bool
	// ordered holds the transactions of valid orders, and proven those with a proof or a witness certificate.
	ordered, proven map[ledger.Transaction]bool
}

func newJudge(r *run, id node.ID) *judge {
	return &judge{run: r, id: id, certified: map[digest.Sum]bool{}, ordered: map[ledger.Transaction]bool{}, proven: map[ledger.Transaction]bool{}}
}

// unless returns the flaw if a rule does not hold.
func unless(holds bool, flaw string) string {
	if holds {
		return ""
	}
	return flaw
}

// firstFlaw returns that of the first item which has one.
func firstFlaw[T any](items []T, flaw func(*T) string) string {
	for i := range items {
		if found := flaw(&items[i]); found != "" {
			return found
		}
	}
	return ""
}

// commonFlaw returns a flaw only if each item has one, since a validator may act on the others.
func commonFlaw[T any](items []T, flaw func(*T) string) (found string) {
	for i := range items {
		if found = flaw(&items[i]); found == "" {
			break
		}
	}
	return found
}

// flaw also counts what one part of a message proves for another.
func (j *judge) flaw(in node.Inbound) string {
	if j.flawAtFirstSight(in) == "" {
		return ""
	}
	wiser := &judge{run: j.run, id: j.id, certified: maps.Clone(j.certified), ordered: maps.Clone(j.ordered), proven: maps.Clone(j.proven)}
	for range 2 { // A later part may prove an earlier one, and the message may come again.
		wiser.learn(in.Message)
	}
	return wiser.flawAtFirstSight(in)
}

func (j *judge) flawAtFirstSight(in node.Inbound) string {
	r := j.run
	if in.From == node.Nobody && r.kind == payment.Fractions {
		return "it has no sender"
	}
	switch m := in.Message.(type) {
	case *message.SignRequest:
		return cmp.Or(unless(r.signed(m.Order.Signer, grantOf(m, j.id), m.Grant), "the buyer has not granted it"), j.sale(in.From, &m.Order))
	case payment.ToValidator:
		return j.sale(in.From, m.Presented())
	case *message.Settle:
		return cmp.Or(unless(r.signed(in.From, m.Digest(), m.Signature), "its sender has not signed it"), j.set(in.From, m.Funds))
	case *message.Evidence:
		if m.Redeem {
			return j.claim(in.From, m)
		}
		return unless(r.isValidator(in.From), "its sender is no validator")
	case *message.ReconcileSettle:
		if flaw := j.set(in.From, m.Funds); flaw != "" {
			return flaw
		}
		return j.opinions(ledger.Settling(m.Funds), m.Opinions)
	case *message.ReconcileRedeem:
		return j.opinions(ledger.Redeeming(in.From, ledger.RedeemedID(in.From, m.Requested)), m.Opinions)
	case *budget.Ask:
		return j.sale(in.From, &m.Order)
	case *poll.Query:
		return j.sale(in.From, &m.Order)
	case *budget.Claim:
		return commonFlaw(m.Orders, func(o *ledger.Order) string { return j.sale(in.From, o) })
	case *budget.Settle:
		return cmp.Or(j.set(in.From, m.Funds), firstFlaw(m.List, func(tx *ledger.Signed) string { return j.listed(m, tx) }))
	case *budget.Redeem:
		return j.redeem(in.From, m)
	case *fastpay.Request:
		return cmp.Or(firstFlaw(m.Before, j.transfer), unless(j.proven[m.Order.Transaction] || j.order(&m.Order) == "", j.order(&m.Order)))
	case *fastpay.Confirm:
		return firstFlaw(m.Certificates, j.transfer)
	}
	return ""
}

func (j *judge) fund(fund *ledger.Certified) string {
	return unless(j.certified[fund.Statement(digest.Sum{})] || j.run.certifies(fund), "a fund is not certified")
}

func (j *judge) order(o *ledger.Order) string {
	switch r := j.run; {
	case j.ordered[o.Transaction]:
		return ""
	case !slices.Contains(o.From.Owners, o.Signer):
		return "an order's signer is no owner"
	case o.Amount == 0 || r.kind == payment.Fractions && o.Amount != o.From.Balance/uint64(r.fractions):
		return "an order's amount is wrong"
	case r.kind != payment.Fractions && !r.isClient(o.Seller):
		return "an order pays no client"
	case !r.signedOrder(&o.Signed):
		return "an order is not signed"
	case r.kind == payment.Accounts: // The validator holds the account itself.
		return ""
	}
	return j.fund(&o.From)
}

func (j *judge) sale(from node.ID, o *ledger.Order) string {
	return cmp.Or(unless(from == o.Seller, "its sender is not the seller"), j.order(o))
}

func (j *judge) set(owner node.ID, funds []ledger.Certified) string {
	ids := idsOf(funds)
	return cmp.Or(
		unless(len(funds) > 0, "it names no fund"),
		unless(slices.IsSortedFunc(ids, digest.Compare) && len(slices.Compact(ids)) == len(funds), "its funds are repeated or out of order"),
		firstFlaw(funds, func(fund *ledger.Certified) string {
			return cmp.Or(
				unless(slices.Contains(fund.Owners, owner), "its sender does not own a fund"),
				unless(fund.Balance > 0, "a fund is empty"),
				unless(len(funds) == 1 || len(fund.Owners) == 1, "a shared fund is not alone"),
				j.fund(fund))
		}))
}

func (j *judge) claim(from node.ID, m *message.Evidence) string {
	var claim message.Claim
	if wire.Decode(m.Payload, claim.Code) != nil {
		return "it is malformed"
	}
	txs := claimed(&claim)
	return cmp.Or(
		unless(len(txs) > 0, "it names no payment"),
		unless(len(txs) == len(claim.Payments), "it lists a payment twice"),
		unless(m.Fund == ledger.RedeemedID(from, txs.IDs()), "its id is false"),
		unless(j.run.signed(from, claim.Digest(), claim.Signature), "its sender has not signed it"),
		commonFlaw(claim.Payments, func(p *ledger.Payment) string {
			return cmp.Or(unless(from == p.Seller, "its sender is not the seller"), j.payment(p))
		}))
}

func claimed(claim *message.Claim) ledger.Basis {
	var txs []ledger.Transaction
	for i := range claim.Payments {
		txs = append(txs, claim.Payments[i].Transaction)
	}
	return ledger.NewBasis(txs)
}

func (j *judge) payment(p *ledger.Payment) string {
	if j.proven[p.Transaction] {
		return ""
	}
	return cmp.Or(j.order(&p.Order), unless(j.run.proves(p.ID(), &p.Proof), "a payment's proof is invalid"))
}

func (j *judge) opinions(derive ledger.Derivation, opinions []message.Opinion) string {
	r, counted := j.run, node.NewSet(j.run.n)
	flaw := firstFlaw(opinions, func(o *message.Opinion) string {
		return cmp.Or(
			unless(slices.Equal(o.Basis, ledger.NewBasis(slices.Clone(o.Basis))), "a basis is repeated or out of order"),
			unless(r.voted(o.Signers, derive.Statement(o.Basis), o.Sum), "an opinion's votes are false"),
			unless(!slices.ContainsFunc(o.Signers.Members(r.n), func(id node.ID) bool { return !counted.Add(id) }), "it counts a validator twice"))
	})
	return cmp.Or(flaw, unless(counted.Len() >= r.n-r.f, "it has too few opinions"))
}

func (j *judge) listed(m *budget.Settle, tx *ledger.Signed) string {
	if i := slices.Index(idsOf(m.Funds), tx.Fund); i >= 0 {
		return j.order(&ledger.Order{Signed: *tx, From: m.Funds[i]})
	}
	return "it lists a payment of another fund"
}

func (j *judge) redeem(from node.ID, m *budget.Redeem) string {
	txs := petitionOf(from, m).basis
	return cmp.Or(
		unless(len(txs) > 0, "it names no payment"),
		firstFlaw(txs, func(tx *ledger.Transaction) string { return unless(from == tx.Seller, "its sender is not the seller") }),
		firstFlaw(m.Certificates, func(c *budget.Certificate) string { return j.final(c.Transactions, &c.Witnesses) }))
}

func (j *judge) transfer(c *fastpay.Certificate) string {
	return j.final(ledger.Basis{c.Transaction}, &c.Witnesses)
}

func (j *judge) final(txs ledger.Basis, w *ledger.Witnesses) string {
	known := !slices.ContainsFunc(txs, func(tx ledger.Transaction) bool { return !j.proven[tx] })
	return unless(known || j.run.witnessed(txs, w), "a witness certificate is invalid")
}
