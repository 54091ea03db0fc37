package payment

import (
	"math/rand/v2"
	"time"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A background is the load under an attack: a Poisson process of payments between clients of its own, each from a new
// fund. An attack has no fixed length, so they go on until the next phase begins.
type background struct {
	params *experiment.Params
	rules  *ledger.Rules
	rng    *rand.Rand
	next   time.Duration

	samples []experiment.Sample
	// open holds the payments that have no outcome yet, with their places in samples.
	open   map[ledger.Transaction]int
	orders []plugin.Order
}

func newBackground(t *plugin.Trial) *background {
	return &background{params: &t.Params, rules: RulesOf(t), rng: rand.New(t.Seed("background").Stream()), next: node.Never, open: map[ledger.Transaction]int{}}
}

func (b *background) Begin(now time.Duration, phase node.Class) {
	if b.next = node.Never; phase == PayClass {
		b.schedule(now)
	}
}

func (b *background) schedule(after time.Duration) {
	const longest = float64(node.Never / 4)
	b.next = after + 1 + time.Duration(min(longest, b.rng.ExpFloat64()/b.params.Adversary.Background*float64(time.Second)))
}

func (b *background) Tick(now time.Duration) {
	genesis, load := &b.rules.Genesis, &b.params.Load
	for ; b.next <= now; b.schedule(b.next) {
		fund := genesis.Fund(genesis.Funds + uint64(len(b.samples)))
		seller := genesis.BackgroundBuyer + node.ID(load.Buyers+b.rng.IntN(load.Sellers))
		b.open[ledger.Transaction{Fund: fund.ID, Amount: b.rules.Fraction(&fund.Fund), Signer: fund.Owners[0], Seller: seller}] = len(b.samples)
		b.samples = append(b.samples, experiment.Sample{Op: experiment.OpPay, Warmup: b.next < load.Warmup.Std(), ScheduledMs: display.Milliseconds(b.next)})
		b.orders = append(b.orders, plugin.Order{Client: fund.Owners[0], Command: &Pay{From: fund, Seller: seller}})
	}
}

func (b *background) Wake() time.Duration { return b.next }

func (b *background) Observe(at time.Duration, event node.Event) {
	switch e := event.(type) {
	case *Sold:
		b.conclude(at, e.Payment.Transaction, e.Outcome)
	case *Bought:
		if e.Outcome == TimedOut { // The seller may never have heard of it.
			b.conclude(at, e.Transaction, e.Outcome)
		}
	}
}

func (b *background) conclude(at time.Duration, tx ledger.Transaction, outcome Outcome) {
	if i, open := b.open[tx]; open {
		delete(b.open, tx)
		s := &b.samples[i]
		if s.Outcome, s.LatencyMs = outcomeOf(outcome), display.Milliseconds(at)-s.ScheduledMs; s.LatencyMs > display.Milliseconds(b.params.Load.Deadline.Std()) {
			s.Outcome = experiment.TimedOut
		}
	}
}

// Owns reports whether an event is about one of the background's payments. The attack and the auditor do not see those.
func (b *background) Owns(event node.Event) bool {
	var buyer node.ID
	switch e := event.(type) {
	case *Ordered:
		buyer = e.Transaction.Signer
	case *Sold:
		buyer = e.Payment.Signer
	case *Bought:
		buyer = e.Transaction.Signer
	case *Witnessed:
		for _, payment := range e.Payments {
			buyer = payment.Signer
		}
	}
	return buyer >= b.rules.Genesis.BackgroundBuyer
}

func (b *background) Orders() []plugin.Order {
	orders := b.orders
	b.orders = nil
	return orders
}

func (*background) Ended() []experiment.Sample { return nil }

func (b *background) Done() bool { return b.next == node.Never && len(b.open) == 0 }

func (b *background) Report() ([]experiment.Sample, []string) { return b.samples, nil }
