package campaign

import (
	"bytes"
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/wire"
)

// A logbook is what a monitor knows of the evidence that has reached its validator. Records and views must follow from it.
type logbook struct {
	// presented holds the transactions that a seller has shown while their fund was open. It is true for those that came in
	// a message with no flaw at all, and false for those that a validator may or may not take for a repeat.
	presented map[ledger.Transaction]bool
	// heard holds the validators whose records for each settlement it has read, and payloads those that came in the open.
	heard    map[digest.Sum]node.Set
	payloads map[digest.Sum][][]byte
}

// enter notes a message before the validator has it.
func (m *monitor) enter(in node.Inbound) {
	switch sent := in.Message.(type) {
	case payment.ToValidator:
		tx := sent.Presented().Transaction
		if _, closed := m.closed[tx.Fund]; !closed && !m.presented[tx] && m.sentry.judge.flaw(in) == "" {
			m.presented[tx] = m.flawless(in)
		}
	case *message.Evidence:
		known := func(payload []byte) bool { return bytes.Equal(payload, sent.Payload) }
		if m.hear(sent.Topic, in.From) && !slices.ContainsFunc(m.payloads[sent.Fund], known) {
			m.payloads[sent.Fund] = append(m.payloads[sent.Fund], bytes.Clone(sent.Payload))
		}
	}
}

// flawless reports whether a message is sound for a validator that remembers nothing.
func (m *monitor) flawless(in node.Inbound) bool {
	return (&judge{run: m.run.run, id: m.id}).flawAtFirstSight(in) == ""
}

// hear reports whether some evidence is a validator's record.
func (m *monitor) hear(topic message.Topic, from node.ID) bool {
	if topic.Redeem || !m.run.isValidator(from) {
		return false
	}
	if m.heard[topic.Fund] == nil {
		m.heard[topic.Fund] = node.NewSet(m.run.n)
	}
	m.heard[topic.Fund].Add(from)
	return true
}

// readRecord returns the transactions of a record, or false if it is malformed or too long for these funds.
func (r *paper) readRecord(payload []byte, funds []digest.Sum) (txs []ledger.Signed, ok bool) {
	var record message.Record
	if wire.Decode(payload, record.Code) != nil || len(record) != len(funds) {
		return nil, false
	}
	for i, list := range record {
		if len(list) > 2*r.fractions {
			return nil, false
		}
		for _, tx := range list {
			tx.Fund = funds[i]
			txs = append(txs, tx)
		}
	}
	return txs, true
}

// checkEntries holds the validator's own record to what it was shown.
func (m *monitor) checkEntries(id digest.Sum, payload []byte) {
	funds := m.sets[id]
	txs, ok := m.run.readRecord(payload, funds)
	if !ok {
		m.object("sends a record for settlement %s that is malformed or too long", short(id))
	}
	listed, counts := map[ledger.Transaction]bool{}, map[digest.Sum]int{}
	for i, tx := range txs {
		if _, presented := m.presented[tx.Transaction]; !presented || !m.run.signedOrder(&txs[i]) {
			m.object("has transaction %s in its record, with no valid order from before the fund closed", short(tx.ID()))
		}
		listed[tx.Transaction] = true
		counts[tx.Fund]++
	}
	for tx, certain := range m.presented {
		if ok && certain && slices.Contains(funds, tx.Fund) && !listed[tx] && counts[tx.Fund] < 2*m.run.fractions {
			m.object("leaves a payment that it was shown out of its record for settlement %s", short(id))
		}
	}
}

// checkSources holds a view to the records that the validator has had.
func (m *monitor) checkSources(id digest.Sum, view ledger.Basis) {
	r := m.run
	if m.heard[id].Len() < r.n-r.f {
		m.object("fixes its view of settlement %s before it has the records of n-f validators", short(id))
	}
	if m.payloads[id] == nil { // They came by secret sharing.
		return
	}
	offered := map[ledger.Transaction]bool{}
	for _, payload := range m.payloads[id] {
		txs, _ := r.readRecord(payload, m.sets[id])
		for i, tx := range txs {
			if _, presented := m.presented[tx.Transaction]; presented || r.ownerOf(tx.Fund, tx.Signer) && r.signedOrder(&txs[i]) {
				offered[tx.Transaction] = true
			}
		}
	}
	for _, tx := range view {
		if !offered[tx] && !slices.Contains(m.confirmed[tx.Fund], tx) {
			m.object("deducts transaction %s, which no well-formed record holds with an owner's signature", short(tx.ID()))
		}
	}
}

func (r *paper) ownerOf(fund digest.Sum, id node.ID) bool {
	owned := func(f ledger.Certified) bool { return f.ID == fund && f.OwnedBy(id) }
	return slices.ContainsFunc(r.funds, owned) || owned(r.untouched())
}

// checkTally holds a vote in a second round to the opinions that it was shown.
func (m *monitor) checkTally(opinions []message.Opinion, need int, answer *message.Answer) {
	var backed []ledger.Transaction
	support := map[ledger.Transaction]int{}
	for _, o := range opinions {
		for _, tx := range o.Basis {
			if support[tx] += o.Signers.Len(); support[tx] >= need {
				backed = append(backed, tx)
			}
		}
	}
	if !slices.Equal(ledger.NewBasis(backed), answer.Basis) {
		m.object("votes in the second round for fund %s for another basis than %d opinions hold", short(answer.Fund), need)
	}
}
