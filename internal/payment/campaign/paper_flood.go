package campaign

import (
	"slices"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/propagate"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// A quota is what a validator may keep for one sender, as docs/protocols.md gives it.
type quota struct{ entries, bytes int }

var earlyRecords, dealtSharings = quota{1024, 16 << 20}, quota{256, 32 << 20}

// entryBytes is more than a validator needs for an entry beside its payload.
const entryBytes = 1 << 10

// flood has a Byzantine node send one honest validator more than that may keep, and weighs what it has kept. The messages go
// straight to the validator, since so many frames would take longer than the rest of the schedule.
func (r *paper) flood() {
	senders := slices.Clone(r.byzantineClients)
	for _, v := range r.Byzantine {
		senders = append(senders, v.ID, v.ID)
	}
	m := schedule.Pick(r.rng, r.monitors...)
	if len(senders) == 0 || m.sentry == nil {
		return
	}
	switch from, shared := schedule.Pick(r.rng, senders...), propagate.Used(r.Protocol.Protocol); {
	case r.isClient(from) && r.rng.Chance(0.5):
		r.floodReleases(m, from)
	case !shared:
		r.floodPayloads(m, from, earlyRecords, func(topic message.Topic, payload []byte) node.Message {
			return &message.Evidence{Topic: topic, Payload: payload}
		})
	case r.isClient(from) || r.rng.Chance(0.5):
		m.sentry.sharings.release(from)
		r.floodPayloads(m, from, dealtSharings, func(topic message.Topic, payload []byte) node.Message {
			return &message.Deal{Instance: message.Instance{Topic: topic, Dealer: from}, Ciphertext: payload}
		})
	default:
		r.floodHearsay(m, from)
	}
}

// floodPayloads sends too many small messages, or more rarely too many bytes in large ones.
func (r *paper) floodPayloads(m *monitor, from node.ID, q quota, wrap func(message.Topic, []byte) node.Message) {
	size, count := entryBytes, 3*q.entries
	if r.rng.Chance(0.25) {
		size = 1 << 20
		count = q.bytes/size + 2
	}
	payload, kept := make([]byte, size), min(q.entries, q.bytes/size)
	var flood []node.Message
	for range count {
		flood = append(flood, wrap(r.anyTopic(), payload))
	}
	r.weigh(m.sentry, m.sentry.Durable, from, flood, kept*(size+entryBytes))
}

// floodHearsay reveals shares with authorizations that a dealer could have signed in the past.
func (r *paper) floodHearsay(m *monitor, from node.ID) {
	dealer := r.anyClient().id
	if held := m.sentry.sharings.held; len(held) > 0 {
		dealer = schedule.Pick(r.rng, held...).Dealer
	}
	var flood []node.Message
	for range 3 * dealtSharings.entries {
		reveal := &message.Reveal{Instance: message.Instance{Topic: r.anyTopic(), Dealer: dealer}}
		reveal.Authorization.Signature = r.keys[dealer].Sign(warrantOf(reveal.Instance, digest.Sum{}))
		flood = append(flood, reveal)
	}
	r.weigh(m.sentry, m.sentry.Durable, from, flood, dealtSharings.entries*entryBytes)
}

// floodReleases asks to settle a fund with far more releases than its records can hold transactions.
func (r *paper) floodReleases(m *monitor, from node.ID) {
	open := slices.IndexFunc(r.funds, func(f ledger.Certified) bool { _, closed := m.closed[f.ID]; return f.OwnedBy(from) && !closed })
	if open < 0 {
		return
	}
	fund := r.funds[open]
	most, settle := 2*r.fractions*(r.n-r.f), &message.Settle{Funds: []ledger.Certified{fund}}
	for serial := range uint64(16 * (most + r.n)) {
		settle.Releases = append(settle.Releases, ledger.Release{Transaction: ledger.Transaction{Fund: fund.ID, Serial: serial}})
	}
	settle.Signature = r.keys[from].Sign(settle.Digest())
	r.weigh(m.sentry, m, from, []node.Message{settle}, (most+r.n)*entryBytes) // The monitor must see the fund close.
}

func (r *paper) anyTopic() message.Topic {
	return message.Topic{Fund: digest.Of("flood", digest.Uint(r.rng.Uint64()))}
}

// weigh hands a flood to a machine, which is the sentry's validator or lies around it. The validator may grow by so many
// bytes, and must keep the deals of other senders.
func (r *paper) weigh(s *sentry, machine node.Machine, from node.ID, flood []node.Message, allowed int) {
	r.Counts[flooded]++
	r.Log("node %d floods validator %d with %d of %s", from, s.id, len(flood), nameOf(flood[0]))
	before := footprint(s.Durable)
	for _, m := range flood {
		machine.Handle(r.Sim.Now(), node.Inbound{From: from, Stamp: node.First, Message: m}, &node.Outbox{})
	}
	if grown := footprint(s.Durable) - before; grown > allowed {
		r.Find("memory: validator %d keeps %d bytes of a flood of %s, and may keep %d", s.id, grown, nameOf(flood[0]), allowed)
	}
	for _, instance := range s.sharings.held {
		var out node.Outbox
		s.Durable.Handle(r.Sim.Now(), node.Inbound{From: s.id, Message: &message.Progress{Instance: instance, Stage: message.Lacking}}, &out)
		if len(out.Sends) == 0 {
			r.Find("memory: a flood from node %d makes validator %d lose a sharing of dealer %d", from, s.id, instance.Dealer)
		}
	}
}
