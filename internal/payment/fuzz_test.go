package payment_test

import (
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/network/codec"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/internal/runtime/sim"
	"github.com/stealthdust/testbed/internal/runtime/sim/simtest"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/wire"
)

// modelled returns a small system whose cryptography costs next to nothing. Every candidate is selected.
func modelled(tb testing.TB, name experiment.Protocol, overrides ...string) *sim.Sim {
	return simtest.New(tb, append([]string{
		"protocol=" + string(name), "validators=5", "faulty=1", "quorum=4", "candidates=5", "eta=0.2", "threshold=3", "fractions=2",
		"receipts=true", "load.buyers=2", "load.sellers=2", "load.duration=1s",
	}, overrides...)...)
}

// beginModelled is begin for such a system.
func beginModelled(t paymenttest.T, w *sim.Sim) story {
	s := begin(t, &paymenttest.System{System: w.System, Rules: payment.RulesOf(w.System.Trial)})
	for _, id := range node.Range(len(w.System.Members)) {
		machine, err := w.System.Honest(id, w.Secrets(id))
		if err != nil {
			t.Fatalf("%v", err)
		}
		s.Machines = append(s.Machines, machine)
	}
	return s
}

// cycle pays, settles, redeems and pays from the rest, as far as they complete, and reports whether all did. It
// calls interrupt before each delivery.
func (s story) cycle(interrupt func()) bool {
	finish := func() {
		for more := true; more; more = s.Wait() {
			s.RunExcept(func(paymenttest.Flight) bool {
				interrupt()
				return false
			})
		}
	}
	fund := s.Fund(0)
	s.Do(fund.Owners[0], &payment.Pay{From: fund, Seller: s.Seller(0)})
	finish()
	s.Do(fund.Owners[0], &payment.Settle{Funds: []ledger.Certified{fund, s.Fund(2)}}) // The first may have nothing left.
	finish()
	sales, rest := paymenttest.Events[*payment.Sold](s.Net), paymenttest.Last[*payment.Settled](s.Net)
	if len(sales) == 0 || sales[0].Outcome != payment.Completed || rest.Outcome != payment.Completed {
		return false
	}
	s.claim(sales[0].Payment)
	finish()
	if s.Try(fund.Owners[0], &payment.Pay{From: rest.Fund, Seller: s.Seller(1)}) != nil {
		return false
	}
	finish()
	sold := paymenttest.Last[*payment.Sold](s.Net)
	return paymenttest.Last[*payment.Redeemed](s.Net).Outcome == payment.Completed && sold.Outcome == payment.Completed && sold.Payment.Fund == rest.Fund.ID
}

// sign renews the signatures in m that are its sender's to give, so that the fuzzer's changes get past them.
func (s story) sign(m node.Message, from node.ID, crypto node.Crypto) {
	order := func(o *ledger.Order) {
		if o.Signer == from {
			o.Signed = ledger.Sign(crypto, o.Transaction)
		}
	}
	switch m := m.(type) {
	case *message.Pay:
		order(&m.Order)
	case payment.ToValidator:
		order(m.Presented())
	case *message.Release: // No seed holds a valid one, or a stranger could give it.
		m.Signature = ledger.NewRelease(crypto, paymenttest.Events[*payment.Ordered](s.Net)[0].Transaction).Signature
	case *message.Settle:
		m.Signature = crypto.Sign(m.Digest())
	case *message.Evidence:
		var claim message.Claim
		if m.Redeem && wire.Decode(m.Payload, claim.Code) == nil {
			var txs []ledger.Transaction
			for _, p := range claim.Payments {
				txs = append(txs, p.Transaction)
			}
			claim.Signature = crypto.Sign(claim.Digest())
			m.Fund, m.Payload = ledger.RedeemedID(from, ledger.NewBasis(txs).IDs()), wire.Encode(claim.Code)
		}
	}
}

// rareMessages returns the kinds that a run without faults lacks, made from what it sent.
func rareMessages(s story, w *sim.Sim) (flights []paymenttest.Flight) {
	add := func(from node.ID, m node.Message) {
		flights = append(flights, paymenttest.Flight{From: from, Stamp: node.First, Message: m})
	}
	tx := paymenttest.Events[*payment.Sold](s.Net)[0].Payment.Transaction
	opinions := func(c payment.Certification) []message.Opinion {
		return []message.Opinion{{Basis: c.Basis, Signers: c.Fund.Certificate.Signers, Sum: c.Fund.Certificate.Sum}}
	}
	settled, release := paymenttest.Last[*payment.Settled](s.Net), ledger.NewRelease(w.Secrets(tx.Seller).Crypto, tx)
	add(tx.Seller, &message.Release{Tx: tx.ID()})
	add(tx.Signer, &message.Settle{Funds: settled.Funds, Releases: []ledger.Release{release}})
	add(0, &message.Refusal{Topic: message.Topic{Fund: settled.Fund.ID}})
	add(tx.Signer, &message.ReconcileSettle{Funds: settled.Funds, Opinions: opinions(settled.Certification)})
	add(tx.Seller, &message.ReconcileRedeem{
		Requested: ledger.Basis{tx}.IDs(), Opinions: opinions(paymenttest.Last[*payment.Redeemed](s.Net).Certification),
	})
	if deals := paymenttest.Sent[*message.Deal](s.Net); len(deals) > 0 {
		deal := deals[0].Message.(*message.Deal)
		add(1, &message.Progress{Instance: deal.Instance, Stage: message.Lacking})
		add(1, &message.Sealed{Instance: deal.Instance, Ciphertext: deal.Ciphertext})
	}
	return flights
}

// FuzzMachines has one node send any message to all others, at any step of a run. FuzzKeysAndProofs has the real
// cryptography.
func FuzzMachines(f *testing.F) {
	var worlds []*sim.Sim
	for i, name := range all {
		w := modelled(f, name)
		worlds = append(worlds, w)
		s := beginModelled(f, w)
		if !s.cycle(func() {}) {
			f.Fatalf("%s fails with no interruption", name)
		}
		seen := map[[2]byte]bool{}
		for step, flight := range slices.Concat(s.Sent, rareMessages(s, w)) {
			encoded := paymenttest.Encode(flight.Stamp, flight.Message)
			if kind := [2]byte{encoded[0], byte(codec.ClassOf(flight.Message))}; !seen[kind] || step >= len(s.Sent) {
				seen[kind] = true
				f.Add(uint8(i), uint16(step%len(s.Sent)), uint8(flight.From), flight.Route == node.Anonymous, encoded)
			}
		}
	}
	f.Fuzz(func(t *testing.T, pick uint8, step uint16, sender uint8, anonymous bool, encoded []byte) {
		w := worlds[int(pick)%len(worlds)]
		hostile := paymenttest.Flight{From: node.ID(int(sender) % len(w.System.Members))}
		var err error
		if hostile.Stamp, hostile.Message, err = paymenttest.Wire.Decode(encoded); err != nil {
			return
		}
		if anonymous {
			hostile.Route = node.Anonymous
		}
		s, wait := beginModelled(t, w), int(step)
		completed := s.cycle(func() {
			if wait--; wait == -1 {
				s.sign(hostile.Message, hostile.From, w.Secrets(hostile.From).Crypto)
				for _, hostile.To = range node.Range(len(s.Machines)) {
					s.Deliver(hostile)
				}
			}
		})
		if payment.DesignOf(s.Trial.Protocol).Printed { // It promises nothing to hold it to.
			return
		}
		party := slices.Contains([]node.ID{s.Fund(0).Owners[0], s.Seller(0), s.Seller(1)}, hostile.From)
		if verdict := s.Audit(); verdict.Created > 0 || !party && (!completed || !verdict.OK) {
			t.Errorf("after %+v from node %d, all completed: %t, and the audit says %+v", hostile.Message, hostile.From, completed, verdict)
		}
	})
}
