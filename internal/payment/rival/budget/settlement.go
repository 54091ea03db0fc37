package budget

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/payment/pace"
)

// A settlement asks for votes on a list of payments, and again whenever a validator shows one that the list lacks.
type settlement struct {
	c       *Client
	tag     uint64
	m       *Settle
	request *rival.Request
	attempt *pace.Attempt
	// shown holds the validators that have shown payments. An honest one shows all at once, since it has closed the funds.
	shown node.Set
}

func (c *Client) settle(now time.Duration, command *payment.Settle, out *node.Outbox) error {
	funds := slices.SortedFunc(slices.Values(command.Funds), func(a, b ledger.Certified) int { return bytes.Compare(a.ID[:], b.ID[:]) })
	if err := ledger.CheckSet(c.Env.Self, funds); err != nil {
		return err
	}
	id, m := ledger.SettledID(funds), &Settle{Funds: funds}
	if c.settlements[id] != nil {
		return fmt.Errorf("a request for fund %v is already under way", id)
	}
	for i := range funds {
		w := c.wallet(funds[i].ID)
		w.closed = true
		for _, p := range w.purchases {
			if p.Outcome != payment.Rejected { // That is refunded, unless a validator shows it.
				m.List = append(m.List, p.Order.Signed)
			}
		}
	}
	s := &settlement{c: c, tag: command.Tag, shown: node.NewSet(len(c.Env.Validators))}
	c.settlements[id] = s
	s.attempt = c.Begin(now, c.Settle, func(out *node.Outbox) { s.request.Repeat(out) },
		func(_ time.Duration, out *node.Outbox) { s.end(payment.Certification{Outcome: payment.TimedOut}, out) })
	s.ask(m, node.First, out)
	return nil
}

func (s *settlement) ask(m *Settle, stamp node.Stamp, out *node.Outbox) {
	listed, rest := m.fund()
	s.m, s.request = m, s.c.certify(m, listed, rest, stamp, s.end, out)
}

func (s *settlement) extend(in node.Inbound, payments []ledger.Signed, out *node.Outbox) {
	env := s.c.Env
	if !s.shown.Add(in.From) {
		return
	}
	if len(payments) > len(s.m.Funds)*len(s.m.Funds[0].Owners)*env.OwnerLimit() {
		out.Refused++
		return
	}
	list := slices.Clip(s.m.List)
	for _, tx := range payments {
		if slices.ContainsFunc(list, func(listed ledger.Signed) bool { return listed.Transaction == tx.Transaction }) {
			continue
		}
		if order, ok := s.m.order(tx); !ok || !env.Valid(order) {
			out.Refused++
			return
		}
		list = append(list, tx)
	}
	if len(list) > len(s.m.List) {
		delete(s.c.rounds, s.request.Statement())
		s.ask(&Settle{Funds: s.m.Funds, List: list}, node.Stamp{}.Join(in.Stamp).Next(), out)
	}
}

func (s *settlement) end(result payment.Certification, out *node.Outbox) {
	s.attempt.End()
	delete(s.c.rounds, s.request.Statement())
	delete(s.c.settlements, ledger.SettledID(s.m.Funds))
	result.Tag = s.tag
	out.Report(&payment.Settled{Certification: result, Funds: s.m.Funds})
}
