package message

import (
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/wire"
)

// An Instance names one dealer's sharing of its evidence for one topic.
type Instance struct {
	Topic
	Dealer node.ID
}

func (i *Instance) code(c *wire.Codec) {
	i.Topic.code(c)
	wire.Uint(c, &i.Dealer)
}

// A Share is one validator's part of the key to a ciphertext, signed by the dealer.
type Share struct {
	Value     [32]byte
	Signature node.Signature
}

func (s *Share) code(c *wire.Codec) {
	c.Fixed(s.Value[:])
	s.Signature.Code(c)
}

// An Authorization is the dealer's signed request to reconstruct the ciphertext with the given hash.
type Authorization struct {
	Ciphertext digest.Sum
	Signature  node.Signature
}

func (w *Authorization) code(c *wire.Codec) {
	c.Fixed(w.Ciphertext[:])
	w.Signature.Code(c)
}

// Deal hands a validator the encrypted evidence and its share of the key.
type Deal struct {
	Instance
	Ciphertext []byte
	Share      Share
}

// Code implements Message.
func (m *Deal) Code(c *wire.Codec) {
	m.code(c)
	c.Bytes(&m.Ciphertext)
	m.Share.code(c)
}

// Stage is how far a validator has come with an instance.
type Stage uint8

const (
	// Dealt tells the dealer that the sender holds its share.
	Dealt Stage = iota
	// Reconstructed tells the dealer that the sender has read the evidence.
	Reconstructed
	// Lacking tells a validator that the sender has enough shares, and needs the ciphertext.
	Lacking
	// Forgotten tells the dealer that the sender has lost what it had reconstructed.
	Forgotten
)

// Progress reports a validator's stage.
type Progress struct {
	Instance
	Stage Stage
}

// Code implements Message.
func (m *Progress) Code(c *wire.Codec) {
	m.code(c)
	wire.Uint(c, &m.Stage)
}

// Open is the dealer's request that validators reveal their shares.
type Open struct {
	Instance
	Authorization Authorization
	// Finished is empty at first. In a repeat it holds those who need no more shares.
	Finished node.Set
}

// Code implements Message.
func (m *Open) Code(c *wire.Codec) {
	m.code(c)
	m.Authorization.code(c)
	c.Bytes((*[]byte)(&m.Finished))
}

// Reveal sends a validator's share to its peers, with the authorization for doing so.
type Reveal struct {
	Instance
	Authorization Authorization
	Share         Share
}

// Code implements Message.
func (m *Reveal) Code(c *wire.Codec) {
	m.code(c)
	m.Authorization.code(c)
	m.Share.code(c)
}

// Sealed hands the ciphertext to a validator that the dealer did not reach.
type Sealed struct {
	Instance
	Ciphertext []byte
}

// Code implements Message.
func (m *Sealed) Code(c *wire.Codec) {
	m.code(c)
	c.Bytes(&m.Ciphertext)
}

// Sharing implements cost.Shared: a dealer has made a share for each Deal.
func (*Deal) Sharing(node.Stamp) (split, combined bool) { return true, false }

// Sharing implements cost.Shared.
func (m *Progress) Sharing(stamp node.Stamp) (split, combined bool) {
	return false, m.Stage == Reconstructed && !stamp.Repeat
}
