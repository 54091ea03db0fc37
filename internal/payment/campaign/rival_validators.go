package campaign

import (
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
