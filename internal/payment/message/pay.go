package message

import (
	"sync"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/wire"
)

type paying struct{}

func (paying) Class() node.Class { return payment.PayClass }

// Pay hands an order from the buyer to the seller.
type Pay struct {
	paying
	Order ledger.Order
}

// Code implements Message.
func (m *Pay) Code(c *wire.Codec) { m.Order.Code(c) }

// Confirm tells the buyer that its payment is complete.
type Confirm struct {
	paying
	Tx digest.Sum
}

// Purchase implements ToBuyer.
func (m *Confirm) Purchase() digest.Sum { return m.Tx }

// Code implements Message.
func (m *Confirm) Code(c *wire.Codec) { c.Fixed(m.Tx[:]) }

// Release tells the buyer that its payment failed, with the signature of a ledger.Release.
type Release struct {
	paying
	Tx        digest.Sum
	Signature node.Signature
}

// Purchase implements ToBuyer.
func (m *Release) Purchase() digest.Sum { return m.Tx }

// Code implements Message.
func (m *Release) Code(c *wire.Codec) {
	c.Fixed(m.Tx[:])
	m.Signature.Code(c)
}

// Query asks a candidate of a Secret Quorum to validate an order.
type Query struct {
	paying
	Order ledger.Order
	Nonce [32]byte
}

// Presented implements ToValidator.
func (m *Query) Presented() *ledger.Order { return &m.Order }

// Code implements Message.
func (m *Query) Code(c *wire.Codec) {
	m.Order.Code(c)
	c.Fixed(m.Nonce[:])
}

// Reply is a candidate's anonymous answer to a Query.
type Reply struct {
	paying
	Tx   digest.Sum
	Body []byte
}

// spareReplies saves a candidate from allocating a body that is nearly always zeros.
var spareReplies = sync.Pool{New: func() any { return new(Reply) }}

// NewReply returns one with a copy of body.
func NewReply(tx digest.Sum, body []byte) *Reply {
	m := spareReplies.Get().(*Reply)
	m.Tx, m.Body = tx, append(m.Body[:0], body...)
	return m
}

// Recycle lets NewReply use the memory again. Nothing may refer to m or its body any more.
func (m *Reply) Recycle() { spareReplies.Put(m) }

// Sale implements ToSeller.
func (m *Reply) Sale() digest.Sum { return m.Tx }

// Code implements Message.
func (m *Reply) Code(c *wire.Codec) {
	c.Fixed(m.Tx[:])
	c.Bytes(&m.Body)
}

// Receipt is the buyer's copy of a Reply.
type Receipt struct {
	paying
	Tx    digest.Sum
	Nonce [32]byte
	Body  []byte
}

// Purchase implements ToBuyer.
func (m *Receipt) Purchase() digest.Sum { return m.Tx }

// Code implements Message.
func (m *Receipt) Code(c *wire.Codec) {
	c.Fixed(m.Tx[:])
	c.Fixed(m.Nonce[:])
	c.Bytes(&m.Body)
}

// Blinded asks the buyer to sign the salted hashes of a baseline quorum's members.
type Blinded struct {
	paying
	Tx      digest.Sum
	Members []digest.Sum
}

// Purchase implements ToBuyer.
func (m *Blinded) Purchase() digest.Sum { return m.Tx }

// Code implements Message.
func (m *Blinded) Code(c *wire.Codec) {
	c.Fixed(m.Tx[:])
	wire.List(c, &m.Members, ledger.CodeSum)
}

// Grants answers Blinded, with a signature for each hash.
type Grants struct {
	paying
	Tx         digest.Sum
	Signatures []node.Signature
}

// Sale implements ToSeller.
func (m *Grants) Sale() digest.Sum { return m.Tx }

// Code implements Message.
func (m *Grants) Code(c *wire.Codec) {
	c.Fixed(m.Tx[:])
	wire.List(c, &m.Signatures, (*node.Signature).Code)
}

// SignRequest asks a member of a baseline quorum to validate an order.
type SignRequest struct {
	paying
	Order ledger.Order
	Salt  digest.Sum
	Grant node.Signature
}

// Presented implements ToValidator.
func (m *SignRequest) Presented() *ledger.Order { return &m.Order }

// Code implements Message.
func (m *SignRequest) Code(c *wire.Codec) {
	m.Order.Code(c)
	c.Fixed(m.Salt[:])
	m.Grant.Code(c)
}

// Request asks a validator of the classic protocol to validate an order.
type Request struct {
	paying
	Order ledger.Order
}

// Presented implements ToValidator.
func (m *Request) Presented() *ledger.Order { return &m.Order }

// Code implements Message.
func (m *Request) Code(c *wire.Codec) { m.Order.Code(c) }

// Validation answers a SignRequest or a Request. A refusal has the same size as a signature.
type Validation struct {
	paying
	Tx        digest.Sum
	Valid     bool
	Signature node.Signature
}

// Sale implements ToSeller.
func (m *Validation) Sale() digest.Sum { return m.Tx }

// Code implements Message.
func (m *Validation) Code(c *wire.Codec) {
	c.Fixed(m.Tx[:])
	c.Bool(&m.Valid)
	m.Signature.Code(c)
}
