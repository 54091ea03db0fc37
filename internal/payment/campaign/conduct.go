package campaign

import (
	"fmt"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/network/codec"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
)

// A conduct is a way of being a Byzantine validator. All but silent relay faithfully.
type conduct string

const (
	silent     conduct = "silent"
	garbage    conduct = "garbage"
	amnesiac   conduct = "amnesiac"
	twins      conduct = "twins"
	selective  conduct = "selective"
	accomplice conduct = "accomplice"
)

// A handler is a validator, which has no timers.
type handler func(now time.Duration, in node.Inbound, out *node.Outbox)

func (h handler) Handle(now time.Duration, in node.Inbound, out *node.Outbox) { h(now, in, out) }
func (handler) Tick(time.Duration, *node.Outbox)                              {}
func (handler) Wake() time.Duration                                           { return node.Never }

// A turncoat is a validator at the moment of its corruption, with the memory that it has then.
type turncoat struct {
	*run
	id      node.ID
	machine node.Machine
	dice    dice
}

func (r *run) corrupt(who traitor) {
	if who.from > 0 {
		r.counts[turned]++
		r.tell("validator %d turns %s", who.id, who.conduct)
	}
	t := &turncoat{run: r, id: who.id, machine: r.sim.Machine(who.id), dice: newDice(r.seed, fmt.Sprint("validator ", who.id))}
	r.sim.Install(t.id, map[conduct]func() handler{
		silent: t.silent, garbage: t.garbage, amnesiac: t.amnesiac, twins: t.twins, selective: t.selective, accomplice: t.accomplice,
	}[who.conduct]())
}

// silent leaves it to the weather to drop the validator's frames, those that it relays too.
func (t *turncoat) silent() handler {
	t.weather.mute.Add(t.id)
	return t.machine.Handle
}

func (t *turncoat) garbage() handler {
	spoiler := spending.NewGarbage(t.machine, t.sim.Secrets(t.id).Crypto, t.sim.System.Spec.Trial.Params.Crypto,
		digest.Of("garbage", digest.Uint(t.dice.Uint64())))
	return func(now time.Duration, in node.Inbound, out *node.Outbox) {
		before := len(out.Sends)
		spoiler.Handle(now, in, out)
		t.counts[spoilt] += uint64(len(out.Sends) - before)
	}
}

// amnesiac forgets everything, just before some of its clients' messages.
func (t *turncoat) amnesiac() handler {
	rate := pick(t.dice, 0.05, 0.3, 1)
	return func(now time.Duration, in node.Inbound, out *node.Outbox) {
		if int(in.From) >= t.n && t.dice.chance(rate) {
			t.counts[wiped]++
			t.machine = t.fresh(t.id)
		}
		t.machine.Handle(now, in, out)
	}
}

// twins are two honest validators with one key. Each query goes to one of them and all else to both, so their
// records differ. Each talks to its own half of the validators, and they answer clients in either order.
func (t *turncoat) twins() handler {
	pair, half := [2]node.Machine{t.machine, t.fresh(t.id)}, t.dice.some(t.n/2, t.n)
	return func(now time.Duration, in node.Inbound, out *node.Outbox) {
		first := t.dice.IntN(2)
		for _, twin := range [2]int{first, 1 - first} {
			before := len(out.Sends)
			pair[twin].Handle(now, in, out)
			t.counts[equivocated] += censor(out, before, func(m node.Message, to node.ID) bool {
				_, acknowledges := m.(*message.Progress)
				return int(to) < t.n && !acknowledges && half.Has(to) == (twin == 0)
			})
			if codec.ClassOf(in.Message) == payment.PayClass {
				return
			}
		}
	}
}

// selective is honest to some nodes and says nothing to the rest, with other favourites for each operation.
func (t *turncoat) selective() handler {
	var shunned [gossip.Classes]node.Set
	for class := range shunned {
		nodes := t.n + len(t.clients)
		shunned[class] = t.dice.some(t.dice.between(1, nodes-1), nodes)
	}
	return func(now time.Duration, in node.Inbound, out *node.Outbox) {
		before := len(out.Sends)
		t.machine.Handle(now, in, out)
		t.counts[withheld] += censor(out, before, func(m node.Message, to node.ID) bool { return shunned[codec.ClassOf(m)].Has(to) })
	}
}

// accomplice helps every client to cheat. It validates whenever it is selected, keeps payments out of its
// records, closes a fund for any number of sets, and confirms any proven payment.
func (t *turncoat) accomplice() handler {
	settler, redeemer := t.fresh(t.id), t.fresh(t.id)
	refuses := func(s node.Send) bool { _, ok := s.Message.(*message.Refusal); return ok }
	answers := func(s node.Send) bool { _, ok := s.Message.(*message.Answer); return ok }
	return func(now time.Duration, in node.Inbound, out *node.Outbox) {
		switch before := len(out.Sends); codec.ClassOf(in.Message) {
		case payment.SettleClass:
			if settler.Handle(now, in, out); slices.ContainsFunc(out.Sends[before:], refuses) {
				out.Sends, settler = out.Sends[:before], t.fresh(t.id)
				settler.Handle(now, in, out)
			}
		case payment.RedeemClass:
			if redeemer.Handle(now, in, out); slices.ContainsFunc(out.Sends[before:], answers) {
				t.counts[abetted]++
				redeemer = t.fresh(t.id)
			}
		default:
			t.counts[abetted]++
			t.fresh(t.id).Handle(now, in, out)
		}
	}
}

// censor takes receivers off the sends from the given index on, and returns how many.
func censor(out *node.Outbox, from int, drop func(m node.Message, to node.ID) bool) (dropped uint64) {
	for i := from; i < len(out.Sends); i++ {
		send := &out.Sends[i]
		kept := slices.DeleteFunc(slices.Clone(send.To), func(to node.ID) bool { return drop(send.Message, to) })
		dropped, send.To = dropped+uint64(len(send.To)-len(kept)), kept
	}
	return dropped
}
