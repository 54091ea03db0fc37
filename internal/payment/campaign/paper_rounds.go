package campaign

import (
	"time"

	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// ration gives a validator that works in rounds its budget of proofs for one query. Until the network heals that is
// sometimes 0, as it is late in a busy round.
func (m *monitor) ration(now time.Duration, in node.Inbound) {
	query, ok := in.Message.(*message.Query)
	if !ok || m.run.rounds == 0 {
		return
	}
	if m.allowed = 1; now < m.run.Heals && m.sentry.rng.Chance(0.2) {
		m.allowed = 0
		m.run.Counts[starved]++
		if _, known := m.presented[query.Order.Transaction]; !known && m.flawless(in) {
			m.starved[query.Order.Transaction] = true
		}
	}
	m.sentry.proofs = m.allowed
}

// checkRation follows each validation.
func (m *monitor) checkRation(tx ledger.Transaction) {
	switch {
	case m.run.rounds == 0 || m.sentry == nil:
	case m.allowed == 0 || m.sentry.proofs != 0:
		m.object("validates payment %s outside of its round's budget of proofs", short(tx.ID()))
	case m.starved[tx]:
		m.object("validates payment %s, which it first refused for want of a proof", short(tx.ID()))
	}
}
