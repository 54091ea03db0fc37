package payment_test

import (
	"maps"
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

func TestAsPrintedARefundedPaymentIsRedeemed(t *testing.T) {
	type ending struct {
		redeem payment.Outcome
		audit  verdict
	}
	contrast(t, []string{"validators=17"}, func(s story) ending {
		// The erase attack, with T = 2f: two witnesses are corrupt and forget, and the other two are late.
		p, witnesses := s.paidByFew(s.Fund(0), s.Seller(0))
		for _, corrupt := range witnesses[:2] {
			s.Machines[corrupt] = s.NewMachine(corrupt)
		}
		s.require(s.settleAhead(s.Fund(0), witnesses[2:]).Fund.Balance == balance, "the buyer is refunded")
		return ending{s.redeem(p).Outcome, s.verdict()}
	},
		ending{redeem: payment.Completed, audit: verdict{created: amount}},
		// The repair keeps money from being made. It does not save the seller, whom only the odds protect.
		ending{redeem: payment.Rejected, audit: verdict{unpaid: 1}})
}

func TestAsPrintedAPaymentListedTwiceIsPaidTwice(t *testing.T) {
	type ending struct {
		seller uint64
		audit  verdict
	}
	contrast(t, nil, func(s story) ending {
		// The paper's request is a set of pairs, so the seller makes a second proof with the replies to spare.
		seller := s.Seller(0)
		p := s.paid(s.Fund(0), seller)
		twin, replies := p, s.validations(p.Transaction)
		twin.Proof.Validations = nil
		for _, id := range slices.Sorted(maps.Keys(replies)) {
			twin.Proof.Validations = append(twin.Proof.Validations, replies[id])
		}
		s.require(len(twin.Proof.Validations) > len(p.Proof.Validations), "the proofs differ")

		claim := s.forgeClaim(seller, p, twin)
		doubled := s.demand(seller, claim, ledger.Fund{ID: claim.Fund, Owners: []node.ID{seller}, Balance: 2 * amount})
		s.Events = append(s.Events, &payment.Redeemed{Certification: doubled, Seller: seller, Requested: ledger.Basis{p.Transaction}})
		s.require(slices.ContainsFunc(s.answers(seller, s.forgeClaim(seller, twin)), confirms), "the second proof is good by itself")
		return ending{doubled.Fund.Balance, s.verdict()}
	},
		ending{seller: 2 * amount, audit: verdict{created: amount}},
		ending{audit: safe})
}

func TestAsPrintedAFundNeedsNoCertificate(t *testing.T) {
	type ending struct {
		validations, sales, unfounded int
		audit                         verdict
	}
	contrast(t, []string{"quorum=9", "candidates=9", "eta=0", "threshold=4"}, func(s story) ending {
		// A seller redeems one payment twice: alone at four validators, and with another at the other five.
		cheat, victim := s.Seller(0), s.Seller(1)
		p, q := s.paid(s.Fund(0), cheat), s.paid(s.Fund(1), cheat)
		alone, together := s.forgeClaim(cheat, p), s.forgeClaim(cheat, p, q)
		s.Inject(cheat, alone, s.everyone()[:4]...)
		s.Inject(cheat, together, s.everyone()[4:]...)
		s.Run()
		answers := paymenttest.Sent[*message.Answer](s.Net)
		s.require(len(answers) == 9 && !slices.ContainsFunc(answers, func(f paymenttest.Flight) bool { return !confirms(f.Message.(*message.Answer)) }),
			"each validator confirms the fund that it was asked for")

		// Neither fund has n-f votes. It pays from both, and the victim asks the validators whatever its doubts.
		var e ending
		for i, claim := range []*message.Evidence{alone, together} {
			s.order(ledger.Certified{Fund: ledger.Fund{ID: claim.Fund, Owners: []node.ID{cheat}, Balance: uint64(i+1) * amount}}, victim)
			order := s.Flights[0].Message.(*message.Pay).Order
			s.Inject(victim, &message.Query{Order: order, Nonce: spending.Nonce(s.EnvOf(victim).Crypto, order.ID())}, s.everyone()...)
			s.Finish()
			e.validations += len(s.validations(order.Transaction))
		}
		for _, sold := range paymenttest.Events[*payment.Sold](s.Net) {
			if sold.Payment.Seller == victim && sold.Outcome == payment.Completed {
				e.sales++
			}
		}
		e.unfounded, e.audit = s.findings("neither in the genesis nor certified"), s.verdict()
		return e
	},
		// The auditor finds two payments from funds that do not exist, and so counts no money.
		ending{validations: 9, sales: 2, unfounded: 2, audit: verdict{ok: false}},
		ending{audit: safe})
}
