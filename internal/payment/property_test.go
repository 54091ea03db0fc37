package payment_test

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/network/codec"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// chaos delivers messages in random order, repeats some and loses some. The messages of the slow nodes
// wait until nothing else can be delivered.
type chaos struct {
	story
	rng  *rand.Rand
	loss float64
	slow []node.ID
}

func newChaos(t *rapid.T, w *paymenttest.System) *chaos {
	return &chaos{
		story: begin(t, w),
		rng:   rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "schedule"), 0)),
		loss:  rapid.SampledFrom([]float64{0, 0.02, 0.1}).Draw(t, "loss"),
	}
}

// stir makes up to the given number of deliveries.
func (c *chaos) stir(deliveries int) {
	for ; deliveries > 0 && len(c.Flights) > 0; deliveries-- {
		i := c.rng.IntN(len(c.Flights))
		if prompt := slices.IndexFunc(c.Flights, func(f paymenttest.Flight) bool { return !c.isSlow(f) }); prompt >= 0 && c.isSlow(c.Flights[i]) {
			i = prompt
		}
		f, fate := c.Flights[i], c.rng.Float64()
		if fate < 0.95 {
			c.Flights = slices.Delete(c.Flights, i, i+1)
		}
		if fate >= c.loss {
			c.Deliver(f)
		}
	}
}

func (c *chaos) isSlow(f paymenttest.Flight) bool { return slices.Contains(c.slow, f.From) }

const plenty = 1 << 20

// finish stirs through a few rounds of repeats, and then lets the network heal.
func (c *chaos) finish() {
	for range 3 {
		if c.stir(plenty); c.pending() {
			c.Wait()
		}
	}
	c.stir(plenty)
	c.Finish()
}

func (c *chaos) pending() bool {
	return slices.ContainsFunc(c.Machines, func(m node.Machine) bool { return m != nil && m.Wake() < c.Now+time.Minute })
}

func (c *chaos) completed() (payments []ledger.Payment) {
	for _, sold := range paymenttest.Events[*payment.Sold](c.Net) {
		if sold.Outcome == payment.Completed {
			payments = append(payments, sold.Payment)
		}
	}
	return payments
}

// With quorums that overlap every view, honest clients end with exactly the money that they began with,
// through two generations of funds, whatever the network and one garbage validator do.
func TestMoneyIsConserved(t *testing.T) {
	overrides := []string{"quorum=4", "candidates=9", "threshold=3", "fractions=7", "adversary.fraction=0.12", "adversary.strategy=garbage"}
	each(t, principal, overrides, func(t *testing.T, w *paymenttest.System) {
		var released, secondRounds, respent int
		rapid.Check(t, func(t *rapid.T) {
			c := newChaos(t, w)
			funds := []ledger.Certified{w.Fund(rapid.IntRange(0, 99).Draw(t, "fund"))}
			for generation := range rapid.IntRange(1, 2).Draw(t, "generations") {
				respent += generation
				funds = c.spend(t, funds)
			}
			var total uint64
			for _, fund := range funds {
				total += fund.Balance
			}
			if verdict := c.Audit(); total != w.Rules.Genesis.Balance || !verdict.OK || verdict.Stranded != 0 {
				t.Fatalf("%d has become %d, and the audit says %+v", w.Rules.Genesis.Balance, total, verdict)
			}
			released += len(paymenttest.Sent[*message.Release](c.Net))
			secondRounds += len(paymenttest.Sent[*message.ReconcileSettle](c.Net))
		})
		if released == 0 || secondRounds == 0 || respent == 0 {
			t.Errorf("the cases had %d releases, %d second rounds and %d second generations", released, secondRounds, respent)
		}
	})
}

// spend pays from each fund, then settles and redeems at once, and returns the new funds that hold anything.
func (c *chaos) spend(t *rapid.T, funds []ledger.Certified) (next []ledger.Certified) {
	before, events := len(c.completed()), len(c.Events)
	for _, fund := range funds {
		for range rapid.IntRange(0, 3).Draw(t, "payments") {
			c.order(fund, c.Seller(rapid.IntRange(0, 1).Draw(t, "seller")))
			c.stir(rapid.IntRange(0, 40).Draw(t, "deliveries"))
		}
	}
	c.finish()
	byOwner, bySeller := map[node.ID][]ledger.Certified{}, map[node.ID][]ledger.Payment{}
	for _, fund := range funds {
		byOwner[fund.Owners[0]] = append(byOwner[fund.Owners[0]], fund)
	}
	for _, p := range c.completed()[before:] {
		bySeller[p.Seller] = append(bySeller[p.Seller], p)
	}
	for _, id := range node.Range(len(c.Machines)) {
		if len(byOwner[id]) > 0 {
			c.Do(id, &payment.Settle{Funds: byOwner[id]})
		}
		if len(bySeller[id]) > 0 {
			c.claim(bySeller[id]...)
		}
	}
	c.finish()
	for _, event := range c.Events[events:] {
		switch e := event.(type) {
		case *payment.Settled:
			next = append(next, e.Fund)
		case *payment.Redeemed:
			next = append(next, e.Fund)
		}
	}
	if len(next) != len(byOwner)+len(bySeller) || slices.ContainsFunc(next, func(f ledger.Certified) bool { return f.Certificate == nil }) {
		t.Fatalf("not every settlement and redeem completed: %+v", next)
	}
	return slices.DeleteFunc(next, func(f ledger.Certified) bool { return f.Balance == 0 })
}

// twins is a corrupt validator made of two honest ones with the same keys. The one that settles has
// witnessed nothing, and the other confirms redeems as if no fund were closed.
type twins struct {
	node.Machine
	settler node.Machine
}

func (w twins) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	if codec.ClassOf(in.Message) == payment.SettleClass {
		w.settler.Handle(now, in, out)
	} else {
		w.Machine.Handle(now, in, out)
	}
}

// With quorums so small that views often miss them, sellers do go unpaid. Still no schedule gets a
// payment both refunded and redeemed: that rests on no probability.
func TestNoPaymentIsBothRefundedAndRedeemed(t *testing.T) {
	overrides := []string{"faulty=2", "quorum=1", "candidates=1", "eta=0", "load.owners=2"}
	each(t, small, overrides, func(t *testing.T, w *paymenttest.System) {
		var refunded, redeemed, torn int
		rapid.Check(t, func(t *rapid.T) {
			c := newChaos(t, w)
			for id := range node.ID(2) {
				c.Machines[id] = twins{Machine: c.Machines[id], settler: c.NewMachine(id)}
			}
			fund := w.Fund(rapid.IntRange(0, 99).Draw(t, "fund"))
			c.race(t, fund)

			// Every certificate is good money, so an id is worth the largest balance that it has.
			worth, kept := map[digest.Sum]uint64{}, map[digest.Sum]bool{}
			for _, e := range paymenttest.Events[*payment.Settled](c.Net) {
				worth[e.Fund.ID] = max(worth[e.Fund.ID], e.Fund.Balance)
				for _, p := range c.completed() {
					if e.Outcome == payment.Completed && !e.Basis.Has(p.Transaction) {
						kept[p.ID()] = true
					}
				}
			}
			for _, e := range paymenttest.Events[*payment.Redeemed](c.Net) {
				worth[e.Fund.ID] = max(worth[e.Fund.ID], e.Fund.Balance)
				redeemed += len(e.Basis)
				if slices.ContainsFunc(e.Basis.IDs(), func(id digest.Sum) bool { return kept[id] }) {
					t.Fatalf("a payment of %v was refunded and redeemed", e.Basis)
				}
			}
			var total uint64
			for _, balance := range worth {
				total += balance
			}
			if verdict := c.Audit(); total > fund.Balance || verdict.Created != 0 || verdict.OverspentFunds != 0 {
				t.Fatalf("%d has become %d, and the audit says %+v", fund.Balance, total, verdict)
			}
			refunded += len(kept)
			torn += len(paymenttest.Sent[*message.ReconcileSettle](c.Net))
		})
		if refunded == 0 || redeemed == 0 || torn == 0 {
			t.Errorf("the cases had %d refunded payments, %d redeemed ones and %d second rounds", refunded, redeemed, torn)
		}
	})
}

// race has the owners settle a fund while its payments are still being validated and redeemed.
func (c *chaos) race(t *rapid.T, fund ledger.Certified) {
	for range rapid.IntRange(1, 3).Draw(t, "payments") {
		c.order(fund, c.Seller(0))
	}
	c.stir(rapid.SampledFrom([]int{plenty, 8}).Draw(t, "deliveries"))
	for _, f := range c.Sent { // The adversary delays up to f honest witnesses.
		if paymenttest.Is[payment.ToValidator](f) && f.To >= 2 && len(c.slow) < 2 {
			c.slow = append(c.slow, f.To)
		}
	}
	claim := func() {
		for _, p := range c.completed() { // Payments that are under way already are refused here.
			_ = c.Try(p.Seller, &payment.Redeem{Transactions: []ledger.Transaction{p.Transaction}})
		}
	}
	for _, step := range rapid.Permutation([]int{0, 1, 2}).Draw(t, "order") {
		if step == 2 {
			claim()
		} else {
			c.Do(fund.Owners[step], &payment.Settle{Funds: []ledger.Certified{fund}})
		}
		c.stir(rapid.SampledFrom([]int{0, 5, 30, 100, 500, plenty}).Draw(t, "deliveries"))
	}
	c.finish()
	claim()
	c.finish()
}

// Whatever a node is sent, by whomever, it neither panics nor lets money be made.
func TestMangledMessagesDoNoHarm(t *testing.T) {
	overrides := []string{"receipts=true", "adversary.fraction=0.12", "adversary.strategy=garbage"}
	each(t, append(slices.Clone(principal), experiment.StealthDustLiteral), overrides, func(t *testing.T, w *paymenttest.System) {
		rapid.Check(t, func(t *rapid.T) {
			c := newChaos(t, w)
			run := func() {
				for len(c.Flights) > 0 {
					c.mangle(c.Sent[c.rng.IntN(len(c.Sent))])
					c.stir(4)
				}
			}
			c.order(w.Fund(0), w.Seller(0))
			run()
			c.Do(w.Fund(0).Owners[0], &payment.Settle{Funds: []ledger.Certified{w.Fund(0)}})
			if payments := c.completed(); len(payments) > 0 {
				c.claim(payments...)
			}
			run()
			if verdict := c.Audit(); verdict.Created != 0 || verdict.OverspentFunds != 0 || verdict.Proofs != len(c.completed()) {
				t.Fatalf("the audit says %+v", verdict)
			}
		})
	})
}

// mangle delivers a copy of f to any node, perhaps with a byte changed, in the name of the corrupt
// validator, of an idle client or of nobody. What that provokes is thrown away.
func (c *chaos) mangle(f paymenttest.Flight) {
	encoded := paymenttest.Encode(f.Stamp, f.Message)
	if c.rng.IntN(4) > 0 {
		encoded[c.rng.IntN(min(len(encoded), 1+c.rng.IntN(200)))] = byte(c.rng.IntN(1 << (1 + c.rng.IntN(8))))
	}
	stamp, m, err := paymenttest.Wire.Decode(encoded)
	if err != nil {
		return
	}
	senders := []node.ID{c.Spec.Corrupt().Members(c.Params().Validators)[0], c.Seller(1), node.Nobody}
	if c.rng.IntN(2) == 0 {
		f.To = node.ID(c.rng.IntN(len(c.Machines)))
	}
	var out node.Outbox
	c.Machines[f.To].Handle(c.Now, node.Inbound{From: senders[c.rng.IntN(len(senders))], Stamp: stamp, Message: m}, &out)
	c.Events = append(c.Events, out.Events...)
}
