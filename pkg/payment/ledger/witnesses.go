package ledger

import (
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/wire"
)

// Witnesses are some validators' signatures on one statement, as a list or as one BLS aggregate. Those of q validators on
// [Basis.Witnessed] are a witness certificate, which makes each of the transactions final.
type Witnesses struct {
	Signers node.Set
	// Signatures is in the order of the signers' ids. If it is empty, Sum is that of their votes.
	Signatures []node.Signature
	Sum        node.Vote
}

// Witnessed returns what a validator signs to say that it has witnessed each of the transactions.
func (b Basis) Witnessed() node.Hash {
	list := b.Digest()
	return digest.Of("witnessed", list[:])
}

// Code visits the fields.
func (w *Witnesses) Code(c *wire.Codec) {
	if c.Bytes((*[]byte)(&w.Signers)); c.Decoding() {
		w.Signers = slices.Clone(w.Signers) // A certificate may be kept for good, and its frame must not be.
	}
	if wire.List(c, &w.Signatures, (*node.Signature).Code); len(w.Signatures) == 0 {
		c.Fixed(w.Sum[:])
	}
}

// Certifies reports whether w is a witness certificate for the transactions.
func (r *Rules) Certifies(crypto node.Verifier, w *Witnesses, txs Basis) bool {
	switch signers := w.Signers.Len(); {
	case !w.Signers.Fits(r.Validators) || signers < r.Witnesses:
		return false
	case len(w.Signatures) == 0:
		return crypto.VerifyVotes(w.Signers, txs.Witnessed(), w.Sum)
	default:
		return signers == len(w.Signatures) && crypto.VerifyAll(w.Signers.Members(r.Validators), txs.Witnessed(), w.Signatures)
	}
}
