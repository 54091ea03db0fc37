package payment_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

func TestAsPrintedOneLateWitnessRefundsTheBuyer(t *testing.T) {
	type ending struct {
		buyer, seller uint64
		audit         verdict
	}
	contrast(t, nil, func(s story) ending {
		// No validator is corrupt. A payment has just T witnesses, and the record of one of them is late.
		p, witnesses := s.paidByFew(s.Fund(0), s.Seller(0))
		settled := s.settleAhead(s.Fund(0), witnesses[:1])
		return ending{settled.Fund.Balance, s.redeem(p).Fund.Balance, s.verdict()}
	},
		ending{buyer: balance, seller: amount, audit: verdict{created: amount}},
		ending{buyer: balance - amount, seller: amount, audit: safe})
}

func TestAsPrintedAPaymentCompletesBehindTheRecords(t *testing.T) {
	type ending struct {
		sale  payment.Outcome
		buyer uint64
		audit verdict
	}
	contrast(t, nil, func(s story) ending {
		// The buyer settles. While the records are under way, it pays from the same fund.
		fund, isRecord := s.Fund(0), paymenttest.Is[*message.Evidence]
		s.Do(fund.Owners[0], &payment.Settle{Funds: []ledger.Certified{fund}})
		s.RunExcept(isRecord)
		s.require(len(s.Flights) == 9*9, "every record has left, and none has arrived")
		s.order(fund, s.Seller(0))
		s.RunExcept(isRecord)
		s.require(len(paymenttest.Sent[*message.Reply](s.Net)) == 8, "every candidate replies during the wait")
		s.Finish()
		return ending{paymenttest.Last[*payment.Sold](s.Net).Outcome, paymenttest.Last[*payment.Settled](s.Net).Fund.Balance, s.verdict()}
	},
		ending{sale: payment.Completed, buyer: balance, audit: verdict{unpaid: 1}},
		ending{sale: payment.Rejected, buyer: balance, audit: safe})
}

func TestAsPrintedHonestViewsDifferAndTheBuyerWaitsForEver(t *testing.T) {
	type ending struct {
		settlement payment.Outcome
		buyer      uint64
		audit      verdict
	}
	// With a quorum of one, the same record is a whole quorum and the only witness.
	contrast(t, []string{"quorum=1", "candidates=1", "eta=0"}, func(s story) ending {
		fund := s.Fund(0)
		p, witness := s.paidByFew(fund, s.Seller(0))
		// That record is among the first n-f for five validators. The other four get it a moment later.
		late := slices.DeleteFunc(s.everyone(), func(id node.ID) bool { return id == witness[0] })[:4]
		s.Do(fund.Owners[0], &payment.Settle{Funds: []ledger.Certified{fund}})
		s.RunExcept(func(f paymenttest.Flight) bool {
			return paymenttest.Is[*message.Evidence](f) && f.From == witness[0] && slices.Contains(late, f.To)
		})
		deducts := map[bool]int{}
		for _, f := range paymenttest.Sent[*message.Answer](s.Net) {
			if answer := f.Message.(*message.Answer); !answer.Reconciled {
				deducts[answer.Basis.Has(p.Transaction)]++
			}
		}
		s.require(deducts[true] == 5 && deducts[false] == 4, "five views deduct the payment, and four do not")
		s.Finish() // All arrives, and the buyer repeats its request for an hour.
		settled := paymenttest.Last[*payment.Settled](s.Net)
		return ending{settled.Outcome, settled.Fund.Balance, s.verdict()}
	},
		ending{settlement: payment.TimedOut, audit: safe}, // The audit does not judge liveness.
		ending{settlement: payment.Completed, buyer: balance - amount, audit: safe})
}

func TestAsPrintedAnyoneSettlesAnyFundAndMoreThanOnce(t *testing.T) {
	type ending struct {
		stolen, again uint64
		thefts        int
		audit         verdict
	}
	contrast(t, nil, func(s story) ending {
		// A stranger asks for a buyer's fund.
		thief, loot := s.Seller(0), []ledger.Certified{s.Fund(1)}
		stolen := s.demand(thief, s.forgeSettle(thief, nil, loot...),
			ledger.Fund{ID: ledger.SettledID(loot), Owners: []node.ID{thief}, Balance: balance})
		s.Events = append(s.Events, &payment.Settled{Certification: stolen, Funds: loot})

		// An owner settles a fund, and then settles it again along with another.
		s.wantFund("the first settlement", s.settle(s.Fund(0)).Certification, balance)
		again := s.settle(s.Fund(0), s.Fund(2))
		s.require(again.Outcome != payment.TimedOut, "the validators answer the second settlement")
		return ending{stolen.Fund.Balance, again.Fund.Balance, s.findings("gives fund"), s.verdict()}
	},
		ending{stolen: balance, again: 2 * balance, thefts: 1, audit: verdict{created: balance}},
		ending{audit: safe})
}

func TestAsPrintedTheRecordsNameTheQuorum(t *testing.T) {
	type ending struct {
		unmasked bool
		buyer    uint64
		audit    verdict
	}
	contrast(t, []string{"validators=33", "candidates=33", "quorum=3", "threshold=2"}, func(s story) ending {
		// The attack needs a quorum of at most f, which is common here.
		var p ledger.Payment
		var members []node.ID
		for i := 0; len(members) == 0 || len(members) > s.Rules.Faulty; i++ {
			s.require(i < 30, "some payment has so small a quorum")
			if sold := s.pay(s.Fund(i), s.Seller(0)); sold.Outcome == payment.Completed {
				p, members = sold.Payment, s.members(sold.Payment)
			}
		}
		// The buyer settles, and a corrupt validator reads its copy of each record before any other arrives.
		const spy = 0
		s.Do(p.Signer, &payment.Settle{Funds: []ledger.Certified{p.From}})
		s.RunExcept(paymenttest.Is[*message.Evidence])
		var suspects []node.ID
		for _, f := range s.Flights {
			if f.To == spy && bytes.Contains(f.Message.(*message.Evidence).Payload, p.Signature[:]) {
				suspects = append(suspects, f.From)
			}
		}
		unmasked := slices.Equal(suspects, members)
		s.require(unmasked || len(suspects) == 33, "the payment is in the records of the quorum, or of everyone")

		// The adversary delays as many of the suspects as it may.
		late := suspects[:min(len(suspects), s.Rules.Faulty)]
		s.RunExcept(func(f paymenttest.Flight) bool {
			return paymenttest.Is[*message.Evidence](f) && slices.Contains(late, f.From)
		})
		s.require(len(s.Flights) == 33*len(late), "their records are still under way")
		return ending{unmasked, paymenttest.Last[*payment.Settled](s.Net).Fund.Balance, s.verdict()}
	},
		ending{unmasked: true, buyer: balance, audit: verdict{unpaid: 1}},
		ending{buyer: balance - amount, audit: safe})
}
