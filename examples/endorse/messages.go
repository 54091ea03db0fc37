package main

import (
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/wire"
)

// A Slot is one instance of one sender. It may have one value.
type Slot struct {
	Sender   node.ID
	Instance uint64
}

// An Offer is a signed value for a slot. It goes from the sender to every validator.
type Offer struct {
	Slot
	Value     []byte
	Signature node.Signature
}

// Code implements node.Message.
func (o *Offer) Code(c *wire.Codec) {
	o.codeSigned(c)
	o.Signature.Code(c)
}

func (o *Offer) codeSigned(c *wire.Codec) {
	wire.Uint(c, &o.Sender)
	wire.Uint(c, &o.Instance)
	c.Bytes(&o.Value)
}

// ID is what the sender signs, and what the Secret Quorum is asked about.
func (o *Offer) ID() node.Hash { return node.HashOf("offer", wire.Encode(o.codeSigned)) }

// A Reply is a validator's proof that it is a member, or a refusal of the same length.
type Reply struct {
	Offer node.Hash
	Body  []byte
}

// Code implements node.Message.
func (r *Reply) Code(c *wire.Codec) {
	c.Fixed(r.Offer[:])
	c.Bytes(&r.Body)
}

// A Certificate is an offer with the proofs of T members. It goes from the sender to every validator and the listener.
type Certificate struct {
	Offer
	Validations [][]byte
}

// Code implements node.Message.
func (m *Certificate) Code(c *wire.Codec) {
	m.Offer.Code(c)
	wire.List(c, &m.Validations, func(proof *[]byte, c *wire.Codec) { c.Bytes(proof) })
}
