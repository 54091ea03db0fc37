package payment_test

import (
	"testing"

	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/pkg/payment"
)

// roomy has validators enough for several payments from one fund.
var roomy = []string{"validators=33", "candidates=33", "quorum=6", "threshold=2"}

func TestAsPrintedOneSellerUsesUpAFundsValidators(t *testing.T) {
	type ending struct {
		usedUp bool
		next   payment.Outcome
	}
	contrast(t, roomy, func(s story) ending {
		// A seller that has been paid goes on asking, with one nonce after another.
		greedy := s.Seller(0)
		p := s.paid(s.Fund(0), greedy)
		for nonce := range byte(48) {
			s.Inject(greedy, &message.Query{Order: p.Order, Nonce: [32]byte{nonce}}, s.everyone()...)
		}
		s.Run()
		validated := len(s.validations(p.Transaction))
		refusals := len(paymenttest.Sent[*message.Reply](s.Net)) - validated
		s.require(validated == 33 || validated == len(s.members(p)) && refusals == 49*33-validated,
			"every validator is used up, or every further query is refused")
		return ending{validated == 33, s.pay(s.Fund(0), s.Seller(1)).Outcome}
	},
		ending{usedUp: true, next: payment.TimedOut},
		ending{next: payment.Completed})
}

func TestAsPrintedASecondPaymentToOneSellerIsWorthNothing(t *testing.T) {
	type ending struct {
		proofs int
		seller uint64
	}
	contrast(t, roomy, func(s story) ending {
		// The buyer pays one seller twice from one fund, and the seller redeems all that it has confirmed.
		s.pay(s.Fund(0), s.Seller(0))
		s.pay(s.Fund(0), s.Seller(0))
		var redeem payment.Redeem
		for _, bought := range paymenttest.Events[*payment.Bought](s.Net) {
			if bought.Outcome == payment.Completed {
				redeem.Transactions = append(redeem.Transactions, bought.Transaction)
			}
		}
		s.require(len(redeem.Transactions) == 2, "the seller confirms both payments")
		s.Do(s.Seller(0), &redeem)
		s.Finish()
		s.wantSafe()
		return ending{s.Audit().Proofs, paymenttest.Last[*payment.Redeemed](s.Net).Fund.Balance}
	},
		ending{proofs: 1, seller: amount},
		ending{proofs: 2, seller: 2 * amount})
}
