package spending

import (
	"fmt"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

func (c *Client) settle(now time.Duration, command *payment.Settle, out *node.Outbox) error {
	funds := slices.SortedFunc(slices.Values(command.Funds), func(a, b ledger.Certified) int {
		return digest.Compare(a.ID, b.ID)
	})
	if err := ledger.CheckSet(c.env.Self, funds); err != nil {
		return fmt.Errorf("settling: %w", err)
	}
	m := &message.Settle{Funds: funds}
	for i := range funds {
		for _, p := range c.account(&funds[i].Fund).purchases {
			if p.release != nil {
				m.Releases = append(m.Releases, *p.release)
			}
		}
	}
	m.Signature = c.env.Crypto.Sign(m.Digest())
	topic := message.Topic{Fund: ledger.SettledID(funds)}
	return c.request(now, command.Tag, topic, ledger.Settling(funds), c.Settle, &settling{c: c, m: m}, out)
}

// settling is the goal of a settlement.
type settling struct {
	c *Client
	m *message.Settle
}

// ask goes to every validator: one that has answered may still owe its record to the others.
func (s *settling) ask(stamp node.Stamp, _ []node.ID, out *node.Outbox) {
	out.Send(stamp, s.m, s.c.env.Validators...)
}

func (s *settling) second(opinions []message.Opinion, _ bool) (node.Message, bool) {
	return &message.ReconcileSettle{Funds: s.m.Funds, Opinions: opinions}, true
}

func (s *settling) largestBasis() int {
	rules := s.c.env.Rules
	return len(s.m.Funds) * (rules.Quorum()*rules.WitnessLimit() + rules.Fractions)
}

func (s *settling) report(result payment.Certification, _ []message.Opinion) node.Event {
	return &payment.Settled{Certification: result, Funds: s.m.Funds}
}
