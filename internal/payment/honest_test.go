package payment_test

import (
	"bytes"
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/network/codec"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

func TestDelaysAndMessagesAreThePapers(t *testing.T) {
	stories(t, all, []string{"crypto=ristretto"}, func(t *testing.T, s story) {
		p := s.Params()
		n := p.Validators
		want := map[experiment.Protocol][6]int{
			experiment.StealthDust: {3, 3, 2, 2*p.Candidates + 2, n*n + 2*n, 2 * n},
			// Only members reply, and here every candidate is one.
			experiment.StealthDustLiteral: {3, 3, 2, 2*p.Candidates + 2, n*n + 2*n, 2 * n},
			experiment.Baseline:           {5, 6, 5, 2*p.Quorum + 4, n*n*n + 4*n*n + 2*n, n*n + 5*n},
			experiment.Classic:            {3, 3, 2, 2*n + 2, n*n + 2*n, 2 * n},
			experiment.BaselineOpen:       {5, 3, 2, 2*p.Quorum + 4, n*n + 2*n, 2 * n},
		}[p.Protocol]
		if costs := s.Protocol.Costs(p); int(costs[1].Messages) != want[4] || int(costs[2].Messages) != want[5] {
			t.Errorf("the protocol expects the costs %v, want %v messages to settle and to redeem", costs, want[4:])
		}

		sold := s.pay(s.Fund(0), s.Seller(0))
		got := [6]int{sold.Delays, s.settle(s.Fund(0)).Delays, s.redeem(sold.Payment).Delays}
		for _, f := range s.Sent {
			got[3+int(codec.ClassOf(f.Message))]++
			if f.Stamp.Repeat {
				t.Errorf("a %T was repeated on a network that loses nothing", f.Message)
			}
		}
		if got != want || s.Refused != 0 {
			t.Errorf("delays, then messages, of pay, settle and redeem are %v, want %v; %d refused", got, want, s.Refused)
		}
		s.wantSafe()
	})
}

func TestNewFundsCanBeSpentAgain(t *testing.T) {
	stories(t, all, nil, func(t *testing.T, s story) {
		first := s.paid(s.Fund(0), s.Seller(0))
		rest := s.wantFund("the settlement", s.settle(s.Fund(0), s.Fund(2)).Certification, 2*s.Fund(0).Balance-first.Amount)
		earned := s.wantFund("the redeem", s.redeem(first).Certification, first.Amount)

		second, third := s.paid(rest, s.Seller(1)), s.paid(earned, s.Seller(1))
		s.wantFund("the second redeem", s.redeem(second, third).Certification, second.Amount+third.Amount)
		s.wantFund("the seller's settlement", s.settle(earned).Certification, earned.Balance-third.Amount)
		if verdict := s.Audit(); !verdict.OK || verdict.Proofs != 3 || verdict.Certificates != 4 || verdict.Stranded != 0 {
			t.Errorf("the audit says %+v", verdict)
		}
	})
}

func TestSeveralFundsSettleIntoOne(t *testing.T) {
	stories(t, all, nil, func(_ *testing.T, s story) {
		a, b, untouched := s.Fund(0), s.Fund(2), s.Fund(4)
		spent := s.paid(a, s.Seller(0)).Amount + s.paid(b, s.Seller(1)).Amount
		s.wantFund("the settlement", s.settle(a, b, untouched).Certification, 3*a.Balance-spent)
		s.wantSafe()
	})
}

func TestAFailedPaymentIsReleasedAndRefunded(t *testing.T) {
	stories(t, repaired, nil, func(t *testing.T, s story) {
		// Two quorums of 4 signatures do not fit in what the first leaves fresh.
		fund := s.Fund(0)
		first, second := s.paid(fund, s.Seller(0)), s.pay(fund, s.Seller(0))
		if second.Outcome != payment.Rejected || paymenttest.Last[*payment.Bought](s.Net).Outcome != payment.Rejected {
			t.Fatalf("the second payment ended with outcome %d", second.Outcome)
		}
		if err := s.Try(s.Seller(0), &payment.Redeem{Transactions: []ledger.Transaction{second.Payment.Transaction}}); err == nil {
			t.Error("the seller is willing to redeem what it released")
		}
		s.wantFund("the settlement", s.settle(fund).Certification, fund.Balance-first.Amount)

		entries := []spending.Entry{
			{Transaction: first.Transaction, Outcome: payment.Completed},
			{Transaction: second.Payment.Transaction, Outcome: payment.Rejected},
		}
		if got, _ := s.Client(fund.Owners[0]).Read(fund.ID); !reflect.DeepEqual(got, spending.Reading{Balance: fund.Balance, Made: entries}) {
			t.Errorf("the buyer reads %+v", got)
		}
		entries[0].Proven = true
		if got, _ := s.Client(s.Seller(0)).Read(fund.ID); !reflect.DeepEqual(got, spending.Reading{Balance: fund.Balance, Received: entries}) {
			t.Errorf("the seller reads %+v", got)
		}
		if _, known := s.Client(s.Seller(1)).Read(fund.ID); known {
			t.Error("a stranger can read the fund")
		}
	})
}

func TestParallelPaymentsToOneSellerBothCount(t *testing.T) {
	overrides := []string{"validators=33", "candidates=33", "quorum=6", "threshold=2", "fractions=16"}
	stories(t, fractional, overrides, func(_ *testing.T, s story) {
		s.order(s.Fund(0), s.Seller(0))
		s.order(s.Fund(0), s.Seller(0))
		s.Finish()
		sold := paymenttest.Events[*payment.Sold](s.Net)
		s.wantFund("the redeem", s.redeem(sold[0].Payment, sold[1].Payment).Certification, 2*(s.Fund(0).Balance/16))
		s.wantSafe()
	})
}

func TestCoOwnersSettleAtOnceWithoutAgreeing(t *testing.T) {
	stories(t, repaired, []string{"load.owners=2"}, func(t *testing.T, s story) {
		fund := s.Fund(0)
		amount := s.paid(fund, s.Seller(0)).Amount
		if s.pay(fund, s.Seller(0)).Outcome != payment.Rejected {
			t.Fatal("the second payment was to fail")
		}
		// Only the first owner holds the release. Four validators hear from it first, and five from the other.
		for _, owner := range fund.Owners {
			s.Do(owner, &payment.Settle{Funds: []ledger.Certified{fund}})
		}
		s.RunExcept(func(f paymenttest.Flight) bool {
			return paymenttest.Is[*message.Settle](f) && (f.From == fund.Owners[0]) != (f.To < 4)
		})
		s.Finish()
		settled := paymenttest.Events[*payment.Settled](s.Net)
		if len(settled) != 2 || len(paymenttest.Sent[*message.ReconcileSettle](s.Net)) == 0 {
			t.Fatalf("%d settlements ended, or none needed a second round", len(settled))
		}
		deducted := min(2*amount, fund.Balance)
		for _, e := range settled { // More than f views lack the release.
			s.wantFund("a settlement", e.Certification, fund.Balance-deducted)
		}
		if verdict := s.Audit(); !verdict.OK || verdict.Stranded != deducted-amount {
			t.Errorf("the audit says %+v", verdict)
		}
	})
}

func TestEveryKindOfLostMessageIsMadeUpFor(t *testing.T) {
	each(t, all, nil, func(t *testing.T, w *paymenttest.System) {
		tell := func(s story, lost reflect.Type) {
			lossy := func() {
				s.RunExcept(func(f paymenttest.Flight) bool { return reflect.TypeOf(f.Message) == lost })
				s.Flights = nil
				s.Finish()
			}
			s.order(s.Fund(0), s.Seller(0))
			lossy()
			sold := paymenttest.Last[*payment.Sold](s.Net)
			if bought := paymenttest.Last[*payment.Bought](s.Net); sold.Outcome != payment.Completed || bought.Outcome != payment.Completed {
				t.Fatalf("losing every %v: the payment ended with %d and %d", lost, sold.Outcome, bought.Outcome)
			}
			s.Do(s.Fund(0).Owners[0], &payment.Settle{Funds: []ledger.Certified{s.Fund(0)}})
			s.claim(sold.Payment)
			lossy()
			s.wantFund(fmt.Sprint("losing every ", lost, ", the settlement"), paymenttest.Last[*payment.Settled](s.Net).Certification, s.Fund(0).Balance-sold.Payment.Amount)
			s.wantFund(fmt.Sprint("losing every ", lost, ", the redeem"), paymenttest.Last[*payment.Redeemed](s.Net).Certification, sold.Payment.Amount)
		}
		clean, tried := begin(t, w), map[reflect.Type]bool{}
		tell(clean, nil)
		for _, f := range clean.Sent {
			if kind := reflect.TypeOf(f.Message); !tried[kind] {
				tried[kind] = true
				tell(begin(t, w), kind)
			}
		}
	})
}

func TestOperationsSucceedBesideCorruptValidators(t *testing.T) {
	for _, strategy := range []string{"silent", "garbage"} {
		t.Run(strategy, func(t *testing.T) {
			overrides := []string{"validators=17", "quorum=12", "candidates=16", "adversary.fraction=0.12", "adversary.strategy=" + strategy, "crypto=ristretto"}
			stories(t, all, overrides, func(t *testing.T, s story) {
				for i := range 3 {
					p := s.paid(s.Fund(i), s.Seller(0))
					s.wantFund("a settlement", s.settle(s.Fund(i)).Certification, s.Fund(i).Balance-p.Amount)
					s.wantFund("a redeem", s.redeem(p).Certification, p.Amount)
				}
				corrupt := s.Spec.Corrupt()
				spoke := slices.ContainsFunc(s.Sent, func(f paymenttest.Flight) bool { return corrupt.Has(f.From) })
				if garbage := strategy == "garbage"; corrupt.Len() != 2 || spoke != garbage || (s.Refused > 0) != garbage {
					t.Errorf("%d are corrupt; they spoke: %t; %d messages were refused", corrupt.Len(), spoke, s.Refused)
				}
				s.wantSafe()
			})
		})
	}
}

func TestOperationsTimeOutWhenTooManyAreSilent(t *testing.T) {
	stories(t, all, nil, func(t *testing.T, s story) {
		p := s.paid(s.Fund(0), s.Seller(0))
		for id := range node.ID(7) {
			s.Machines[id] = nil
		}
		got := []payment.Outcome{s.pay(s.Fund(1), s.Seller(0)).Outcome, s.settle(s.Fund(0)).Outcome, s.redeem(p).Outcome}
		if want := slices.Repeat([]payment.Outcome{payment.TimedOut}, 3); !slices.Equal(got, want) {
			t.Errorf("pay, settle and redeem ended with %v", got)
		}
		s.wantSafe()
	})
}

func TestTheSameInputsGiveTheSameBytes(t *testing.T) {
	overrides := []string{"adversary.fraction=0.12", "adversary.strategy=garbage", "crypto=ristretto"}
	each(t, all, overrides, func(t *testing.T, w *paymenttest.System) {
		trace := func() (all []byte) {
			s := begin(t, w)
			a, b := s.paid(s.Fund(0), s.Seller(0)), s.paid(s.Fund(2), s.Seller(0))
			s.settle(s.Fund(0), s.Fund(2))
			s.redeem(a, b)
			for _, f := range s.Sent {
				all = append(append(all, byte(f.From), byte(f.To)), paymenttest.Encode(f.Stamp, f.Message)...)
			}
			return all
		}
		if first, second := trace(), trace(); !bytes.Equal(first, second) {
			t.Error("two runs differ")
		}
	})
}
