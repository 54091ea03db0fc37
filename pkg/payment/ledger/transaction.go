package ledger

import (
	"cmp"
	"encoding/binary"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/wire"
)

// A Transaction moves money from a fund to a seller.
type Transaction struct {
	Fund           node.Hash
	Amount         uint64
	Signer, Seller node.ID
	// Serial lets a buyer pay one seller twice. In an account it is the sequence number.
	Serial uint64
}

// ID names the transaction. It leaves out the signature, of which a signer can make many.
func (t *Transaction) ID() node.Hash {
	return digest.Of("transaction", t.Fund[:], digest.Uint(t.Amount),
		digest.Uint(uint64(t.Signer)), digest.Uint(uint64(t.Seller)), digest.Uint(t.Serial))
}

// Code visits the fields.
func (t *Transaction) Code(c *wire.Codec) {
	c.Fixed(t.Fund[:])
	t.codeTerms(c)
}

func (t *Transaction) codeTerms(c *wire.Codec) {
	wire.Uint(c, &t.Amount)
	wire.Uint(c, &t.Signer)
	wire.Uint(c, &t.Seller)
	wire.Uint(c, &t.Serial)
}

// Compare gives the order of a Basis.
func Compare(a, b Transaction) int {
	return cmp.Or(digest.Compare(a.Fund, b.Fund), cmp.Compare(a.Serial, b.Serial),
		cmp.Compare(a.Signer, b.Signer), cmp.Compare(a.Seller, b.Seller), cmp.Compare(a.Amount, b.Amount))
}

// Signed is a transaction with its owner's signature.
type Signed struct {
	Transaction
	Signature node.Signature
}

// Sign returns t, signed with the keys of its signer.
func Sign(crypto node.Crypto, t Transaction) Signed {
	return Signed{Transaction: t, Signature: crypto.Sign(t.hash("pay"))}
}

// Valid reports whether the signer signed it. Whether the signer owns the fund is another matter.
func (s *Signed) Valid(crypto node.Crypto) bool {
	return crypto.Verify(s.Signer, s.hash("pay"), s.Signature)
}

// MaxEntryBytes is the most that CodeEntry writes.
const MaxEntryBytes = 2*binary.MaxVarintLen64 + 2*binary.MaxVarintLen32 + len(node.Signature{})

// CodeEntry visits all but the fund, for lists that are grouped by fund.
func (s *Signed) CodeEntry(c *wire.Codec) {
	s.codeTerms(c)
	s.Signature.Code(c)
}

// A Release is a seller's word that it will never redeem a transaction.
type Release struct {
	Transaction
	Signature node.Signature
}

// NewRelease returns the release of t, signed with the keys of its seller.
func NewRelease(crypto node.Crypto, t Transaction) Release {
	return Release{Transaction: t, Signature: crypto.Sign(t.hash("release"))}
}

// Valid reports whether the seller signed it.
func (r *Release) Valid(crypto node.Crypto) bool {
	return crypto.Verify(r.Seller, r.hash("release"), r.Signature)
}

// Code visits the fields.
func (r *Release) Code(c *wire.Codec) {
	r.Transaction.Code(c)
	r.Signature.Code(c)
}

func (t *Transaction) hash(purpose string) node.Hash {
	id := t.ID()
	return digest.Of(purpose, id[:])
}

// An Order is a signed transaction and the fund that it draws on: all that it takes to judge it.
type Order struct {
	Signed
	From Certified
}

// Code visits the fields. The fund's id is sent once, so a decoded order always names its own fund.
func (o *Order) Code(c *wire.Codec) {
	o.From.Code(c)
	o.CodeEntry(c)
	if c.Decoding() {
		o.Fund = o.From.ID
	}
}

// A Proof shows that a quorum validated a transaction. Its meaning is the protocol's.
type Proof struct {
	Nonce       [32]byte
	Validations [][]byte
	// Signers names the maker of each validation, in a protocol whose validations are not anonymous.
	Signers []node.ID
}

// A Payment is a completed order.
type Payment struct {
	Order
	Proof Proof
}

// Code visits the fields.
func (p *Payment) Code(c *wire.Codec) {
	p.Order.Code(c)
	c.Fixed(p.Proof.Nonce[:])
	wire.List(c, &p.Proof.Validations, func(b *[]byte, c *wire.Codec) { c.Bytes(b) })
	// Signers take four bytes each, so that the length of a proof says nothing of who they are.
	wire.List(c, &p.Proof.Signers, func(id *node.ID, c *wire.Codec) {
		fixed := binary.BigEndian.AppendUint32(nil, uint32(*id))
		if c.Fixed(fixed); c.Decoding() {
			*id = node.ID(binary.BigEndian.Uint32(fixed))
		}
	})
}

// Code visits the fields.
func (s *Signed) Code(c *wire.Codec) {
	c.Fixed(s.Fund[:])
	s.CodeEntry(c)
}
