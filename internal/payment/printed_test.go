package payment_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/payment/attack"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// The stories named TestAsPrinted show what the paper's pseudo-code allows. Each is one script, told to the
// pseudo-code and to StealthDust, and it stops the test if its attack does not take place. This file holds
// the steps that they share.

// In these stories a genesis fund has this balance, and pays this amount.
const (
	balance = 1_000_000_000_000
	amount  = balance / 10
)

// contrast tells a story to both, and compares how it ends.
func contrast[E comparable](t *testing.T, overrides []string, tell func(story) E, asPrinted, asRepaired E) {
	t.Helper()
	protocols := []experiment.Protocol{experiment.StealthDustLiteral, experiment.StealthDust}
	stories(t, protocols, append([]string{"crypto=ristretto", "fractions=10"}, overrides...), func(t *testing.T, s story) {
		want := asRepaired
		if payment.DesignOf(s.Trial.Protocol).Printed {
			want = asPrinted
		}
		if got := tell(s); got != want {
			t.Errorf("the story ends with %+v, want %+v; the audit says %+v", got, want, s.Audit())
		}
	})
}

// A verdict is the auditor's, in short.
type verdict struct {
	ok      bool
	created uint64
	unpaid  int
}

var safe = verdict{ok: true}

func (s story) verdict() verdict {
	a := s.Audit()
	return verdict{ok: a.OK, created: a.Created, unpaid: a.SellersUnpaid}
}

// findings counts the auditor's findings that hold the words.
func (s story) findings(words string) int {
	return len(slices.DeleteFunc(s.Audit().Findings, func(f string) bool { return !strings.Contains(f, words) }))
}

// require stops a story that has strayed from its script.
func (s story) require(happened bool, what string) {
	s.t.Helper()
	if !happened {
		s.t.Fatalf("the script needs that %s", what)
	}
}

// paidByFew completes a payment whose query reaches just T validators, which it returns. It needs that
// every candidate is selected.
func (s story) paidByFew(from ledger.Certified, seller node.ID) (ledger.Payment, []node.ID) {
	s.t.Helper()
	s.order(from, seller)
	tx := paymenttest.Last[*payment.Ordered](s.Net).Transaction
	witnesses := attack.Candidates(s.Trial, tx.ID())[:s.Params().Threshold]
	s.RunExcept(func(f paymenttest.Flight) bool {
		return paymenttest.Is[*message.Query](f) && !slices.Contains(witnesses, f.To)
	})
	s.Flights = nil
	sold := paymenttest.Last[*payment.Sold](s.Net)
	s.require(sold.Outcome == payment.Completed, "the payment completes")
	return sold.Payment, witnesses
}

// settleAhead has the owner settle a fund, and delivers the records of the late validators only afterwards.
func (s story) settleAhead(fund ledger.Certified, late []node.ID) *payment.Settled {
	s.t.Helper()
	s.Do(fund.Owners[0], &payment.Settle{Funds: []ledger.Certified{fund}})
	s.RunExcept(func(f paymenttest.Flight) bool {
		return paymenttest.Is[*message.Evidence](f) && slices.Contains(late, f.From)
	})
	settled := paymenttest.Last[*payment.Settled](s.Net)
	s.require(settled.Outcome == payment.Completed && len(late) > 0 && len(s.Flights) == len(late)*s.Params().Validators,
		"the settlement completes while the late records are under way")
	s.Finish()
	return settled
}

// demand sends all validators a request that no honest client would, and adds up their votes for fund. The
// outcome is Rejected if every one of them refuses.
func (s story) demand(from node.ID, m node.Message, fund ledger.Fund) payment.Certification {
	s.t.Helper()
	s.Sent = nil
	s.Inject(from, m, s.everyone()...)
	s.Run()
	env := s.EnvOf(from)
	tally := spending.NewTally(&env, func(ledger.Basis) ledger.Fund { return fund })
	for _, f := range paymenttest.Sent[*message.Answer](s.Net) {
		tally.Add(node.Inbound{From: f.From}, f.Message.(*message.Answer), new(node.Outbox))
	}
	if result, ok := tally.Certification(); ok {
		return result
	}
	s.require(len(paymenttest.Sent[*message.Refusal](s.Net)) == s.Params().Validators, "all validators vote or refuse")
	return payment.Certification{Outcome: payment.Rejected}
}

// validations returns the ring VRF proof that each validator has sent for a transaction, if any.
func (s story) validations(tx ledger.Transaction) map[node.ID][]byte {
	proofs := map[node.ID][]byte{}
	for _, f := range paymenttest.Sent[*message.Reply](s.Net) {
		if m := f.Message.(*message.Reply); m.Tx == tx.ID() && m.Body[0] == 1 { // A reply is its kind, and the proof.
			proofs[f.From] = m.Body[1:]
		}
	}
	return proofs
}

// members returns the validators that a payment's nonce selects. It takes their secret keys.
func (s story) members(p ledger.Payment) []node.ID {
	s.t.Helper()
	return slices.DeleteFunc(s.everyone(), func(id node.ID) bool {
		return !attack.Selected(s.EnvOf(id).Env, p.ID(), p.Proof.Nonce)
	})
}
