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

	answers []answer // in the order of the members
	// unverified lists the answers whose signatures wait for their batch.
	unverified      []int
	signed, refused int
}

type answer struct {
	signature     node.Signature
	stamp         node.Stamp
	heard, signed bool
}

// NewTally returns an empty tally. It verifies signatures once they could meet the threshold, or batch of them wait.
func NewTally(crypto node.Crypto, quorum Quorum, batch int) *Tally {
	return &Tally{quorum: quorum, crypto: crypto, batch: batch, answers: make([]answer, len(quorum.Members))}
}

// Handle takes a member's first answer.
func (t *Tally) Handle(in node.Inbound, out *node.Outbox) {
	m, ok := in.Message.(*message.Validation)
	at, member := slices.BinarySearch(t.quorum.Members, in.From)
	if !ok || !member {
		out.Refused++
		return
	}
	if t.answers[at].heard {
		return
	}
	t.answers[at] = answer{signature: m.Signature, stamp: in.Stamp, heard: true}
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
		signers[i], signatures[i] = t.quorum.Members[at], t.answers[at].signature
	}
	signed := statement(t.quorum.Tx)
	all := t.crypto.VerifyAll(signers, signed, signatures)
	for i, at := range t.unverified {
		if all || t.crypto.Verify(signers[i], signed, signatures[i]) {
			t.answers[at].signed = true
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
		if !t.answers[at].heard {
			members = append(members, member)
		}
	}
	return members
}

// Status is that of a payment.Collection.
func (t *Tally) Status() payment.Status {
	switch {
	case t.signed >= t.quorum.Threshold:
		return payment.Proven
	case len(t.answers)-t.refused < t.quorum.Threshold:
		return payment.Impossible
	}
	return payment.Collecting
}

// Proof is that of a payment.Collection, with no nonce.
func (t *Tally) Proof() (proof ledger.Proof, stamp node.Stamp) {
	for at := range t.answers {
		if s := &t.answers[at]; s.signed {
			signature := s.signature // A proof is kept for good, and the answers must not be.
			proof.Signers, proof.Validations = append(proof.Signers, t.quorum.Members[at]), append(proof.Validations, signature[:])
			stamp = stamp.Join(s.stamp)
		}
	}
	return proof, stamp
}
