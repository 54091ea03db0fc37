package campaign

import (
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/network/codec"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
)

// behaviours holds the accomplice twice, to draw it more often.
var behaviours = []schedule.Behaviour{schedule.Silent, garbage, schedule.Forgetful, twins, schedule.Selective, accomplice, accomplice}

// garbage is the protocols' own, with the schedule's randomness.
var garbage = schedule.Garbage(func(v *schedule.Byzantine, honest node.Machine) node.Machine {
	return spending.NewGarbage(honest, v.Sim.Secrets(v.ID).Crypto, v.Sim.System.Trial.Params.Crypto, digest.Of("garbage", digest.Uint(v.RNG.Uint64())))
})

// twins each see only some of the queries, so their records differ. Both acknowledge the shares of every dealer.
var twins = schedule.Twins(
	func(_ schedule.RNG, m node.Message) bool { return codec.ClassOf(m) == payment.PayClass },
	func(_ schedule.RNG, m node.Message) bool { _, ok := m.(*message.Progress); return ok })

// accomplice helps every client to cheat. It validates whenever it is selected, keeps payments out of its
// records, closes a fund for any number of sets, and confirms any proven payment.
var accomplice = schedule.Behaviour{Name: "accomplice", Machine: func(v *schedule.Byzantine, _ node.Machine) node.Machine {
	settler, redeemer := v.Fresh(v.ID), v.Fresh(v.ID)
	refuses := func(s node.Send) bool { _, ok := s.Message.(*message.Refusal); return ok }
	answers := func(s node.Send) bool { _, ok := s.Message.(*message.Answer); return ok }
	return handler(func(now time.Duration, in node.Inbound, out *node.Outbox) {
		switch before := len(out.Sends); codec.ClassOf(in.Message) {
		case payment.SettleClass:
			if settler.Handle(now, in, out); slices.ContainsFunc(out.Sends[before:], refuses) {
				out.Sends, settler = out.Sends[:before], v.Fresh(v.ID)
				settler.Handle(now, in, out)
			}
		case payment.RedeemClass:
			if redeemer.Handle(now, in, out); slices.ContainsFunc(out.Sends[before:], answers) {
				v.Counts[colluded]++
				redeemer = v.Fresh(v.ID)
			}
		default:
			v.Counts[colluded]++
			v.Fresh(v.ID).Handle(now, in, out)
		}
	})
}}
