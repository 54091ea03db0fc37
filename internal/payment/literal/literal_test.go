package literal_test

import (
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/payment/attack"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/wire"
)

// The stories in package protocol show what these rules allow. The tests here pin the rules that no story needs.

func newNet(t *testing.T, overrides ...string) *paymenttest.Net {
	t.Helper()
	t.Parallel()
	return paymenttest.New(t, append([]string{"protocol=stealthdust-literal"}, overrides...)...).NewNet(t)
}

func pay(n *paymenttest.Net, from ledger.Certified, seller node.ID) *payment.Sold {
	n.Do(from.Owners[0], &payment.Pay{From: from, Seller: seller, Serial: 7})
	n.Finish()
	return paymenttest.Last[*payment.Sold](n)
}

func settle(n *paymenttest.Net, fund ledger.Certified) *payment.Settled {
	n.Do(fund.Owners[0], &payment.Settle{Funds: []ledger.Certified{fund}})
	n.Finish()
	return paymenttest.Last[*payment.Settled](n)
}

func redeem(n *paymenttest.Net, txs ...ledger.Transaction) *payment.Redeemed {
	n.Do(txs[0].Seller, &payment.Redeem{Transactions: txs})
	n.Finish()
	return paymenttest.Last[*payment.Redeemed](n)
}

func TestOnlyMembersReplyAndRemember(t *testing.T) {
	n := newNet(t, "validators=33", "candidates=33", "threshold=2", "fractions=10")
	p := pay(n, n.Fund(0), n.Seller(0)).Payment
	settle(n, n.Fund(0))
	var members, replied, remembered []node.ID
	for _, id := range node.Range(33) {
		if attack.Selected(n.EnvOf(id).Env, p.ID(), p.Proof.Nonce) {
			members = append(members, id)
		}
	}
	for _, f := range paymenttest.Sent[*message.Reply](n) {
		if f.Route == node.Anonymous && f.Hold {
			replied = append(replied, f.From)
		}
	}
	for _, f := range paymenttest.Sent[*message.Evidence](n) {
		var record message.PrintedRecord
		if err := wire.Decode(f.Message.(*message.Evidence).Payload, record.Code); err != nil {
			t.Fatal(err)
		}
		if f.To == 0 && len(record) == 1 && record[0].Signed == p.Signed && record[0].Nonce == p.Proof.Nonce {
			remembered = append(remembered, f.From)
		}
	}
	if len(members) < 2 || len(members) == 33 || !slices.Equal(replied, members) || !slices.Equal(remembered, members) {
		t.Errorf("the members are %v; %v replied, and %v remembered", members, replied, remembered)
	}
}

func TestATransactionIsAFundAndASellerSignedByAnOwner(t *testing.T) {
	n := newNet(t)
	replies := func(change func(*ledger.Order)) int {
		fund := n.Fund(0)
		order := ledger.Order{From: fund}
		order.Transaction = ledger.Transaction{Fund: fund.ID, Amount: n.Rules.Fraction(&fund.Fund), Signer: fund.Owners[0], Seller: n.Seller(0)}
		change(&order)
		signed := ledger.Sign(n.EnvOf(order.Signer).Crypto, order.Transaction)
		signed.Signature[0] ^= order.Signature[0]
		order.Signed, n.Sent = signed, nil
		n.Inject(n.Seller(1), &message.Query{Order: order}, node.Range(9)...) // Anyone may ask.
		n.Run()
		return len(paymenttest.Sent[*message.Reply](n))
	}
	for name, change := range map[string]func(*ledger.Order){
		"a serial":        func(o *ledger.Order) { o.Serial = 1 },
		"another amount":  func(o *ledger.Order) { o.Amount-- },
		"a larger fund":   func(o *ledger.Order) { o.From.Balance, o.Amount = 2*o.From.Balance, 2*o.Amount },
		"an unknown fund": func(o *ledger.Order) { o.From.ID[0] ^= 1; o.Fund = o.From.ID },
		"a stranger":      func(o *ledger.Order) { o.Signer = n.Seller(1); o.From.Owners = []node.ID{o.Signer} },
		"a bad signature": func(o *ledger.Order) { o.Signature[0] = 1 },
	} {
		if got := replies(change); got != 0 {
			t.Errorf("%s: %d validators reply", name, got)
		}
	}
	if got := replies(func(*ledger.Order) {}); got != 8 {
		t.Errorf("%d of the 8 candidates validate a good transaction", got)
	}
}

func TestAFailedPaymentEndsInSilenceAndIsRefunded(t *testing.T) {
	n := newNet(t)
	first, second := pay(n, n.Fund(0), n.Seller(0)), pay(n, n.Fund(0), n.Seller(1))
	bought := paymenttest.Last[*payment.Bought](n)
	if second.Outcome != payment.TimedOut || bought.Outcome != payment.TimedOut || len(paymenttest.Sent[*message.Release](n)) > 0 {
		t.Errorf("the second payment ended with %d and %d, or with a release", second.Outcome, bought.Outcome)
	}
	if settled := settle(n, n.Fund(0)); !slices.Equal(settled.Basis, ledger.Basis{first.Payment.Transaction}) {
		t.Errorf("the settlement deducts %v", settled.Basis)
	}
	if late := pay(n, n.Fund(0), n.Fund(1).Owners[0]); late.Outcome != payment.TimedOut {
		t.Errorf("a payment from the settled fund ended with %d", late.Outcome)
	}
}

func TestASettlementTakesTheNonceOfTheMajority(t *testing.T) {
	for strays, deducted := range map[int]int{3: 1, 9: 0} {
		n := paymenttest.New(t, "protocol=stealthdust-literal").NewNet(t)
		p := pay(n, n.Fund(0), n.Seller(0)).Payment
		var record message.PrintedRecord
		for i := range strays {
			record = append(record, message.Validated{Signed: p.Signed, Reply: []byte{byte(i)}, Nonce: [32]byte{1}})
		}
		topic := message.Topic{Fund: ledger.SettledID([]ledger.Certified{p.From})}
		n.Inject(0, &message.Evidence{Topic: topic, Payload: wire.Encode(record.Code)}, node.Range(9)...)
		n.Run()
		if settled := settle(n, p.From); settled.Outcome != payment.Completed || len(settled.Basis) != deducted {
			t.Errorf("with %d entries of another nonce in one record, the settlement ended with %+v", strays, settled.Certification)
		}
	}
}

func TestOneBadPaymentFailsARedeem(t *testing.T) {
	n := newNet(t)
	p, q := pay(n, n.Fund(0), n.Seller(0)).Payment, pay(n, n.Fund(1), n.Seller(0)).Payment
	got := []payment.Outcome{redeem(n, p.Transaction).Outcome, redeem(n, p.Transaction, q.Transaction).Outcome, redeem(n, q.Transaction).Outcome}
	if want := []payment.Outcome{payment.Completed, payment.Rejected, payment.Completed}; !slices.Equal(got, want) {
		t.Errorf("redeeming one, both and the other ended with %v", got)
	}
}

func TestTheOwnerThatSettlesGetsAllOfASharedFund(t *testing.T) {
	n := newNet(t, "load.owners=2")
	if settled := settle(n, n.Fund(0)); !slices.Equal(settled.Fund.Owners, n.Fund(0).Owners[:1]) || n.Audit().OK {
		t.Errorf("the rest belongs to %v, and the audit says %+v", settled.Fund.Owners, n.Audit())
	}
}

func TestValidatorsThatMissedAFundLearnItFromItsCertificate(t *testing.T) {
	n := newNet(t)
	rest := settle(n, n.Fund(0)).Fund
	for _, id := range node.Range(9) {
		n.Machines[id] = n.NewMachine(id)
	}
	bare := ledger.Certified{Fund: rest.Fund}
	if without, with := pay(n, bare, n.Seller(0)), pay(n, rest, n.Seller(1)); without.Outcome != payment.TimedOut || with.Outcome != payment.Completed {
		t.Errorf("a payment ended with %d without the certificate, and %d with it", without.Outcome, with.Outcome)
	}
}
