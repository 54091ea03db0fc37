package campaign

import (
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/rival/budget"
	"github.com/stealthdust/testbed/internal/payment/rival/fastpay"
	"github.com/stealthdust/testbed/internal/payment/rival/poll"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/wire"
)

// learn notes all that a message proves, whatever flaws its other parts have.
func (j *judge) learn(m node.Message) {
	switch m := m.(type) {
	case payment.ToValidator:
		j.learnOrder(m.Presented())
	case *message.Settle:
		j.learnFunds(m.Funds...)
	case *message.ReconcileSettle:
		j.learnFunds(m.Funds...)
	case *message.Evidence:
		if claim := (message.Claim{}); m.Redeem && wire.Decode(m.Payload, claim.Code) == nil {
			for i := range claim.Payments {
				p := &claim.Payments[i]
				j.learnOrder(&p.Order)
				j.proven[p.Transaction] = j.payment(p) == ""
			}
		}
	case *budget.Ask:
		j.learnOrder(&m.Order)
	case *poll.Query:
		j.learnOrder(&m.Order)
	case *budget.Claim:
		for i := range m.Orders {
			j.learnOrder(&m.Orders[i])
		}
	case *budget.Settle:
		j.learnFunds(m.Funds...)
		for i := range m.List {
			if j.listed(m, &m.List[i]) == "" {
				j.ordered[m.List[i].Transaction] = true
			}
		}
	case *budget.Redeem:
		for i := range m.Certificates {
			j.learnFinal(m.Certificates[i].Transactions, &m.Certificates[i].Witnesses)
		}
	case *fastpay.Request:
		j.learnOrder(&m.Order)
		j.learnTransfers(m.Before)
	case *fastpay.Confirm:
		j.learnTransfers(m.Certificates)
	}
}

func (j *judge) learnFunds(funds ...ledger.Certified) {
	for i := range funds {
		if statement := funds[i].Statement(digest.Sum{}); !j.certified[statement] && j.run.certifies(&funds[i]) {
			j.certified[statement] = true
		}
	}
}

func (j *judge) learnOrder(o *ledger.Order) {
	if j.learnFunds(o.From); j.order(o) == "" {
		j.ordered[o.Transaction] = true
	}
}

func (j *judge) learnFinal(txs ledger.Basis, w *ledger.Witnesses) {
	if j.final(txs, w) == "" {
		for _, tx := range txs {
			j.proven[tx] = true
		}
	}
}

func (j *judge) learnTransfers(certificates []fastpay.Certificate) {
	for i := range certificates {
		j.learnFinal(ledger.Basis{certificates[i].Transaction}, &certificates[i].Witnesses)
	}
}
