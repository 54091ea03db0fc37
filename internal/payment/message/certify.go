package message

import (
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/wire"
)

// A Topic names one settlement or redeem, by the fund that it makes.
type Topic struct {
	Redeem bool
	Fund   digest.Sum
}

// Class implements Message for the messages that embed a Topic.
func (t Topic) Class() node.Class {
	if t.Redeem {
		return payment.RedeemClass
	}
	return payment.SettleClass
}

func (t *Topic) code(c *wire.Codec) {
	c.Bool(&t.Redeem)
	c.Fixed(t.Fund[:])
}

// Settle asks the validators to close funds and to certify their rest.
type Settle struct {
	Funds     []ledger.Certified // in ascending order of id
	Releases  []ledger.Release
	Signature node.Signature
}

// Class implements Message.
func (*Settle) Class() node.Class { return payment.SettleClass }

// Digest returns what the owner signs.
func (m *Settle) Digest() digest.Sum { return digest.Of("settle", wire.Encode(m.codeSigned)) }

// Code implements Message.
func (m *Settle) Code(c *wire.Codec) {
	m.codeSigned(c)
	m.Signature.Code(c)
}

func (m *Settle) codeSigned(c *wire.Codec) {
	wire.List(c, &m.Funds, (*ledger.Certified).Code)
	wire.List(c, &m.Releases, (*ledger.Release).Code)
}

// A Record holds the transactions that a validator witnessed: one list for each fund of a Settle.
// It travels as evidence, and a decoded one does not name the funds.
type Record [][]ledger.Signed

// Code visits the lists.
func (r *Record) Code(c *wire.Codec) {
	wire.List(c, (*[][]ledger.Signed)(r), func(list *[]ledger.Signed, c *wire.Codec) {
		wire.List(c, list, (*ledger.Signed).CodeEntry)
	})
}

// MaxRecordBytes returns the most that a Record takes, with up to limit transactions for each of funds.
func MaxRecordBytes(funds, limit int) int {
	const countBytes = 5
	return countBytes + funds*(countBytes+limit*ledger.MaxEntryBytes)
}

// A PrintedRecord is a record as the paper prints it: the validations that a validator gave to the funds
// of a Settle. It travels as evidence.
type PrintedRecord []Validated

// Validated is the paper's (tx, r, N), where r is the body of a Reply.
type Validated struct {
	ledger.Signed
	Reply []byte
	Nonce [32]byte
}

// Code visits the validations.
func (r *PrintedRecord) Code(c *wire.Codec) {
	wire.List(c, (*[]Validated)(r), func(v *Validated, c *wire.Codec) {
		c.Fixed(v.Fund[:])
		v.CodeEntry(c)
		c.Bytes(&v.Reply)
		c.Fixed(v.Nonce[:])
	})
}

// A Claim asks the validators to redeem payments. It travels as evidence.
type Claim struct {
	Payments  []ledger.Payment
	Signature node.Signature
}

// Digest returns what the seller signs.
func (m *Claim) Digest() digest.Sum { return digest.Of("redeem", wire.Encode(m.codeSigned)) }

// Code visits the fields.
func (m *Claim) Code(c *wire.Codec) {
	m.codeSigned(c)
	m.Signature.Code(c)
}

func (m *Claim) codeSigned(c *wire.Codec) { wire.List(c, &m.Payments, (*ledger.Payment).Code) }

// Evidence carries a record or a Claim in the open.
type Evidence struct {
	Topic
	Payload []byte
}

// Code implements Message.
func (m *Evidence) Code(c *wire.Codec) {
	m.code(c)
	c.Bytes(&m.Payload)
}

// Answer is a validator's vote for the fund that follows from Basis.
type Answer struct {
	Topic
	// Reconciled marks the answer to a second round.
	Reconciled bool
	Basis      ledger.Basis
	Vote       node.Vote
}

// Code implements Message.
func (m *Answer) Code(c *wire.Codec) {
	m.code(c)
	c.Bool(&m.Reconciled)
	m.Basis.Code(c)
	c.Fixed(m.Vote[:])
}

// Refusal says that a validator will not take part in a settlement or a redeem.
type Refusal struct{ Topic }

// Code implements Message.
func (m *Refusal) Code(c *wire.Codec) { m.code(c) }

// An Opinion is the answers of all who signed one basis, added up.
type Opinion struct {
	Basis   ledger.Basis
	Signers node.Set
	Sum     node.Vote
}

func (o *Opinion) code(c *wire.Codec) {
	o.Basis.Code(c)
	c.Bytes((*[]byte)(&o.Signers))
	c.Fixed(o.Sum[:])
}

// ReconcileSettle starts the second round of a settlement whose answers differ.
type ReconcileSettle struct {
	Funds    []ledger.Certified
	Opinions []Opinion
}

// Class implements Message.
func (*ReconcileSettle) Class() node.Class { return payment.SettleClass }

// Code implements Message.
func (m *ReconcileSettle) Code(c *wire.Codec) {
	wire.List(c, &m.Funds, (*ledger.Certified).Code)
	wire.List(c, &m.Opinions, (*Opinion).code)
}

// ReconcileRedeem starts the second round of a redeem whose answers differ.
type ReconcileRedeem struct {
	Requested []digest.Sum
	Opinions  []Opinion
}

// Class implements Message.
func (*ReconcileRedeem) Class() node.Class { return payment.RedeemClass }

// Code implements Message.
func (m *ReconcileRedeem) Code(c *wire.Codec) {
	wire.List(c, &m.Requested, ledger.CodeSum)
	wire.List(c, &m.Opinions, (*Opinion).code)
}
