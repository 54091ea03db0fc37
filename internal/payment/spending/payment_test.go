package spending_test

import (
	"testing"

	"github.com/stealthdust/testbed/internal/host/intern"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// The rules that span several nodes are tested on every protocol, in package protocol.

// order returns a valid order from fund 0, after change has had its way with it before it is signed.
func order(n *paymenttest.Net, change func(*ledger.Order)) *ledger.Order {
	o := &ledger.Order{From: n.Fund(0)}
	o.Transaction = ledger.Transaction{Fund: o.From.ID, Amount: n.Rules.Fraction(&o.From.Fund), Signer: o.From.Owners[0], Seller: n.Seller(0)}
	change(o)
	o.Signed = ledger.Sign(n.EnvOf(o.Signer).Crypto, o.Transaction)
	return o
}

func TestInvalidOrdersGetPastNeitherValidatorNorSeller(t *testing.T) {
	n := paymenttest.New(t).NewNet(t)
	unsigned := order(n, func(*ledger.Order) {})
	unsigned.Signature[0] ^= 1
	for name, o := range map[string]*ledger.Order{
		"valid":            order(n, func(*ledger.Order) {}),
		"unsigned":         unsigned,
		"too much":         order(n, func(o *ledger.Order) { o.Amount++ }),
		"too little":       order(n, func(o *ledger.Order) { o.Amount-- }),
		"not by an owner":  order(n, func(o *ledger.Order) { o.Signer++ }),
		"a new owner":      order(n, func(o *ledger.Order) { o.Signer++; o.From.Owners[0]++ }),
		"a larger balance": order(n, func(o *ledger.Order) { o.From.Balance *= 2; o.Amount *= 2 }),
		"another seller":   order(n, func(o *ledger.Order) { o.Seller++ }),
	} {
		admitted := n.NewMachine(0).(*spending.Validator).Admit(n.Seller(0), o)
		var out node.Outbox
		n.NewMachine(n.Seller(0)).Handle(0, node.Inbound{From: o.Signer, Message: &message.Pay{Order: *o}}, &out)
		if want := name == "valid"; admitted != want || (len(out.Sends) > 0) != want {
			t.Errorf("%s: admitted: %t; the seller sent %d messages", name, admitted, len(out.Sends))
		}
	}
}

func TestASharedVerdictHoldsOnlyForTheSameOrder(t *testing.T) {
	n := paymenttest.New(t).NewNet(t)
	// The signature covers the id of the fund, and none of these.
	changes := []func(*ledger.Order){
		func(*ledger.Order) {},
		func(o *ledger.Order) { o.From.Index++ },
		func(o *ledger.Order) { o.From.Balance++ },
		func(o *ledger.Order) { o.From.Owners = append(o.From.Owners, o.Seller) },
		func(o *ledger.Order) { o.From.Certificate = &ledger.Certificate{} },
	}
	for first := range changes {
		var pool intern.Pool
		for i := range 2 * len(changes) {
			change := (first + i) % len(changes)
			v := n.NewMachine(0).(*spending.Validator)
			v.Share(&pool)
			if admitted := v.Admit(n.Seller(0), order(n, changes[change])); admitted != (change == 0) {
				t.Errorf("after order %d, order %d is admitted: %t", first, change, admitted)
			}
		}
	}
}

func TestAClosedFundTakesNoNewPaymentAndValidatesNone(t *testing.T) {
	n := paymenttest.New(t).NewNet(t)
	v := n.Machines[0].(*spending.Validator)
	before, after := order(n, func(*ledger.Order) {}), order(n, func(o *ledger.Order) { o.Serial++ })
	if !v.Admit(n.Seller(0), before) {
		t.Fatal("a valid order is refused")
	}
	n.Do(before.Signer, &payment.Settle{Funds: []ledger.Certified{n.Fund(0)}})
	n.Deliver(n.Flights[0]) // Its record has left, and it has no view yet.
	if v.Admit(n.Seller(0), after) || v.Validate(before.Transaction) || !v.Admit(n.Seller(0), before) {
		t.Error("the closed fund admits a new order, validates an old one, or has forgotten it")
	}
}

func TestABuyerHearsOfItsPaymentFromItsSellerOnly(t *testing.T) {
	n := paymenttest.New(t).NewNet(t)
	o := order(n, func(*ledger.Order) {})
	n.Do(o.Signer, &payment.Pay{From: o.From, Seller: o.Seller})
	n.Flights = nil
	stranger := n.Seller(1)
	n.Inject(stranger, &message.Confirm{Tx: o.ID()}, o.Signer)
	n.Inject(stranger, &message.Release{Tx: o.ID(), Signature: ledger.NewRelease(n.EnvOf(stranger).Crypto, o.Transaction).Signature}, o.Signer)
	n.Inject(stranger, &message.Pay{Order: *o}, o.Seller)
	if n.Run(); n.Refused != 3 || len(paymenttest.Events[*payment.Bought](n)) > 0 {
		t.Errorf("%d of 3 were refused, and the buyer believes %v", n.Refused, paymenttest.Events[*payment.Bought](n))
	}
}

func TestASellerKeepsOnlySoManyPaymentsOfOneFund(t *testing.T) {
	n := paymenttest.New(t, "fractions=2").NewNet(t)
	for serial := range uint64(10) {
		n.Do(n.Fund(0).Owners[0], &payment.Pay{From: n.Fund(0), Seller: n.Seller(0), Serial: serial})
	}
	n.Run()
	if reading, _ := n.Client(n.Seller(0)).Read(n.Fund(0).ID); len(reading.Received) != 4 {
		t.Errorf("it keeps %d, want 2*s2", len(reading.Received))
	}
}
