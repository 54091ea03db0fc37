package campaign

import (
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/internal/payment/rival/budget"
	"github.com/stealthdust/testbed/internal/payment/rival/fastpay"
	"github.com/stealthdust/testbed/internal/payment/rival/poll"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// ownerLimit is the most payments of one owner from one fund that a validator may keep.
const ownerLimit = 256

// A rivalMonitor holds an honest validator to the rules, as far as its messages show them.
type rivalMonitor struct {
	*sentry
	run *rivalRun

	// witnessed holds the payments of each fund that it has vouched for, and lists those that it has voted to deduct from it.
	witnessed map[digest.Sum][]ledger.Transaction
	lists     map[digest.Sum][]ledger.Basis
	// into holds the new fund that it has voted for, by the id of each settled fund and each redeemed payment.
	into map[digest.Sum]digest.Sum
}

func (r *rivalRun) watch(id node.ID) node.Machine {
	return &rivalMonitor{
		sentry: r.newSentry(id, 0, 0.03, 0.3), run: r,
		witnessed: map[digest.Sum][]ledger.Transaction{}, lists: map[digest.Sum][]ledger.Basis{}, into: map[digest.Sum]digest.Sum{},
	}
}

// Handle implements node.Machine.
func (m *rivalMonitor) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	before := len(out.Sends)
	m.sentry.Handle(now, in, out)
	for _, send := range out.Sends[before:] {
		switch sent := send.Message.(type) {
		case *rival.Answer:
			if len(sent.Signature) > 0 {
				m.checkSignature(petitionOf(in.From, in.Message), sent)
			} else if request, ok := in.Message.(*fastpay.Request); ok && m.run.honest(in.From) && m.run.honest(request.Order.Signer) {
				m.object("refuses payment %s of an honest owner", short(sent.About))
			}
		case *poll.Reply:
			query := in.Message.(*poll.Query)
			if m.checkWitness(query.Order.Transaction, in.From); !m.run.selectedAll(query.Order.ID(), digest.Sum(query.Nonce), sent.Body[1:]) {
				m.object("replies for payment %s with no proof that it is selected", short(sent.Tx))
			}
		case *budget.Unlisted:
			for i, signed := range sent.Payments {
				if m.checkWitness(signed.Transaction, signed.Seller); slices.Contains(sent.Payments[:i], signed) {
					m.object("has charged payment %s twice", short(signed.ID()))
				}
			}
		case *fastpay.Acknowledge:
			m.checkAcknowledgement(in.Message.(*fastpay.Confirm).Certificates)
		}
	}
}

func (m *rivalMonitor) checkAcknowledgement(certificates []fastpay.Certificate) {
	r, news := m.run, false
	for _, c := range certificates {
		if m.checkFinal(c.Transaction); r.acknowledged[c.Transaction] == nil {
			r.acknowledged[c.Transaction] = node.NewSet(r.n)
		}
		news = r.acknowledged[c.Transaction].Add(m.id) || news
	}
	if m.changed && !news {
		m.object("carries out payments again that it has acknowledged")
	}
}

func (m *rivalMonitor) checkSignature(p *petition, answer *rival.Answer) {
	if m.run.Counts[signaturesChecked]++; p == nil || answer.About != p.answer.About {
		m.object("signs something else than it was asked to")
		return
	}
	for _, tx := range p.basis {
		switch {
		case p.settled != nil:
			m.checkOrder(tx)
		case p.fund != nil:
			m.checkSeller(tx, p.client)
			m.checkFinal(tx)
			m.checkInto("payment", tx.ID(), p.fund.ID)
		case m.run.kind == payment.Accounts:
			m.checkNumber(tx)
		default:
			m.checkWitness(tx, p.client)
		}
	}
	for _, fund := range p.settled {
		certified := slices.ContainsFunc(m.run.versions[fund.ID], func(v ledger.Certified) bool { return v.Equal(&fund.Fund) })
		if !certified || !fund.OwnedBy(p.client) || fund.Balance == 0 {
			m.object("settles fund %s, in which client %d has no money", short(fund.ID), p.client)
		}
		m.checkInto("fund", fund.ID, p.fund.ID)
		m.lists[fund.ID] = append(m.lists[fund.ID], p.basis)
		m.checkLists(fund.ID)
	}
	m.run.notarize(p, m.id)
}

func (m *rivalMonitor) checkOrder(tx ledger.Transaction) {
	r := m.run
	if versions := r.versions[tx.Fund]; !r.ordered[tx] || versions == nil || !versions[0].OwnedBy(tx.Signer) || tx.Amount == 0 || int(tx.Seller) < r.n {
		m.object("signs for transaction %s, which is no valid order", short(tx.ID()))
	}
}

func (m *rivalMonitor) checkSeller(tx ledger.Transaction, client node.ID) {
	if tx.Seller != client {
		m.object("serves client %d, which is not the seller of payment %s", client, short(tx.ID()))
	}
}

func (m *rivalMonitor) checkFinal(tx ledger.Transaction) {
	if !slices.Contains(m.run.final, tx) {
		m.object("redeems payment %s, which has too few witnesses", short(tx.ID()))
	}
}

func (m *rivalMonitor) checkInto(what string, id, fund digest.Sum) {
	if first, ok := m.into[id]; ok && first != fund {
		m.object("lets %s %s go into a second fund", what, short(id))
	}
	m.into[id] = fund
}

// checkWitness is the rule of budget and poll.
func (m *rivalMonitor) checkWitness(tx ledger.Transaction, client node.ID) {
	if m.checkSeller(tx, client); slices.Contains(m.witnessed[tx.Fund], tx) {
		return
	}
	m.checkOrder(tx)
	m.witnessed[tx.Fund] = append(m.witnessed[tx.Fund], tx)
	m.checkLists(tx.Fund)
	left, count := m.run.budget(m.run.worth(tx.Fund)), 0
	for _, each := range m.witnessed[tx.Fund] {
		if each.Amount > left {
			m.object("witnesses more than its budget of fund %s", short(tx.Fund))
		}
		if left -= min(left, each.Amount); each.Signer == tx.Signer {
			count++
		}
	}
	if count > ownerLimit {
		m.object("keeps more than %d payments of one owner of fund %s", ownerLimit, short(tx.Fund))
	}
}

// checkLists covers both a list that was not checked and a payment that was witnessed after its fund had closed.
func (m *rivalMonitor) checkLists(fund digest.Sum) {
	for _, tx := range m.witnessed[fund] {
		if slices.ContainsFunc(m.lists[fund], func(list ledger.Basis) bool { return !list.Has(tx) }) {
			m.object("both witnesses payment %s and votes to refund it", short(tx.ID()))
		}
	}
}

// checkNumber is the rule of fastpay. One more signature on a payment that it knows to be final promises nothing.
func (m *rivalMonitor) checkNumber(tx ledger.Transaction) {
	if m.judge.proven[tx] || slices.Contains(m.witnessed[tx.Fund], tx) {
		return
	}
	m.checkOrder(tx)
	before, _ := m.run.chain(tx.Fund)
	left, shown := m.run.worth(tx.Fund), true
	for _, earlier := range before[:min(tx.Serial, uint64(len(before)))] {
		left, shown = left-min(left, earlier.Amount), shown && m.judge.proven[earlier]
	}
	switch {
	case slices.ContainsFunc(m.witnessed[tx.Fund], func(other ledger.Transaction) bool { return other.Serial == tx.Serial }):
		m.object("signs two payments with the number %d of account %s", tx.Serial, short(tx.Fund))
	case tx.Serial > uint64(len(before)) || !shown:
		m.object("signs payment %s before it has the certificates of its account's earlier ones", short(tx.ID()))
	case tx.Amount > left:
		m.object("signs payment %s, which its account does not cover", short(tx.ID()))
	}
	m.witnessed[tx.Fund] = append(m.witnessed[tx.Fund], tx)
}
