package literal

import (
	"bytes"
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/wire"
)

// Each validator may have this much waiting for requests that have not come.
const (
	maxEarlyRecords = 1024
	maxEarlyBytes   = 16 << 20
)

// Each client may have begun this much that waits for records. Any set of funds will do, so nothing else limits it.
const (
	maxWaiting      = 1 << 16
	maxWaitingBytes = 32 << 20
	fundBytes       = 80 // of a ledger.Certified
)

type earlyKey struct {
	fund digest.Sum
	from node.ID
}

// A settlement is Settle_validator for one S_F. A record names only S_F, so all who ask share the records.
type settlement struct {
	funds []ledger.Certified
	own   *message.Evidence
	heard node.Set
	// stamp joins those of the request and the records.
	stamp node.Stamp

	// records and askers are dropped when the wait is over, and valids is then fixed.
	records message.PrintedRecord
	askers  []node.ID
	over    bool
	valids  ledger.Basis
}

// settle is Settle_validator up to the wait. It asks neither who owns the funds, nor whether they are settled.
func (v *Validator) settle(in node.Inbound, m *message.Settle, out *node.Outbox) {
	funds, ok := v.lookUpSet(m.Funds)
	if !ok || !v.env.Crypto.Verify(in.From, m.Digest(), m.Signature) {
		out.Refused++
		return
	}
	id := ledger.SettledID(funds)
	s, known := v.settlement(id)
	if !known {
		s = v.newSettlement(id, funds, in.Stamp)
		out.Refused += v.waiting.Put(in.From, id, s, len(funds)*fundBytes+len(s.own.Payload))
	}
	stamp := in.Stamp.Next()
	stamp.Repeat = known
	out.Send(stamp, s.own, v.env.Validators...)

	if s.over {
		v.confirmSettle(s, s.stamp.Next().Again(), in.From, out)
	} else if !slices.Contains(s.askers, in.From) {
		s.askers = append(s.askers, in.From)
	}
	if !known {
		v.takeEarlyRecords(id, out)
	}
}

func (v *Validator) settlement(id digest.Sum) (*settlement, bool) {
	if s := v.settlements[id]; s != nil {
		return s, true
	}
	return v.waiting.Get(id)
}

// lookUpSet returns S_F as this validator lists it, if it is a set of known funds.
func (v *Validator) lookUpSet(named []ledger.Certified) ([]ledger.Certified, bool) {
	funds := make([]ledger.Certified, len(named))
	for i := range named {
		fund, ok := v.lookUp(&named[i])
		if !ok || i > 0 && digest.Compare(named[i-1].ID, fund.ID) >= 0 {
			return nil, false
		}
		funds[i].Fund = fund
	}
	return funds, len(funds) > 0
}

func (v *Validator) newSettlement(id digest.Sum, funds []ledger.Certified, asked node.Stamp) *settlement {
	s := &settlement{funds: funds, heard: node.NewSet(v.env.Rules.Validators), stamp: node.Stamp{}.Join(asked)}
	for _, fund := range funds {
		if given, seen := v.signatures[fund.ID]; seen && !v.settled[fund.ID] {
			s.records = append(s.records, given)
		}
	}
	s.own = &message.Evidence{Topic: message.Topic{Fund: id}, Payload: wire.Encode(s.records.Code)}
	return s
}

func (v *Validator) takeEarlyRecords(id digest.Sum, out *node.Outbox) {
	for _, from := range v.env.Validators {
		key := earlyKey{fund: id, from: from}
		if in, ok := v.early.Get(key); ok {
			v.early.Delete(key)
			v.Handle(0, in, out)
		}
	}
}

// takeRecord is the wait for n-f records, and what follows it. A record that is malformed or too long counts as empty.
func (v *Validator) takeRecord(in node.Inbound, m *message.Evidence, out *node.Outbox) {
	if !v.env.Rules.IsValidator(in.From) {
		out.Refused++
		return
	}
	s, known := v.settlement(m.Fund)
	if !known {
		in.Message = &message.Evidence{Topic: m.Topic, Payload: bytes.Clone(m.Payload)} // and not its whole frame
		out.Refused += v.early.Put(in.From, earlyKey{fund: m.Fund, from: in.From}, in, len(m.Payload))
		return
	}
	if s.over || !s.heard.Add(in.From) {
		return
	}
	var record message.PrintedRecord
	if len(m.Payload) > v.longestRecord(s) || wire.Decode(bytes.Clone(m.Payload), record.Code) != nil {
		out.Refused++
		record = nil
	}
	s.records, s.stamp = append(s.records, record...), s.stamp.Join(in.Stamp)
	if s.heard.Len() < v.env.Rules.Quorum() {
		return
	}
	s.valids = v.valids(s.records)
	for _, fund := range s.funds { // Only now: during the wait, payments from them were still validated.
		v.settled[fund.ID] = true
	}
	for _, pkb := range s.askers {
		v.confirmSettle(s, s.stamp.Next(), pkb, out)
	}
	s.records, s.askers, s.over = nil, nil, true
	v.waiting.Delete(m.Fund)
	v.settlements[m.Fund] = s
}

// longestRecord allows n entries for each fund. An honest record has one, and n already outvote all the others.
func (v *Validator) longestRecord(s *settlement) int {
	const framingBytes = 32 + 5 + 32 // the fund, the reply's length and the nonce
	return len(s.funds) * v.env.Rules.Validators * (framingBytes + ledger.MaxEntryBytes + v.env.Quorums.ReplySize())
}

func (v *Validator) confirmSettle(s *settlement, stamp node.Stamp, pkb node.ID, out *node.Outbox) {
	out.Send(stamp, v.confirm(s.own.Topic, settling(pkb, s.funds)(s.valids), s.valids), pkb)
}
