package spending

import (
	"bytes"
	"math/rand/v2"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/wire"
)

// Garbage runs an honest validator and spoils what it sends, in a different way for each receiver.
// It never gives a usable validation or revealed share, and it relays faithfully.
type Garbage struct {
	node.Machine
	crypto node.Crypto
	scheme experiment.Crypto
	rng    *rand.Rand
	// settling holds each owner's latest request, to sign false views of it.
	settling map[node.ID][]ledger.Certified
}

// NewGarbage corrupts a validator, whose keys are crypto and whose ring VRF is scheme.
func NewGarbage(honest node.Machine, crypto node.Crypto, scheme experiment.Crypto, seed digest.Sum) *Garbage {
	return &Garbage{Machine: honest, crypto: crypto, scheme: scheme, rng: rand.New(seed.Stream()), settling: map[node.ID][]ledger.Certified{}}
}

// Handle implements node.Machine.
func (g *Garbage) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	if m, ok := in.Message.(*message.Settle); ok && len(m.Funds) > 0 {
		g.settling[in.From] = m.Funds
	}
	var honest node.Outbox
	g.Machine.Handle(now, in, &honest)
	for _, send := range honest.Sends {
		for _, to := range send.To {
			spoilt := send
			spoilt.To, spoilt.Message = []node.ID{to}, g.spoil(send.Message, to)
			out.Sends = append(out.Sends, spoilt)
		}
	}
}

func (g *Garbage) spoil(m node.Message, to node.ID) node.Message {
	switch m := m.(type) {
	case *message.Reply:
		return &message.Reply{Tx: m.Tx, Body: spoilProof(g.scheme, m.Body)}
	case *message.Receipt:
		return &message.Receipt{Tx: m.Tx, Nonce: m.Nonce, Body: spoilProof(g.scheme, m.Body)}
	case *message.Validation:
		return &message.Validation{Tx: m.Tx, Valid: true, Signature: g.crypto.Sign(g.noise())}
	case *message.Evidence:
		return &message.Evidence{Topic: m.Topic, Payload: g.spoilRecord(m.Payload)}
	case *message.Deal:
		deal := *m
		deal.Share.Value[0] ^= byte(g.rng.IntN(2))
		return &deal
	case *message.Reveal:
		reveal := *m
		reveal.Share.Value[0] ^= byte(1 + g.rng.IntN(255))
		return &reveal
	case *message.Answer:
		return g.spoilAnswer(*m, to)
	}
	return m
}

// spoilProof changes a low bit of a reply's last scalar. A proof then still decodes and claims its
// true output, so it gets as far as verification. Any other reply becomes malformed.
func spoilProof(scheme experiment.Crypto, body []byte) []byte {
	const scalarBytes, openingBytes = 32, 48
	at := len(body) - scalarBytes
	if scheme == experiment.Bandersnatch { // Two points follow its scalars.
		at -= 2 * openingBytes
	}
	body = bytes.Clone(body)
	body[at] ^= 1
	return body
}

// spoilRecord returns the record as it is, emptied, with a forged transaction in it, or cut short.
func (g *Garbage) spoilRecord(payload []byte) []byte {
	var record message.Record
	if wire.Decode(payload, record.Code) != nil || len(record) == 0 {
		return payload
	}
	switch g.rng.IntN(4) {
	case 0:
		clear(record)
	case 1:
		forged := ledger.Signed{Transaction: ledger.Transaction{Amount: g.rng.Uint64()}, Signature: g.crypto.Sign(g.noise())}
		if len(record[0]) > 0 {
			forged.Signer = record[0][0].Signer
		}
		record[0] = append(record[0], forged)
	case 2:
		return payload[:len(payload)-1]
	}
	return wire.Encode(record.Code)
}

// spoilAnswer returns either a bad vote on the true basis, or a good vote on an empty one.
func (g *Garbage) spoilAnswer(answer message.Answer, to node.ID) *message.Answer {
	derive := ledger.Redeeming(to, answer.Fund)
	if funds := g.settling[to]; !answer.Redeem && funds != nil {
		derive = ledger.Settling(funds)
	}
	statement := g.noise()
	if g.rng.IntN(2) == 0 {
		answer.Basis, statement = nil, derive.Statement(nil)
	}
	answer.Vote = g.crypto.Vote(statement)
	return &answer
}

func (g *Garbage) noise() digest.Sum { return digest.Of("noise", digest.Uint(g.rng.Uint64())) }
