package campaign

import (
	"bytes"
	"time"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/wire"
)

// tamperer is a Byzantine validator that changes a field in some of its messages.
func (r *run) tamperer() schedule.Behaviour {
	return schedule.Behaviour{Name: "tamperer", Machine: func(v *schedule.Byzantine, honest node.Machine) node.Machine {
		rate := schedule.Pick(v.RNG, 0.05, 0.5)
		return handler(func(now time.Duration, in node.Inbound, out *node.Outbox) {
			before := len(out.Sends)
			honest.Handle(now, in, out)
			r.Counts[tamperedByValidators] += r.tamperWith(v.ID, out.Sends[before:], rate)
		})
	}}
}

// tamperWith changes a share of a Byzantine node's messages as they leave, and returns how many. Unlike a probe, such a
// message crosses the network, may be sound, and may go to a client.
func (r *run) tamperWith(from node.ID, sends []node.Send, share float64) (count uint64) {
	for i, send := range sends {
		if len(send.To) == 0 || !r.cheater.rng.Chance(share) {
			continue
		}
		if in, ok := r.cheater.tamper(node.Inbound{From: from, Message: send.Message}, send.To[0]); ok && !r.spoilsUntouched(in) {
			if evidence, ok := in.Message.(*message.Evidence); ok { // The change may have made a forged claim sound.
				delete(r.worthless, evidence.Fund)
			}
			sends[i].Message = in.Message
			count++
		}
	}
	return count
}

// spoilsUntouched reports whether a client's message names the fund that the schedule keeps for its last checks.
func (r *run) spoilsUntouched(in node.Inbound) bool {
	id := r.untouched().ID
	return r.isClient(in.From) && bytes.Contains(wire.Encode(in.Message.Code), id[:])
}
