package cost

import (
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/seal"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/pkg/node"
)

// Crypto charges for a node's signatures and votes, among so many validators.
func (m *Meter) Crypto(inner node.Crypto, validators int) node.Crypto {
	return &crypto{Crypto: inner, meter: m, validators: validators}
}

type crypto struct {
	node.Crypto
	meter      *Meter
	validators int
}

func (c *crypto) Sign(message digest.Sum) node.Signature {
	c.meter.Charge(Sign, 0)
	return c.Crypto.Sign(message)
}

func (c *crypto) Verify(signer node.ID, message digest.Sum, signature node.Signature) bool {
	c.meter.Charge(Verify, 0)
	return c.Crypto.Verify(signer, message, signature)
}

func (c *crypto) VerifyAll(signers []node.ID, message digest.Sum, signatures []node.Signature) bool {
	c.meter.Charge(VerifyAll, len(signers))
	return c.Crypto.VerifyAll(signers, message, signatures)
}

func (c *crypto) Vote(statement digest.Sum) node.Vote {
	c.meter.Charge(Vote, 0)
	return c.Crypto.Vote(statement)
}

func (c *crypto) AddVotes(votes []node.Vote) (node.Vote, bool) {
	c.meter.Charge(AddVotes, len(votes))
	return c.Crypto.AddVotes(votes)
}

func (c *crypto) VerifyVotes(signers node.Set, statement digest.Sum, sum node.Vote) bool {
	present := signers.Len()
	c.meter.Charge(VerifyVotes, min(present, c.validators-present))
	return c.Crypto.VerifyVotes(signers, statement, sum)
}

// Links charges for the boxes of nodes on ideal links.
func (m *Meter) Links() gossip.Meter { return links{m} }

type links struct{ meter *Meter }

// Link also charges for the transport, since each end of a frame seals or opens it once.
func (l links) Link(purpose seal.Purpose, boxBytes int) {
	if l.meter.Charge(Link, boxBytes); purpose == seal.Frame {
		l.meter.Charge(Frame, boxBytes)
	}
}

func (l links) SealPublic(plaintextBytes int) { l.meter.Charge(SealPublic, plaintextBytes) }
func (l links) OpenPublic(boxBytes int)       { l.meter.Charge(OpenPublic, boxBytes) }

// Node returns the peer.Meter of nodes whose secret sharing has the given threshold.
func (m *Meter) Node(threshold int) peer.Meter { return steps{meter: m, threshold: threshold} }

// Shared is a message that shows secret sharing, which is behind no interface that could charge for it.
type Shared interface {
	// Sharing reports whether the sender has made a share for the message, and whether it has combined some.
	Sharing(node.Stamp) (split, combined bool)
}

type steps struct {
	meter     *Meter
	threshold int
}

func (s steps) Handled()                 { s.meter.Charge(Message, 0) }
func (s steps) Spend(work time.Duration) { s.meter.spent += work }

func (s steps) Sent(send node.Send) {
	if shared, ok := send.Message.(Shared); ok {
		if split, combined := shared.Sharing(send.Stamp); split {
			s.meter.Charge(Split, s.threshold)
		} else if combined {
			s.meter.Charge(Combine, s.threshold*s.threshold)
		}
	}
}
