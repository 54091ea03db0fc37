package attack

import (
	"slices"

	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
)

// Prompt is the strategy prompt.
var Prompt = declare(experiment.Prompt, "A corrupt seller's right guess at a member, after it has asked the candidates one at a time.", prompt, nil, nil)

// prompt has a corrupt seller ask one candidate at a time. The first after which a proof comes, by whatever route, is a member.
func prompt(g *Game) {
	seller := g.Seize(g.Sellers[0])
	seller.Restart()
	seller.Withhold = func(m node.Message, _ node.ID) bool { return is[payment.ToValidator](m) }
	tx := g.Transaction(seller.Env.Self, 0)
	g.Pay(tx)
	g.Wait()

	suspicion := map[node.ID]int{}
	for _, i := range g.Rand().Perm(len(seller.Withheld)) {
		query := seller.Withheld[i]
		if seller.Send(query); len(suspicion) > 0 { // The rest are asked together, and the payment goes on.
			continue
		}
		if g.Wait(); slices.ContainsFunc(seller.Received, func(in node.Inbound) bool { return proofIn(in.Message) != nil }) {
			suspicion[query.To[0]] = 1
		}
	}
	g.Wait()
	nameLikeliest(g, tx, suspicion)
}

// proofIn returns the proof in the reply of a Secret Quorum's member, whose first byte gives it away, or else nil.
func proofIn(m node.Message) []byte {
	if reply, ok := m.(*message.Reply); ok && reply.Body[0] != 0 {
		return reply.Body[1:]
	}
	return nil
}
