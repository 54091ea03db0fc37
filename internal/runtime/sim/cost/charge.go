package cost

import (
	"math/rand/v2"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/seal"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/payment/message"
	payment "github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// Crypto charges for a node's signatures and votes, among so many validators.
func (m *Meter) Crypto(inner ledger.Crypto, validators int) ledger.Crypto {
	return &crypto{Crypto: inner, meter: m, validators: validators}
}

type crypto struct {
	ledger.Crypto
	meter      *Meter
	validators int
}

func (c *crypto) Sign(message digest.Sum) ledger.Signature {
	c.meter.Charge(Sign, 0)
	return c.Crypto.Sign(message)
}

func (c *crypto) Verify(signer node.ID, message digest.Sum, signature ledger.Signature) bool {
	c.meter.Charge(Verify, 0)
	return c.Crypto.Verify(signer, message, signature)
}

func (c *crypto) VerifyAll(signers []node.ID, message digest.Sum, signatures []ledger.Signature) bool {
	c.meter.Charge(VerifyAll, len(signers))
	return c.Crypto.VerifyAll(signers, message, signatures)
}

func (c *crypto) Vote(statement digest.Sum) ledger.Vote {
	c.meter.Charge(Vote, 0)
	return c.Crypto.Vote(statement)
}

func (c *crypto) AddVotes(votes []ledger.Vote) (ledger.Vote, bool) {
	c.meter.Charge(AddVotes, len(votes))
	return c.Crypto.AddVotes(votes)
}

func (c *crypto) VerifyVotes(signers node.Set, statement digest.Sum, sum ledger.Vote) bool {
	present := signers.Len()
	c.meter.Charge(VerifyVotes, min(present, c.validators-present))
	return c.Crypto.VerifyVotes(signers, statement, sum)
}

// Cipher charges for a node's boxes.
func (m *Meter) Cipher(inner gossip.Cipher) gossip.Cipher { return &cipher{inner: inner, meter: m} }

type cipher struct {
	inner gossip.Cipher
	meter *Meter
}

func (c *cipher) SealLink(to node.ID, purpose seal.Purpose, box []byte) {
	c.chargeLink(purpose, box)
	c.inner.SealLink(to, purpose, box)
}

func (c *cipher) OpenLink(from node.ID, purpose seal.Purpose, box []byte) ([]byte, bool) {
	c.chargeLink(purpose, box)
	return c.inner.OpenLink(from, purpose, box)
}

// chargeLink also charges for the transport, since each end of a frame seals or opens it once.
func (c *cipher) chargeLink(purpose seal.Purpose, box []byte) {
	if c.meter.Charge(Link, len(box)); purpose == seal.Frame {
		c.meter.Charge(Frame, len(box))
	}
}

func (c *cipher) SealPublic(to node.ID, tag uint8, plaintext []byte, rng *rand.ChaCha8) []byte {
	c.meter.Charge(SealPublic, len(plaintext))
	return c.inner.SealPublic(to, tag, plaintext, rng)
}

func (c *cipher) OpenPublic(tag uint8, box []byte) ([]byte, bool) {
	c.meter.Charge(OpenPublic, len(box))
	return c.inner.OpenPublic(tag, box)
}

// Machine charges for each message that a node handles, and for its secret sharing at the given threshold.
func (m *Meter) Machine(inner payment.Machine, threshold int) payment.Machine {
	return &machine{Machine: inner, meter: m, threshold: threshold}
}

type machine struct {
	payment.Machine
	meter     *Meter
	threshold int
}

func (m *machine) Handle(now time.Duration, in payment.Inbound, out *payment.Outbox) {
	defer m.chargeSharing(out, len(out.Sends))
	m.meter.Charge(Message, 0)
	m.Machine.Handle(now, in, out)
}

func (m *machine) Tick(now time.Duration, out *payment.Outbox) {
	defer m.chargeSharing(out, len(out.Sends))
	m.Machine.Tick(now, out)
}

func (m *machine) Do(now time.Duration, command payment.Command, out *payment.Outbox) error {
	client, ok := m.Machine.(payment.Commandable)
	if !ok {
		return peer.ErrNotClient
	}
	defer m.chargeSharing(out, len(out.Sends))
	return client.Do(now, command, out)
}

func (m *machine) Sighted(s gossip.Sighting) {
	if tapper, ok := m.Machine.(peer.Tapper); ok {
		tapper.Sighted(s)
	}
}

// chargeSharing tells the work from the messages that it led to, since it is behind no interface.
func (m *machine) chargeSharing(out *payment.Outbox, from int) {
	for _, send := range out.Sends[from:] {
		switch sent := send.Message.(type) {
		case *message.Deal:
			m.meter.Charge(Split, m.threshold)
		case *message.Progress:
			if sent.Stage == message.Reconstructed && !send.Stamp.Repeat {
				m.meter.Charge(Combine, m.threshold*m.threshold)
			}
		}
	}
}
