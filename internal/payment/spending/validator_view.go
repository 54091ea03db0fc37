package spending

import (
	"bytes"
	"maps"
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

type earlyKey struct {
	fund digest.Sum
	from node.ID
}

// gathering is a settlement's state while it waits for n-f records.
type gathering struct {
	topic    message.Topic
	funds    []ledger.Certified
	heard    node.Set
	records  int
	found    map[ledger.Transaction]bool
	releases map[ledger.Transaction]ledger.Release
	askers   []asker
	// merged is the latest record that was wholly honest. Most are equal, and an equal one adds nothing.
	merged []byte
}

// An asker is an owner that waits for an answer. Each has its own certificates, and so its own balances.
type asker struct {
	id     node.ID
	derive ledger.Derivation
}

func (v *Validator) gather(topic message.Topic, m *message.Settle) *gathering {
	g := &gathering{
		topic:    topic,
		funds:    m.Funds,
		heard:    node.NewSet(v.env.Rules.Validators),
		found:    map[ledger.Transaction]bool{},
		releases: map[ledger.Transaction]ledger.Release{},
	}
	// The records cannot hold more transactions than this, and the wait for them may never end.
	most := len(m.Funds) * v.env.Rules.Quorum() * v.env.Rules.WitnessLimit()
	for _, release := range m.Releases[:min(most, len(m.Releases))] {
		g.releases[release.Transaction] = release
	}
	return g
}

func (v *Validator) takeEarlyRecords(topic message.Topic, out *node.Outbox) {
	for _, from := range v.env.Validators {
		key := earlyKey{fund: topic.Fund, from: from}
		if delivery, ok := v.early.Get(key); ok {
			v.early.Delete(key)
			v.takeRecord(delivery, out)
		}
	}
}

func (v *Validator) takeRecord(d Delivery, out *node.Outbox) {
	if !v.env.Rules.IsValidator(d.From) {
		out.Refused++
		return
	}
	s := v.settlements[d.Topic.Fund]
	if s == nil || s.gathering == nil && !s.fixed {
		d.Payload = bytes.Clone(d.Payload) // It is borrowed, and may lie in a long frame.
		out.Refused += v.early.Put(d.From, earlyKey{fund: d.Topic.Fund, from: d.From}, d, len(d.Payload))
		return
	}
	g := s.gathering
	if g == nil || !g.heard.Add(d.From) {
		return
	}
	if !v.merge(g, d.Payload) {
		out.Refused++
	}
	s.stamp = s.stamp.Join(d.Stamp)
	if g.records++; g.records == v.env.Rules.Quorum() {
		v.fixView(s, out)
	}
}

// merge adds a record's owner-signed transactions, and reports whether it was an honest validator's
// kind of record. One that is malformed or over the limit counts as empty.
func (v *Validator) merge(g *gathering, payload []byte) bool {
	if len(g.merged) > 0 && bytes.Equal(payload, g.merged) {
		return true
	}
	var record message.Record
	tooLong := func(list []ledger.Signed) bool { return len(list) > v.env.Rules.WitnessLimit() }
	if wire.Decode(payload, record.Code) != nil || len(record) != len(g.funds) || slices.ContainsFunc(record, tooLong) {
		return false
	}
	honest := true
	for i, list := range record {
		fund := &g.funds[i]
		for _, tx := range list {
			tx.Fund = fund.ID
			if g.found[tx.Transaction] {
				continue
			}
			if v.funds.get(fund.ID).find(tx.Transaction, witnessed) != nil || fund.OwnedBy(tx.Signer) && tx.Valid(v.env.Crypto) {
				g.found[tx.Transaction] = true
			} else {
				honest = false
			}
		}
	}
	if honest {
		g.merged = append(g.merged[:0], payload...)
	}
	return honest
}

// fixView decides for good what is deducted: all that one validator or more witnessed, less what its
// seller released, plus all that this validator has let a seller redeem.
func (v *Validator) fixView(s *settlement, out *node.Outbox) {
	g := s.gathering
	found := slices.DeleteFunc(slices.Collect(maps.Keys(g.found)), func(tx ledger.Transaction) bool {
		release, ok := g.releases[tx]
		return ok && release.Valid(v.env.Crypto)
	})
	view := ledger.NewBasis(append(found, v.marked(g.funds, confirmed)...))
	for _, tx := range view {
		v.keep(v.draft(tx, deducted))
	}
	for i := range g.funds {
		v.change(g.funds[i].ID)
	}
	s.gathering, s.fixed = nil, true
	for _, a := range g.askers {
		out.Send(s.stamp.Next(), v.answer(g.topic, a.derive, view), a.id)
	}
}
