package named

import (
	"slices"

	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// A Tally counts a quorum's answers at the seller, one for each member.
type Tally struct {
	quorum Quorum
	crypto node.Crypto
	batch  int

	seats []seat // in the order of the members
	// unverified lists the seats whose signatures wait for their batch.
	unverified      []int
	signed, refused int
}

type seat struct {
	signature     node.Signature
	stamp         node.Stamp
	heard, signed bool
}

// NewTally returns an empty tally. It verifies signatures once they could meet the threshold, or batch of them wait.
func NewTally(crypto node.Crypto, quorum Quorum, batch int) *Tally {
	return &Tally{quorum: quorum, crypto: crypto, batch: batch, seats: make([]seat, len(quorum.Members))}
}

// Handle takes a member's first answer.
func (t *Tally) Handle(in node.Inbound, out *node.Outbox) {
	m, ok := in.Message.(*message.Validation)
	at, member := slices.BinarySearch(t.quorum.Members, in.From)
	if !ok || !member {
		out.Refused++
		return
	}
	if t.seats[at].heard {
		return
	}
	t.seats[at] = seat{signature: m.Signature, stamp: in.Stamp, heard: true}
	if !m.Valid {
		t.refused++
		return
	}
	t.unverified = append(t.unverified, at)
	if len(t.unverified) >= min(t.batch, t.quorum.Threshold-t.signed) {
		t.verify(out)
	}
}

// verify checks signatures in one batch, and singly only if that fails. A signature costs half as much in a
// batch as alone, so halving the batch would save nothing.
func (t *Tally) verify(out *node.Outbox) {
	signers, signatures := make([]node.ID, len(t.unverified)), make([]node.Signature, len(t.unverified))
	for i, at := range t.unverified {
		signers[i], signatures[i] = t.quorum.Members[at], t.seats[at].signature
	}
	signed := statement(t.quorum.Tx)
	all := t.crypto.VerifyAll(signers, signed, signatures)
	for i, at := range t.unverified {
		if all || t.crypto.Verify(signers[i], signed, signatures[i]) {
			t.seats[at].signed = true
			t.signed++
		} else {
			t.refused++
			out.Refused++
		}
	}
	t.unverified = t.unverified[:0]
}

// Waiting returns the members that have not answered.
func (t *Tally) Waiting() (members []node.ID) {
	for at, member := range t.quorum.Members {
		if !t.seats[at].heard {
			members = append(members, member)
		}
	}
	return members
}

// Standing is that of a payment.Collection.
func (t *Tally) Standing() payment.Standing {
	switch {
	case t.signed >= t.quorum.Threshold:
		return payment.Proven
	case len(t.seats)-t.refused < t.quorum.Threshold:
		return payment.Hopeless
	}
	return payment.Collecting
}

// Proof is that of a payment.Collection, with no nonce.
func (t *Tally) Proof() (proof ledger.Proof, stamp node.Stamp) {
	for at := range t.seats {
		if s := &t.seats[at]; s.signed {
			signature := s.signature // A proof is kept for good, and the seats must not be.
			proof.Signers, proof.Validations = append(proof.Signers, t.quorum.Members[at]), append(proof.Validations, signature[:])
			stamp = stamp.Join(s.stamp)
		}
	}
	return proof, stamp
}
