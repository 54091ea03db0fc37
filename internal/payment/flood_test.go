package payment_test

import (
	"runtime"
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/internal/payment/propagate"
	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/internal/runtime/sim"
	"github.com/stealthdust/testbed/internal/testkit/memtest"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/payment/pace"
	"github.com/stealthdust/testbed/pkg/plugin"
	"github.com/stealthdust/testbed/pkg/wire"
)

// Each test here floods one table of one node, and then has honest clients use that node. None is parallel, since
// they weigh the heap.

const mib = 1 << 20

// A siege is a story in which validator 4 is silent, so that the honest clients need every other.
type siege struct {
	story
	keys *sim.Sim
	// buyer is corrupt, and owns the odd funds.
	buyer node.ID
}

func besiege(t *testing.T, name experiment.Protocol, overrides ...string) siege {
	w := modelled(t, name, overrides...)
	s := beginModelled(t, w)
	s.Machines[corruptValidator] = nil
	return siege{story: s, keys: w, buyer: s.Fund(1).Owners[0]}
}

const corruptValidator node.ID = 4

// flood hands a node so many messages, and loses what it sends. It returns the memory that the node keeps, and how
// many messages it refused.
func (s siege) flood(from, to node.ID, count int, next func(i int) node.Message) (kept, refused int) {
	kept = memtest.Kept(func() {
		for i := range count {
			_, m, err := paymenttest.Wire.Decode(paymenttest.Encode(node.First, next(i)))
			if err != nil {
				s.t.Fatalf("%v", err)
			}
			var out node.Outbox
			s.Machines[to].Handle(s.Now, node.Inbound{From: from, Stamp: node.First, Message: m}, &out)
			refused += out.Refused
		}
	})
	runtime.KeepAlive(next) // Freeing what it holds would hide as much that the node keeps.
	return kept, refused
}

func (s siege) wantLive() {
	s.t.Helper()
	p := s.paid(s.Fund(0), s.Seller(0))
	s.wantFund("the honest settlement", s.settle(s.Fund(0)).Certification, s.Fund(0).Balance-p.Amount)
	s.wantFund("the honest redeem", s.redeem(p).Certification, p.Amount)
}

func (s siege) signedOrder(from ledger.Certified, serial int) ledger.Order {
	tx := ledger.Transaction{Fund: from.ID, Amount: s.Rules.Fraction(&from.Fund), Signer: s.buyer, Seller: s.Seller(0), Serial: uint64(serial)}
	return ledger.Order{Signed: ledger.Sign(s.keys.Secrets(s.buyer).Crypto, tx), From: from}
}

func (s siege) signedSettle(releases []ledger.Release, funds ...ledger.Certified) *message.Settle {
	slices.SortFunc(funds, func(a, b ledger.Certified) int { return digest.Compare(a.ID, b.ID) })
	m := &message.Settle{Funds: funds, Releases: releases}
	m.Signature = s.keys.Secrets(s.buyer).Crypto.Sign(m.Digest())
	return m
}

func madeUp(i int) digest.Sum { return digest.Of("made up", digest.Uint(uint64(i))) }

func TestFloodOfEarlyRecords(t *testing.T) {
	for _, name := range []experiment.Protocol{experiment.StealthDust, experiment.StealthDustLiteral} {
		for _, c := range []struct{ count, bytes, kept int }{{20_000, 1, mib}, {40, mib, 17 * mib}} {
			s, payload := besiege(t, name), make([]byte, c.bytes)
			// The honest records reach validator 0 before the request does, and are not sent again.
			s.Do(s.Fund(2).Owners[0], &payment.Settle{Funds: []ledger.Certified{s.Fund(2)}})
			s.RunExcept(func(f paymenttest.Flight) bool { return f.To == 0 && paymenttest.Is[*message.Settle](f) })
			kept, _ := s.flood(corruptValidator, 0, c.count, func(i int) node.Message {
				return &message.Evidence{Topic: message.Topic{Fund: madeUp(i)}, Payload: payload}
			})
			if kept > c.kept {
				t.Errorf("%s keeps %d bytes of %d records of %d", name, kept, c.count, c.bytes)
			}
			s.Run()
			s.wantFund("the settlement under way", paymenttest.Last[*payment.Settled](s.Net).Certification, s.Fund(2).Balance)
		}
	}
}

func TestFloodOfOrdersFromOneFund(t *testing.T) {
	s := besiege(t, experiment.StealthDust)
	seller, _ := s.flood(s.buyer, s.Seller(0), 5000, func(i int) node.Message { return &message.Pay{Order: s.signedOrder(s.Fund(1), i)} })
	validator, _ := s.flood(s.Seller(0), 0, 5000, func(i int) node.Message { return &message.Query{Order: s.signedOrder(s.Fund(1), i)} })
	if seller > mib/4 || validator > mib/4 {
		t.Errorf("the seller keeps %d bytes, and the validator %d", seller, validator)
	}
	s.Finish()
	s.wantLive()
}

func TestFloodOfReceiptsWithNewNonces(t *testing.T) {
	s := besiege(t, experiment.StealthDust)
	s.order(s.Fund(0), s.Seller(0))
	tx := paymenttest.Last[*payment.Ordered](s.Net).Transaction
	kept, refused := s.flood(node.Nobody, tx.Signer, 5000, func(i int) node.Message {
		return &message.Receipt{Tx: tx.ID(), Nonce: madeUp(i), Body: make([]byte, s.Trial.Quorums.ReplySize())}
	})
	if s.Finish(); kept > mib/4 || refused != 5000-s.Rules.Validators || paymenttest.Last[*payment.Bought](s.Net).Outcome != payment.Completed {
		t.Errorf("the buyer keeps %d bytes, refuses %d, and ends with %+v", kept, refused, paymenttest.Last[*payment.Bought](s.Net))
	}
}

func TestFloodOfLongAnswers(t *testing.T) {
	s := besiege(t, experiment.StealthDust)
	funds := []ledger.Certified{s.Fund(0)}
	s.Do(funds[0].Owners[0], &payment.Settle{Funds: funds})
	basis := make(ledger.Basis, 20_000)
	for i := range basis {
		basis[i].Serial = uint64(i)
	}
	kept, _ := s.flood(corruptValidator, funds[0].Owners[0], 4, func(i int) node.Message {
		return &message.Answer{Topic: message.Topic{Fund: ledger.SettledID(funds)}, Reconciled: i%2 == 0, Basis: basis}
	})
	if s.Run(); kept > mib/4 {
		t.Errorf("the owner keeps %d bytes", kept)
	}
	s.wantFund("the settlement", paymenttest.Last[*payment.Settled](s.Net).Certification, funds[0].Balance)
}

// The paper's seller does not look at the fund, so a buyer can make up any number.
func TestFloodOfOrdersAsPrinted(t *testing.T) {
	const limit = 1 << 16
	s := besiege(t, experiment.StealthDustLiteral, "network.retry=1m")
	order := func(i int) node.Message { return &message.Pay{Order: s.signedOrder(ledger.Certified{}, i)} }
	expire := func() {
		s.Now += pace.New(s.Trial).Pay.Deadline
		s.Machines[s.Seller(0)].Tick(s.Now, new(node.Outbox))
	}
	for _, swollen := range []ledger.Certified{
		{Fund: ledger.Fund{Owners: make([]node.ID, 2)}},
		{Certificate: &ledger.Certificate{Signers: make(node.Set, 2)}},
	} {
		if _, refused := s.flood(s.buyer, s.Seller(0), 1, func(int) node.Message { return &message.Pay{Order: s.signedOrder(swollen, 0)} }); refused != 1 {
			t.Errorf("the seller keeps an order that is longer than any fund's: %+v", swollen)
		}
	}
	if _, refused := s.flood(s.buyer, s.Seller(0), limit+10, order); refused != 10 {
		t.Errorf("the seller refuses %d orders, want the 10 over the limit", refused)
	}
	s.order(s.Fund(2), s.Seller(0))
	if s.Run(); paymenttest.Last[*payment.Sold](s.Net).Outcome != payment.Completed {
		t.Error("an honest payment fails beside them")
	}

	// They fail, and so does one more. Only the oldest is then new to the seller.
	expire()
	s.flood(s.buyer, s.Seller(0), 1, func(int) node.Message { return order(limit) })
	expire()
	for serial, want := range []int{1, 0} {
		var out node.Outbox
		if s.Machines[s.Seller(0)].Handle(s.Now, node.Inbound{From: s.buyer, Message: order(serial)}, &out); len(out.Sends) != want {
			t.Errorf("failed order %d is collected for %d times more, want %d", serial, len(out.Sends), want)
		}
	}
}

// The paper lets anyone settle any set of funds, and one validator that is asked alone waits for ever.
func TestFloodOfSettlementsAsPrinted(t *testing.T) {
	const funds = 2000
	s := besiege(t, experiment.StealthDustLiteral, "load.rate=2000")
	set := make([]ledger.Certified, funds)
	for i := range set {
		set[i] = s.Fund(i)
	}
	slices.SortFunc(set, func(a, b ledger.Certified) int { return digest.Compare(a.ID, b.ID) })
	kept, refused := s.flood(s.buyer, 0, 300, func(i int) node.Message { return s.signedSettle(nil, set[i:]...) })
	if kept > 36*mib || refused == 0 {
		t.Errorf("the validator keeps %d bytes, and has dropped %d", kept, refused)
	}
	s.wantLive()
}

func TestFloodOfLongRecordsAsPrinted(t *testing.T) {
	s := besiege(t, experiment.StealthDustLiteral)
	p := s.paid(s.Fund(0), s.Seller(0))
	s.Do(p.Signer, &payment.Settle{Funds: []ledger.Certified{p.From}})
	s.RunExcept(paymenttest.Is[*message.Evidence])
	record := make(message.PrintedRecord, 10_000)
	m := &message.Evidence{Topic: message.Topic{Fund: ledger.SettledID([]ledger.Certified{p.From})}, Payload: wire.Encode(record.Code)}
	if kept, refused := s.flood(corruptValidator, 0, 1, func(int) node.Message { return m }); kept > mib/4 || refused != 1 {
		t.Errorf("the validator keeps %d bytes, and refuses %d", kept, refused)
	}
	s.Run()
	s.wantFund("the settlement", paymenttest.Last[*payment.Settled](s.Net).Certification, p.From.Balance-p.Amount)
}

func TestFloodOfReleases(t *testing.T) {
	s := besiege(t, experiment.StealthDust)
	releases := make([]ledger.Release, 20_000)
	for i := range releases {
		releases[i].Fund, releases[i].Serial = s.Fund(1).ID, uint64(i)
	}
	m := s.signedSettle(releases, s.Fund(1))
	if kept, _ := s.flood(s.buyer, 0, 1, func(int) node.Message { return m }); kept > mib/4 {
		t.Errorf("the validator keeps %d bytes", kept)
	}
	s.wantLive()
}

func TestFloodOfDeals(t *testing.T) {
	for _, c := range []struct{ count, bytes, kept int }{{10_000, 1, mib}, {50, mib, 33 * mib}} {
		s, ciphertext := besiege(t, experiment.Baseline), make([]byte, c.bytes)
		s.Do(s.Fund(0).Owners[0], &payment.Settle{Funds: []ledger.Certified{s.Fund(0)}})
		s.RunExcept(paymenttest.Is[*message.Open])
		kept, _ := s.flood(s.buyer, 0, c.count, func(i int) node.Message {
			return &message.Deal{Instance: message.Instance{Topic: message.Topic{Fund: madeUp(i)}, Dealer: s.buyer}, Ciphertext: ciphertext}
		})
		if s.Run(); kept > c.kept || len(paymenttest.Sent[*message.Sealed](s.Net)) > 0 {
			t.Errorf("the validator keeps %d bytes of %d deals of %d, or has lost an honest one", kept, c.count, c.bytes)
		}
		s.wantFund("the settlement under way", paymenttest.Last[*payment.Settled](s.Net).Certification, s.Fund(0).Balance)
	}
}

// A dealer that deals to one honest validator alone has it reveal to all the others.
func TestFloodOfDealsThroughAnHonestValidator(t *testing.T) {
	const used node.ID = 1
	s := besiege(t, experiment.Baseline)
	s.Do(s.Fund(0).Owners[0], &payment.Settle{Funds: []ledger.Certified{s.Fund(0)}})
	s.RunExcept(paymenttest.Is[*message.Open])
	opens := s.Flights
	s.Flights = nil

	dealer := propagate.DisseminatorOf(payment.NewEnv(plugin.Env{Trial: s.Trial, Self: s.buyer, Crypto: s.keys.Secrets(s.buyer).Crypto}))
	for i := range 300 {
		var out node.Outbox
		instance := message.Instance{Topic: message.Topic{Fund: madeUp(i)}, Dealer: s.buyer}
		dealer.Publish(spending.Publication{Topic: instance.Topic}, node.First, &out)
		for _, id := range node.Range(s.Rules.Quorum()) {
			dealer.Handle(node.Inbound{From: id, Message: &message.Progress{Instance: instance}}, &out)
		}
		s.Inject(s.buyer, out.Sends[used].Message, used)
		s.Inject(s.buyer, out.Sends[len(out.Sends)-1].Message, used)
		s.Run()
	}
	if reveals := len(paymenttest.Sent[*message.Reveal](s.Net)); reveals != 300*s.Rules.Validators {
		t.Fatalf("the flood drew %d shares", reveals)
	}
	s.Flights = opens
	s.Run()
	s.wantFund("the settlement under way", paymenttest.Last[*payment.Settled](s.Net).Certification, s.Fund(0).Balance)
}
