package payment_test

import (
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/network/codec"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/internal/payment/propagate"
	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/wire"
)

// A phoenix is a validator that saves after each message, and starts again from what it saved when dies says so.
type phoenix struct {
	*spending.Validator
	story
	id   node.ID
	disk map[digest.Sum]node.Record
	dies func() bool
}

func (s story) phoenixes(dies func() bool) (all []*phoenix) {
	for _, id := range s.Spec.Corrupt().Missing(s.Params().Validators) {
		p := &phoenix{story: s, id: id, disk: map[digest.Sum]node.Record{}, dies: dies}
		p.rise()
		s.Machines[id], all = p, append(all, p)
	}
	return all
}

func (p *phoenix) rise() {
	p.Validator = p.NewMachine(p.id).(*spending.Validator)
	if err := p.Recover(slices.Collect(maps.Values(p.disk))); err != nil {
		p.t.Fatalf("validator %d: %v", p.id, err)
	}
}

func (p *phoenix) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	p.Validator.Handle(now, in, out)
	for _, entry := range p.Save() {
		p.disk[entry.Key] = entry
	}
	if p.dies() {
		p.rise()
	}
}

func (*phoenix) Tick(time.Duration, *node.Outbox) {}

func never() bool { return false }

// A validator that starts again answers every request of its earlier life as if it had not, and refuses what it would have.
func TestARestartChangesNoAnswer(t *testing.T) {
	overrides := []string{"quorum=4", "candidates=9", "threshold=3", "fractions=7", "load.owners=2"}
	each(t, principal, overrides, func(t *testing.T, w *paymenttest.System) {
		var compared, differed int
		rapid.Check(t, func(t *rapid.T) {
			c := newChaos(t, w)
			validators := c.phoenixes(never)
			c.race(t, w.Fund(0))
			p := rapid.SampledFrom(validators).Draw(t, "validator")
			survivor, blank := p.Validator, c.NewMachine(p.id)
			p.rise()
			requests := slices.DeleteFunc(slices.Clone(c.Sent), func(f paymenttest.Flight) bool { return f.To != p.id || w.Rules.IsValidator(f.From) })
			slices.Reverse(requests) // so that the loser of each race comes first
			for _, f := range requests {
				want := replies(survivor, f)
				if paymenttest.Is[*message.Open](f) { // It reads the shares, which are no promise.
					continue
				}
				if got := replies(p.Validator, f); !reflect.DeepEqual(got, want) {
					t.Fatalf("a %T is answered with %+v, and after a restart with %+v", f.Message, want, got)
				}
				if compared++; !reflect.DeepEqual(replies(blank, f), want) {
					differed++
				}
			}
		})
		if differed == 0 {
			t.Errorf("a validator with no store gave all %d answers too", compared)
		}
	})
}

// replies returns what a request has a validator tell its sender of payments, views and redeems.
func replies(validator node.Machine, f paymenttest.Flight) (messages []node.Message) {
	var out node.Outbox
	validator.Handle(0, node.Inbound{From: f.From, Stamp: f.Stamp, Message: f.Message}, &out)
	for _, send := range out.Sends {
		if _, sharing := send.Message.(*message.Progress); slices.Contains(send.To, f.From) && !sharing {
			messages = append(messages, send.Message)
		}
	}
	return messages
}

func TestMoneyIsConservedThroughRestarts(t *testing.T) {
	overrides := []string{"quorum=4", "candidates=9", "threshold=3", "fractions=7"}
	each(t, principal, overrides, func(t *testing.T, w *paymenttest.System) {
		var restarts int
		rapid.Check(t, func(t *rapid.T) {
			c := newChaos(t, w)
			rng, left := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "deaths"), 0)), rapid.IntRange(1, 20).Draw(t, "restarts")
			odds := rapid.SampledFrom([]int{3, 30, 300}).Draw(t, "odds")
			c.phoenixes(func() bool {
				if left == 0 || rng.IntN(odds) > 0 {
					return false
				}
				left, restarts = left-1, restarts+1
				return true
			})
			var total uint64
			for _, fund := range c.spend(t, []ledger.Certified{w.Fund(0)}) {
				total += fund.Balance
			}
			if verdict := c.Audit(); total != w.Rules.Genesis.Balance || !verdict.OK || verdict.Stranded != 0 {
				t.Fatalf("%d has become %d, and the audit says %+v", w.Rules.Genesis.Balance, total, verdict)
			}
		})
		if restarts == 0 {
			t.Error("no validator restarted")
		}
	})
}

// More than f validators lose the records that they had gathered, whose dealers hold them for delivered.
func TestASettlementOutlastsTheLossOfItsRecords(t *testing.T) {
	stories(t, repaired, nil, func(_ *testing.T, s story) {
		validators, fund := s.phoenixes(never), s.Fund(0)
		paid := s.paid(fund, s.Seller(0))
		s.Do(fund.Owners[0], &payment.Settle{Funds: []ledger.Certified{fund}})
		s.RunExcept(func(f paymenttest.Flight) bool { return paymenttest.Is[*message.Settle](f) && f.To >= 6 })
		restart(validators[:3])
		s.Finish()
		s.wantFund("the settlement", paymenttest.Last[*payment.Settled](s.Net).Certification, fund.Balance-paid.Amount)
	})
}

func restart(validators []*phoenix) {
	for _, p := range validators {
		p.rise()
	}
}

func TestAFundStaysClosedThroughARestart(t *testing.T) {
	stories(t, repaired, nil, func(t *testing.T, s story) {
		validators, fund := s.phoenixes(never), s.Fund(0)
		s.order(fund, s.Seller(0))
		s.RunExcept(func(f paymenttest.Flight) bool { return s.Rules.IsValidator(f.To) })
		s.Do(fund.Owners[0], &payment.Settle{Funds: []ledger.Certified{fund}})
		s.RunExcept(func(f paymenttest.Flight) bool { return !paymenttest.Is[*message.Settle](f) })
		restart(validators)
		s.RunExcept(func(f paymenttest.Flight) bool { return codec.ClassOf(f.Message) != payment.PayClass })
		for _, sold := range paymenttest.Events[*payment.Sold](s.Net) {
			if sold.Outcome == payment.Completed {
				t.Error("a payment completed behind the back of records that had left")
			}
		}
		s.Finish()
		s.wantFund("the settlement", paymenttest.Last[*payment.Settled](s.Net).Certification, fund.Balance)
	})
}

func TestAPaymentStaysRedeemedThroughARestart(t *testing.T) {
	stories(t, repaired, nil, func(t *testing.T, s story) {
		validators := s.phoenixes(never)
		seller := s.Seller(0)
		first, second := s.paid(s.Fund(0), seller), s.paid(s.Fund(1), seller)
		s.wantFund("the redeem", s.redeem(first).Certification, first.Amount)
		restart(validators)
		claim := message.Claim{Payments: []ledger.Payment{first, second}}
		env := s.EnvOf(seller)
		claim.Signature = env.Crypto.Sign(claim.Digest())
		topic := message.Topic{Redeem: true, Fund: ledger.RedeemedID(seller, ledger.NewBasis([]ledger.Transaction{first.Transaction, second.Transaction}).IDs())}
		cheat := disseminatorAlone{propagate.DisseminatorOf(env)}
		var out node.Outbox
		cheat.Publish(spending.Publication{Topic: topic, Payload: wire.Encode(claim.Code), Waiting: env.Validators}, node.First, &out)
		s.Machines[seller], s.Sent = cheat, nil
		for _, send := range out.Sends {
			s.Inject(seller, send.Message, send.To...)
		}
		s.Run()
		answers := paymenttest.Sent[*message.Answer](s.Net)
		for _, f := range answers {
			if basis := f.Message.(*message.Answer).Basis; !slices.Equal(basis, ledger.Basis{second.Transaction}) {
				t.Errorf("validator %d confirms %v", f.From, basis)
			}
		}
		if len(answers) != len(validators) {
			t.Errorf("%d validators answered", len(answers))
		}
	})
}

// disseminatorAlone is a client that does nothing but see its evidence through.
type disseminatorAlone struct{ spending.Disseminator }

func (c disseminatorAlone) Handle(_ time.Duration, in node.Inbound, out *node.Outbox) {
	c.Disseminator.Handle(in, out)
}
func (disseminatorAlone) Tick(time.Duration, *node.Outbox) {}
func (disseminatorAlone) Wake() time.Duration              { return node.Never }
