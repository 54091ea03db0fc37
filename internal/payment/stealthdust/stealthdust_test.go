package stealthdust_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/wire"
)

// ordered returns a network on which a payment has just left its buyer. About half the candidates are selected.
func ordered(t *testing.T, overrides ...string) *paymenttest.Net {
	t.Helper()
	base := []string{"validators=24", "candidates=16", "quorum=6", "threshold=2", "fractions=3", "crypto=ristretto"}
	n := paymenttest.New(t, append(base, overrides...)...).NewNet(t)
	n.Do(n.Fund(0).Owners[0], &payment.Pay{From: n.Fund(0), Seller: n.Seller(0)})
	return n
}

// validations counts the replies among flights that hold a proof. The others end in padding.
func validations(flights []paymenttest.Flight) (count int) {
	for _, f := range flights {
		if !bytes.HasSuffix(f.Message.(*message.Reply).Body, make([]byte, 32)) {
			count++
		}
	}
	return count
}

func TestEveryCandidateRepliesAlikeAndBecomesAWitness(t *testing.T) {
	n := ordered(t)
	n.Run()
	queries := paymenttest.Sent[*message.Query](n)
	n.Inject(n.Seller(1), queries[0].Message, queries[0].To) // It is not the seller, and is refused.
	n.Run()
	replies := paymenttest.Sent[*message.Reply](n)
	if members := validations(replies); len(replies) != 17 || members < 2 || members > 14 {
		t.Fatalf("%d replies, with %d validations", len(replies), members)
	}
	for _, f := range replies {
		if size, first := len(paymenttest.Encode(f.Stamp, f.Message)), replies[0]; size != len(paymenttest.Encode(first.Stamp, first.Message)) || f.Route != node.Anonymous || !f.Hold {
			t.Errorf("the reply of %d stands out: %d bytes, route %d, held: %t", f.From, size, f.Route, f.Hold)
		}
	}
	n.Do(n.Fund(0).Owners[0], &payment.Settle{Funds: []ledger.Certified{n.Fund(0)}})
	n.Run()
	for _, f := range paymenttest.Sent[*message.Evidence](n) {
		var record message.Record
		if err := wire.Decode(f.Message.(*message.Evidence).Payload, record.Code); err != nil {
			t.Fatal(err)
		}
		if candidate := slices.ContainsFunc(queries, func(q paymenttest.Flight) bool { return q.To == f.From }); candidate != (len(record[0]) == 1) {
			t.Fatalf("validator %d was a candidate: %t, and its record holds %d", f.From, candidate, len(record[0]))
		}
	}
}

func TestASellerGetsNothingForAnotherNonce(t *testing.T) {
	n := ordered(t)
	n.Run()
	query := *paymenttest.Sent[*message.Query](n)[0].Message.(*message.Query)
	n.Sent = nil
	for range 5 {
		query.Nonce[0]++
		again := query
		n.Inject(n.Seller(0), &again, node.Range(24)...)
	}
	n.Run()
	if replies := paymenttest.Sent[*message.Reply](n); len(replies) != 5*24 || validations(replies) != 0 {
		t.Errorf("%d replies hold %d validations", len(replies), validations(replies))
	}
}

func TestOnlyTheNamedSellerIsServedAndWitnessesAreBounded(t *testing.T) {
	n := ordered(t, "candidates=24", "quorum=18") // Everyone is selected.
	n.Flights = nil
	fund := n.Fund(0)
	ask := func(from node.ID, serial uint64) int {
		tx := ledger.Transaction{Fund: fund.ID, Amount: fund.Balance / 3, Signer: fund.Owners[0], Seller: n.Seller(0), Serial: serial}
		n.Sent = nil
		n.Inject(from, &message.Query{Order: ledger.Order{Signed: ledger.Sign(n.EnvOf(tx.Signer).Crypto, tx), From: fund}}, 0)
		n.Run()
		return validations(paymenttest.Sent[*message.Reply](n))
	}
	if stranger, seller, second := ask(n.Seller(1), 1), ask(n.Seller(0), 1), ask(n.Seller(0), 2); stranger != 0 || seller != 1 || second != 0 {
		t.Errorf("validations for a stranger, the seller and a second payment: %d, %d, %d", stranger, seller, second)
	}
	for serial := range uint64(20) {
		ask(n.Seller(0), serial)
	}
	n.Do(fund.Owners[0], &payment.Settle{Funds: []ledger.Certified{fund}})
	n.Run()
	if view := paymenttest.Last[*payment.Settled](n); len(view.Basis) != 6 || view.Fund.Balance != 0 {
		t.Errorf("the view holds %d transactions, want 2*s2, and leaves %d, want 0", len(view.Basis), view.Fund.Balance)
	}
}

func TestForgedRefusalsDoNotFailAPayment(t *testing.T) {
	n := ordered(t)
	n.RunExcept(paymenttest.Is[*message.Reply])
	honest := n.Flights
	refusal := honest[slices.IndexFunc(honest, func(f paymenttest.Flight) bool { return validations([]paymenttest.Flight{f}) == 0 })]
	for i := range byte(15) { // They come first, and leave one candidate of the two that are needed.
		forged := *refusal.Message.(*message.Reply)
		forged.Body = bytes.Clone(forged.Body)
		forged.Body[1] ^= i + 1
		n.Deliver(paymenttest.Flight{To: refusal.To, Stamp: refusal.Stamp, Message: &forged, Route: node.Anonymous})
	}
	n.Finish()
	if sold := paymenttest.Last[*payment.Sold](n); sold.Outcome != payment.Completed || n.Refused != 0 {
		t.Errorf("the payment ended with outcome %d, and %d forgeries were too crude", sold.Outcome, n.Refused)
	}
}

func TestWithReceiptsTheBuyerNeedsNoWordFromTheSeller(t *testing.T) {
	for receipts, want := range map[string]payment.Outcome{"true": payment.Completed, "false": payment.Pending} {
		n := ordered(t, "receipts="+receipts)
		n.RunExcept(paymenttest.Is[*message.Confirm])
		reading, _ := n.Client(n.Fund(0).Owners[0]).Read(n.Fund(0).ID)
		if entry := reading.Made[0]; entry.Outcome != want || entry.Proven != (want == payment.Completed) {
			t.Errorf("with receipts %s the buyer reads %+v", receipts, entry)
		}
	}
}
