package campaign

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// A monitor holds an honest validator to the promises that its messages make. The auditor sees a broken promise only
// if n-f validators break it together and a client collects their votes, which is far rarer.
type monitor struct {
	node.Machine
	run *paper
	id  node.ID
	// sentry is nil for a validator with no store, as that of the printed protocol, and the logbook then stays empty.
	sentry *sentry
	logbook
	// allowed is the budget of proofs that it had for this step, and starved holds the queries that first came when that was 0.
	allowed int
	starved map[ledger.Transaction]bool

	// sets holds the funds behind each new id that an owner has asked for, and closed the id that each went to.
	sets    map[digest.Sum][]digest.Sum
	closed  map[digest.Sum]digest.Sum
	records map[digest.Sum][]byte
	answers map[message.Topic]ledger.Basis
	// confirmed holds the transactions of each fund that it has let a seller redeem.
	confirmed map[digest.Sum][]ledger.Transaction
	// validated holds its one validation for each fund.
	validated map[digest.Sum]validation
	// views holds those that it has voted for, in either round.
	views []view
}

// A validation has a nonce only in a Secret Quorum.
type validation struct {
	tx    ledger.Transaction
	nonce digest.Sum
}

type view struct {
	funds      []digest.Sum
	basis      ledger.Basis
	reconciled bool
}

// validates is the first byte of a Secret Quorum's reply that holds a proof.
const validates = 1

func newMonitor(r *paper, id node.ID) *monitor {
	m := &monitor{
		Machine: r.Sim.Machine(id), run: r, id: id,
		sets: map[digest.Sum][]digest.Sum{}, closed: map[digest.Sum]digest.Sum{}, records: map[digest.Sum][]byte{},
		answers: map[message.Topic]ledger.Basis{}, confirmed: map[digest.Sum][]ledger.Transaction{},
		validated: map[digest.Sum]validation{}, starved: map[ledger.Transaction]bool{},
		logbook: logbook{presented: map[ledger.Transaction]bool{}, heard: map[digest.Sum]node.Set{}, payloads: map[digest.Sum][][]byte{}},
	}
	if _, durable := m.Machine.(node.Durable); durable {
		m.sentry = r.newSentry(id, 0, 0, 0.01, 0.1)
		m.Machine = m.sentry
	}
	return m
}

// Handle implements node.Machine.
func (m *monitor) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	if settle, ok := in.Message.(*message.Settle); ok && m.run.owns(in.From, settle.Funds) {
		m.sets[ledger.SettledID(settle.Funds)] = slices.SortedFunc(slices.Values(idsOf(settle.Funds)), digest.Compare)
	}
	if m.sentry != nil {
		m.ration(now, in)
		m.enter(in)
	}
	before, answered := len(out.Sends), map[node.ID]bool{}
	m.Machine.Handle(now, in, out)
	for _, send := range out.Sends[before:] {
		m.run.note(send)
		switch sent := send.Message.(type) {
		case *message.Reply:
			if query, ok := in.Message.(*message.Query); ok && sent.Body[0] == validates {
				m.checkValidation(in.From, validation{tx: query.Order.Transaction, nonce: query.Nonce})
				m.checkRation(query.Order.Transaction)
				if !m.run.selectedAll(sent.Tx, query.Nonce, sent.Body[1:]) {
					m.object("validates payment %s with no proof that it is selected", short(sent.Tx))
				}
			}
		case *message.Validation:
			if request, ok := in.Message.(payment.ToValidator); ok && sent.Valid {
				m.checkValidation(in.From, validation{tx: request.Presented().Transaction})
			}
		case *message.Evidence:
			if m.checkRecord(sent.Fund, sent.Payload) && m.sentry != nil {
				m.checkEntries(sent.Fund, sent.Payload)
			}
		case *message.Progress:
			if sent.Stage == message.Reconstructed {
				m.hear(sent.Topic, sent.Dealer)
			}
		case *message.Refusal:
			if sent.Redeem && m.run.honest(send.To[0]) {
				m.object("refuses the claim of honest client %d for fund %s", send.To[0], short(sent.Fund))
			}
		case *message.Deal:
			m.checkRecord(sent.Fund, sent.Ciphertext)
		case *message.Answer:
			if answered[send.To[0]] {
				m.object("answers client %d twice in one step", send.To[0])
			}
			if answered[send.To[0]] = true; sent.Reconciled {
				m.checkSecondRound(in.Message, sent)
			} else {
				m.checkAnswer(sent, send.To[0])
			}
		}
	}
}

// owns reports whether the funds are the client's, and are as the genesis or a certificate gave them.
func (r *paper) owns(id node.ID, funds []ledger.Certified) bool {
	return !slices.ContainsFunc(funds, func(f ledger.Certified) bool {
		same := func(known ledger.Certified) bool { return known.Equal(&f.Fund) }
		return !f.OwnedBy(id) || !slices.ContainsFunc(r.funds, same) && !same(r.untouched())
	})
}

func (m *monitor) object(format string, args ...any) {
	m.run.Find("promise: validator %d %s", m.id, fmt.Sprintf(format, args...))
}

func (m *monitor) checkValidation(asker node.ID, v validation) {
	m.run.Counts[validationsChecked]++
	name := short(v.tx.ID())
	first, validated := m.validated[v.tx.Fund]
	_, closed := m.closed[v.tx.Fund]
	switch {
	case !m.run.ordered[v.tx] || v.tx.Seller != asker:
		m.object("validates transaction %s, which is no order to client %d", name, asker)
	case validated && first.tx != v.tx:
		m.object("validates a second payment of fund %s", short(v.tx.Fund))
	case validated && first != v:
		m.object("validates payment %s under a second nonce", name)
	case !validated && closed:
		m.object("validates payment %s after its record has left", name)
	}
	m.validated[v.tx.Fund] = v
}

// checkRecord reports whether the record is the first for its settlement.
func (m *monitor) checkRecord(id digest.Sum, record []byte) bool {
	if first, ok := m.records[id]; ok {
		if !bytes.Equal(first, record) {
			m.object("changes its record for settlement %s", short(id))
		}
		return false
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
	return true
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
		if m.run.worthless[answer.Fund] {
			m.object("confirms the forged claim for fund %s", short(answer.Fund))
		}
		for _, tx := range answer.Basis {
			m.checkConfirmation(tx, to)
		}
		return
	}
	m.views = append(m.views, view{funds: m.sets[answer.Fund], basis: answer.Basis})
	if m.sentry != nil {
		m.checkSources(answer.Fund, answer.Basis)
	}
	for _, tx := range answer.Basis {
		if !m.run.ordered[tx] {
			m.object("deducts transaction %s, which no owner ordered", short(tx.ID()))
		}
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
	case len(m.confirmed[tx.Fund]) >= m.run.confirmLimit():
		m.object("confirms more than %d payments of fund %s", m.run.confirmLimit(), short(tx.Fund))
	}
	m.confirmed[tx.Fund] = append(m.confirmed[tx.Fund], tx)
}

func (m *monitor) checkSecondRound(request node.Message, answer *message.Answer) {
	if settle, ok := request.(*message.ReconcileSettle); ok {
		m.views = append(m.views, view{funds: idsOf(settle.Funds), basis: answer.Basis, reconciled: true})
		m.checkTally(settle.Opinions, m.run.f+1, answer)
		if !m.run.backed(func(other *monitor) bool { _, ok := other.answers[answer.Topic]; return ok }) {
			m.object("votes in a second round for fund %s, which had no first", short(answer.Fund))
		}
		return
	}
	m.checkTally(request.(*message.ReconcileRedeem).Opinions, m.run.n-m.run.f, answer)
	for _, tx := range answer.Basis {
		if !m.run.backed(func(other *monitor) bool { return other.answers[answer.Topic].Has(tx) }) {
			m.object("votes in a second round for payment %s, which too few confirmed", short(tx.ID()))
		}
	}
}

// backed reports whether so many honest validators have done a thing that the Byzantine ones could make it n-f.
func (r *paper) backed(did func(*monitor) bool) bool {
	count := r.corrupt
	for _, m := range r.monitors {
		if did(m) {
			count++
		}
	}
	return count >= r.n-r.f
}

// checkViews waits for the end of the run, since a payment may complete or be confirmed after a view is fixed.
func (r *paper) checkViews() {
	for _, p := range r.payments {
		tx := p.Transaction
		witnessed := r.viewsHold() && !r.released[tx]
		redeemable := r.backed(func(m *monitor) bool { return slices.Contains(m.confirmed[tx.Fund], tx) })
		for _, m := range r.monitors {
			for _, v := range m.views {
				if !slices.Contains(v.funds, tx.Fund) || !witnessed && (!redeemable || !v.reconciled) {
					continue
				}
				if r.Counts[viewsChecked]++; !v.basis.Has(tx) {
					m.object("votes to refund the completed payment %s", short(tx.ID()))
				}
			}
		}
	}
}
