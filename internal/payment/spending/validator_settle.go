package spending

import (
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/wire"
)

// A settlement is a validator's part in closing one set of funds.
type settlement struct {
	// id is that of the new fund.
	id digest.Sum
	// fixed is true once the view is marked in the funds.
	fixed bool
	// gathering is nil from then on, and from a restart until the request is repeated.
	gathering *gathering
	// stamp joins those of the records in the view.
	stamp node.Stamp
}

func (v *Validator) settle(in node.Inbound, m *message.Settle, out *node.Outbox) {
	topic := message.Topic{Fund: ledger.SettledID(m.Funds)}
	valid := v.env.Crypto.Verify(in.From, m.Digest(), m.Signature) && v.maySettle(in.From, m.Funds)
	if !valid {
		out.Refused++
	}
	if !valid || v.closedForAnother(topic, m.Funds) {
		out.Send(in.Stamp.Next(), &message.Refusal{Topic: topic}, in.From)
		return
	}
	s, known := v.settlements[topic.Fund]
	if !known {
		// The funds close before the record leaves, so no payment can complete behind its back.
		s = v.closeFunds(topic, m.Funds)
	}
	stamp := in.Stamp.Next()
	stamp.Repeat = known
	v.disseminator.Publish(v.record(topic, m.Funds), stamp, out)

	if s.fixed {
		view := ledger.NewBasis(v.marked(m.Funds, deducted))
		out.Send(s.stamp.Next().Again(), v.answer(topic, ledger.Settling(m.Funds), view), in.From)
		return
	}
	begins := s.gathering == nil
	if begins {
		s.gathering = v.gather(topic, m)
	}
	g := s.gathering
	g.askers = slices.DeleteFunc(g.askers, func(a asker) bool { return a.id == in.From })
	g.askers = append(g.askers, asker{id: in.From, derive: ledger.Settling(m.Funds)})
	if begins {
		s.stamp = s.stamp.Join(in.Stamp)
		v.takeEarlyRecords(topic, out)
	}
}

// maySettle reports whether funds are certified, and owner's to settle together.
func (v *Validator) maySettle(owner node.ID, funds []ledger.Certified) bool {
	uncertified := func(fund ledger.Certified) bool { return !v.checkFund(&fund) }
	return ledger.CheckSet(owner, funds) == nil && !slices.ContainsFunc(funds, uncertified)
}

func (v *Validator) closedForAnother(topic message.Topic, funds []ledger.Certified) bool {
	return slices.ContainsFunc(funds, func(f ledger.Certified) bool {
		s := v.funds.get(f.ID).settlement()
		return s != nil && s != v.settlements[topic.Fund]
	})
}

func (v *Validator) closeFunds(topic message.Topic, funds []ledger.Certified) *settlement {
	s := &settlement{id: topic.Fund}
	for _, fund := range funds {
		v.funds.details(fund.ID).settlement = s
		v.change(fund.ID)
	}
	v.settlements[topic.Fund] = s
	return s
}

// record lists what this validator witnessed. The funds are closed, so it is the same each time.
func (v *Validator) record(topic message.Topic, funds []ledger.Certified) Publication {
	record := make(message.Record, len(funds))
	for i := range funds {
		for _, p := range v.funds.get(funds[i].ID).promises() {
			if p.marks&witnessed != 0 {
				record[i] = append(record[i], ledger.Signed{Transaction: p.Transaction, Signature: p.signature})
			}
		}
	}
	return Publication{
		Topic:   topic,
		Payload: wire.Encode(record.Code),
		PadTo:   message.MaxRecordBytes(len(funds), v.env.Rules.WitnessLimit()),
		Waiting: v.env.Validators,
	}
}
