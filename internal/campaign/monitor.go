package campaign

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/digest"
	"github.com/stealthdust/testbed/internal/ledger"
	"github.com/stealthdust/testbed/internal/message"
	"github.com/stealthdust/testbed/internal/node"
	"github.com/stealthdust/testbed/internal/payment"
)

// A monitor holds an honest validator to the promises that its messages make. The auditor sees a broken promise only
// if n-f validators break it together and a client collects their votes, which is far rarer.
type monitor struct {
	payment.Machine
	run *run
	id  node.ID

	// sets holds the funds behind each new id that an owner has asked for, and closed the id that each went to.
	sets    map[digest.Sum][]digest.Sum
	closed  map[digest.Sum]digest.Sum
	records map[digest.Sum][]byte
	answers map[message.Topic]ledger.Basis
	// confirmed holds the transactions of each fund that it has let a seller redeem.
	confirmed map[digest.Sum][]ledger.Transaction
}

func newMonitor(r *run, id node.ID) *monitor {
	return &monitor{
		Machine: r.sim.Machine(id), run: r, id: id,
		sets: map[digest.Sum][]digest.Sum{}, closed: map[digest.Sum]digest.Sum{}, records: map[digest.Sum][]byte{},
		answers: map[message.Topic]ledger.Basis{}, confirmed: map[digest.Sum][]ledger.Transaction{},
	}
}

// Handle implements payment.Machine.
func (m *monitor) Handle(now time.Duration, in payment.Inbound, out *payment.Outbox) {
	if settle, ok := in.Message.(*message.Settle); ok && m.run.owns(in.From, settle.Funds) {
		m.sets[ledger.SettledID(settle.Funds)] = idsOf(settle.Funds)
	}
	before := len(out.Sends)
	m.Machine.Handle(now, in, out)
	for _, send := range out.Sends[before:] {
		m.run.note(send)
		switch sent := send.Message.(type) {
		case *message.Evidence:
			m.checkRecord(sent.Fund, sent.Payload)
		case *message.Deal:
			m.checkRecord(sent.Fund, sent.Ciphertext)
		case *message.Answer:
			if !sent.Reconciled {
				m.checkAnswer(sent, send.To[0])
			}
		}
	}
}

// owns goes by the genesis for its funds. The workload forges no certificate.
func (r *run) owns(id node.ID, funds []ledger.Certified) bool {
	return !slices.ContainsFunc(funds, func(f ledger.Certified) bool {
		if f.Certificate == nil {
			f = r.sim.World.Rules.Genesis.Fund(f.Index)
		}
		return !f.OwnedBy(id)
	})
}

func (m *monitor) object(format string, args ...any) {
	m.run.find("promise: validator %d %s", m.id, fmt.Sprintf(format, args...))
}

func (m *monitor) checkRecord(id digest.Sum, record []byte) {
	if first, ok := m.records[id]; ok {
		if !bytes.Equal(first, record) {
			m.object("changes its record for settlement %s", short(id))
		}
		return
	}
	if m.records[id] = record; m.sets[id] == nil {
		m.object("takes part in settlement %s, which no owner asked of it", short(id))
	}
	for _, fund := range m.sets[id] {
		if _, ok := m.closed[fund]; ok {
			m.object("closes fund %s for a second set", short(fund))
		}
		m.closed[fund] = id
	}
}

func (m *monitor) checkAnswer(answer *message.Answer, to node.ID) {
	if first, ok := m.answers[answer.Topic]; ok {
		if !slices.Equal(first, answer.Basis) {
			m.object("changes its answer for fund %s", short(answer.Fund))
		}
		return
	}
	if answer.Redeem && len(answer.Basis) == 0 { // This promises nothing.
		return
	}
	if m.answers[answer.Topic] = answer.Basis; answer.Redeem {
		for _, tx := range answer.Basis {
			m.checkConfirmation(tx, to)
		}
		return
	}
	for _, fund := range m.sets[answer.Fund] {
		for _, tx := range m.confirmed[fund] {
			if !answer.Basis.Has(tx) {
				m.object("leaves payment %s out of its view, having confirmed it", short(tx.ID()))
			}
		}
	}
}

func (m *monitor) checkConfirmation(tx ledger.Transaction, seller node.ID) {
	name := short(tx.ID())
	view, fixed := m.answers[message.Topic{Fund: m.closed[tx.Fund]}]
	switch {
	case !m.run.sold[tx] || tx.Seller != seller:
		m.object("confirms transaction %s, which is no completed payment to client %d", name, seller)
	case slices.Contains(m.confirmed[tx.Fund], tx):
		m.object("confirms payment %s for a second fund", name)
	case fixed && !view.Has(tx):
		m.object("confirms payment %s, which its view refunded", name)
	case len(m.confirmed[tx.Fund]) >= m.run.fractions:
		m.object("confirms more than %d payments of fund %s", m.run.fractions, short(tx.Fund))
	}
	m.confirmed[tx.Fund] = append(m.confirmed[tx.Fund], tx)
}
