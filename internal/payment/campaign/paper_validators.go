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
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/wire"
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

// fabricator sends records of transactions that no seller has shown, which Byzantine clients sign for it whether or not they
// own the fund. A record may be just within its limit or just beyond it, and may have a list or a byte too many.
func (r *paper) fabricator() schedule.Behaviour {
	return schedule.Behaviour{Name: "fabricator", Machine: func(v *schedule.Byzantine, honest node.Machine) node.Machine {
		return handler(func(now time.Duration, in node.Inbound, out *node.Outbox) {
			before := len(out.Sends)
			honest.Handle(now, in, out)
			settle, ok := in.Message.(*message.Settle)
			for i := before; ok && i < len(out.Sends); i++ {
				if evidence, ok := out.Sends[i].Message.(*message.Evidence); ok {
					v.Counts[fabricated]++
					out.Sends[i].Message = &message.Evidence{Topic: evidence.Topic, Payload: r.fabricate(v.RNG, settle.Funds)}
				}
			}
		})
	}}
}

func (r *paper) fabricate(g schedule.RNG, funds []ledger.Certified) []byte {
	record := make(message.Record, len(funds)+schedule.Pick(g, 0, 0, 0, 0, 1))
	for i, fund := range funds {
		if fund.ID == r.untouched().ID {
			continue
		}
		for range schedule.Pick(g, 1, 2*r.fractions, 2*r.fractions+1) {
			tx := ledger.Signed{Transaction: ledger.Transaction{
				Fund: fund.ID, Amount: 1, Signer: schedule.Pick(g, r.clients...).id, Seller: r.clients[0].id, Serial: g.Uint64(),
			}}
			r.cheater.mendSignature(&tx)
			record[i] = append(record[i], tx)
		}
	}
	return append(wire.Encode(record.Code), make([]byte, schedule.Pick(g, 0, 0, 0, 0, 1))...)
}
