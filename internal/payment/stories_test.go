package payment_test

import (
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// The tests of this package are the contract that protocols keep. Each names those that it binds.
var (
	all = allBut(func(payment.Design) bool { return false })
	// repaired leaves out the paper's pseudo-code, which has no release, no serial and no second round.
	repaired = allBut(func(p payment.Design) bool { return p.Printed })
	// fractional has the repaired ones whose funds make several payments.
	fractional = allBut(func(p payment.Design) bool { return p.Printed || p.Whole })
	// principal has each quorum and each disseminator of package spending once, for the tests that take long.
	principal = []experiment.Protocol{experiment.StealthDust, experiment.Baseline, experiment.Classic}
	// small has those of them whose quorum a view can miss.
	small = []experiment.Protocol{experiment.StealthDust, experiment.Baseline}
)

func allBut(unbound func(payment.Design) bool) []experiment.Protocol {
	return slices.DeleteFunc(experiment.Protocols(), func(name experiment.Protocol) bool {
		p, _ := registry.Find(name)
		design := payment.DesignOf(p.Protocol)
		return design.Kind != payment.Fractions || unbound(design) // The rivals have stories of their own.
	})
}

// each runs a test on each of the protocols.
func each(t *testing.T, protocols []experiment.Protocol, overrides []string, test func(*testing.T, *paymenttest.System)) {
	t.Helper()
	t.Parallel()
	for _, name := range protocols {
		t.Run(string(name), func(t *testing.T) {
			t.Parallel()
			test(t, paymenttest.New(t, append([]string{"protocol=" + string(name)}, overrides...)...))
		})
	}
}

// A story is a network with the steps that tests are told in.
type story struct {
	*paymenttest.Net
	t paymenttest.T
}

func begin(t paymenttest.T, w *paymenttest.System) story { return story{Net: w.NewNet(t), t: t} }

// stories runs a story on each of the protocols.
func stories(t *testing.T, protocols []experiment.Protocol, overrides []string, tell func(*testing.T, story)) {
	t.Helper()
	each(t, protocols, overrides, func(t *testing.T, w *paymenttest.System) { tell(t, begin(t, w)) })
}

func (s story) order(from ledger.Certified, seller node.ID) {
	s.Do(from.Owners[0], &payment.Pay{From: from, Seller: seller, Serial: uint64(len(s.Events))})
}

func (s story) pay(from ledger.Certified, seller node.ID) *payment.Sold {
	s.t.Helper()
	s.order(from, seller)
	s.Finish()
	return paymenttest.Last[*payment.Sold](s.Net)
}

// paid returns a payment that has completed.
func (s story) paid(from ledger.Certified, seller node.ID) ledger.Payment {
	s.t.Helper()
	sold := s.pay(from, seller)
	if sold.Outcome != payment.Completed {
		s.t.Fatalf("a payment ended with outcome %d", sold.Outcome)
	}
	return sold.Payment
}

func (s story) settle(funds ...ledger.Certified) *payment.Settled {
	s.t.Helper()
	s.Do(funds[0].Owners[0], &payment.Settle{Funds: funds})
	s.Finish()
	return paymenttest.Last[*payment.Settled](s.Net)
}

func (s story) claim(payments ...ledger.Payment) {
	var command payment.Redeem
	for _, p := range payments {
		command.Transactions = append(command.Transactions, p.Transaction)
	}
	s.Do(payments[0].Seller, &command)
}

func (s story) redeem(payments ...ledger.Payment) *payment.Redeemed {
	s.t.Helper()
	s.claim(payments...)
	s.Finish()
	return paymenttest.Last[*payment.Redeemed](s.Net)
}

// wantFund checks that an operation made a fund of the given balance.
func (s story) wantFund(what string, c payment.Certification, balance uint64) ledger.Certified {
	s.t.Helper()
	if c.Outcome != payment.Completed || c.Fund.Balance != balance {
		s.t.Fatalf("%s ended with outcome %d and a balance of %d, want a fund of %d", what, c.Outcome, c.Fund.Balance, balance)
	}
	return c.Fund
}

func (s story) wantSafe() {
	s.t.Helper()
	if verdict := s.Audit(); !verdict.OK {
		s.t.Fatalf("the audit failed: %+v", verdict)
	}
}
