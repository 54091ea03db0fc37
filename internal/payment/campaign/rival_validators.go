package campaign

import (
	"fmt"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/payment/rival/budget"
	"github.com/stealthdust/testbed/internal/payment/rival/fastpay"
	"github.com/stealthdust/testbed/internal/payment/rival/poll"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

// accomplice signs and votes for everything. It may also show an owner a payment that nobody has signed.
func (r *rivalRun) accomplice() schedule.Behaviour {
	return schedule.Behaviour{Name: "accomplice", Machine: func(v *schedule.Byzantine, _ node.Machine) node.Machine {
		candidate := r.env(v.ID).Candidate
		return handler(func(_ time.Duration, in node.Inbound, out *node.Outbox) {
			v.Counts[signedBlindly]++
			reply := func(m node.Message) { out.Send(in.Stamp.Next(), m, in.From) }
			switch m := in.Message.(type) {
			case *fastpay.Confirm:
				var txs []ledger.Transaction
				for i := range m.Certificates {
					txs = append(txs, m.Certificates[i].Transaction)
				}
				reply(&fastpay.Acknowledge{Basis: ledger.NewBasis(txs).Digest()})
			case *poll.Query:
				id := m.Order.ID()
				reply(&poll.Reply{Tx: id, Body: candidate.Answer(id[:], m.Nonce, &secretquorum.Memo{}, func() bool { return true })})
			}
			p := petitionOf(in.From, in.Message)
			if p == nil {
				return
			}
			if p.settled != nil && v.RNG.Chance(0.3) {
				v.Counts[invented]++
				tx := ledger.Transaction{Fund: p.settled[0].ID, Amount: 1, Signer: in.From, Seller: in.From, Serial: v.RNG.Uint64()}
				reply(&budget.Unlisted{Settled: p.fund.ID, Payments: []ledger.Signed{{Transaction: tx}}})
			}
			w := r.sign(p.statement, node.NewSet(r.n, v.ID), r.aggregate || p.fund != nil)
			if p.answer.Signature = w.Sum[:]; w.Signatures != nil {
				p.answer.Signature = w.Signatures[0][:]
			}
			reply(&p.answer)
		})
	}}
}

// A restarter is an honest validator that saves its records after each step, and restarts from them before some.
type restarter struct {
	node.Durable
	run   *schedule.Run
	id    node.ID
	rng   schedule.RNG
	rate  float64
	saved []node.Record
}

func newRestarter(r *schedule.Run, id node.ID) *restarter {
	v := &restarter{run: r, id: id, rng: schedule.NewRNG(r.Seed, fmt.Sprint("restarts of ", id))}
	v.rate = schedule.Pick(v.rng, 0, 0.03, 0.3)
	v.restart()
	return v
}

func (v *restarter) restart() {
	v.Durable = v.run.Fresh(v.id).(node.Durable)
	if err := v.Recover(v.saved); err != nil {
		v.run.Find("validator %d cannot restart: %v", v.id, err)
	}
}

// Handle implements node.Machine.
func (v *restarter) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	if v.rng.Chance(v.rate) {
		v.run.Counts[restarted]++
		v.run.Log("validator %d restarts", v.id)
		v.restart()
	}
	if v.Durable.Handle(now, in, out); v.Unsaved() {
		for _, record := range v.Save() {
			v.saved = append(slices.DeleteFunc(v.saved, func(old node.Record) bool { return old.Key == record.Key }), record)
		}
	}
}
