package seal

import (
	"encoding/binary"
	"fmt"

	"github.com/cloudflare/circl/dh/x25519"
	"golang.org/x/crypto/chacha20poly1305"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/node"
)

// A link box is its plaintext with LinkHead bytes before it and LinkTail bytes after it.
const (
	LinkHead     = 8
	LinkTail     = chacha20poly1305.Overhead
	LinkOverhead = LinkHead + LinkTail

	nonceBytes = chacha20poly1305.NonceSize
)

// Purpose keeps the uses of a link apart. A box opens only for the purpose that it was sealed for, and
// each purpose has its own counter: gaps in the counters of frames would give covert messages away.
type Purpose uint8

const (
	// Frame is for what travels on the link itself.
	Frame Purpose = iota
	// Covert is for what reaches the peer through relays.
	Covert
	purposes
)

// A link is all that a Cipher holds for one peer: 80 bytes, and no pointer for the collector to follow.
type link struct {
	out, in digest.Sum
	sealed  [purposes]uint64
}

func linkKey(secret x25519.Key, session [32]byte, dir *Directory, from, to node.ID) digest.Sum {
	return digest.Of("link", secret[:], session[:],
		digest.Uint(uint64(from)), dir.keys[from][:], digest.Uint(uint64(to)), dir.keys[to][:])
}

// SealLink turns box into a link box, in place. The plaintext lies between its first LinkHead and its
// last LinkTail bytes. The receiver must be another node of the directory.
func (c *Cipher) SealLink(to node.ID, purpose Purpose, box []byte) {
	if !c.isPeer(to) {
		panic(fmt.Sprintf("seal: node %d has no link to node %d", c.self, to))
	}
	link := &c.links[to]
	binary.BigEndian.PutUint64(box, link.sealed[purpose])
	link.sealed[purpose]++
	plaintext := box[LinkHead : len(box)-LinkTail]
	must(chacha20poly1305.New(link.out[:])).Seal(plaintext[:0], c.nonceOf(purpose, box), plaintext, nil)
}

// OpenLink returns the plaintext if from sealed box for this node, session and purpose. It works in
// place, and spoils box even when it fails.
func (c *Cipher) OpenLink(from node.ID, purpose Purpose, box []byte) (plaintext []byte, ok bool) {
	if !c.isPeer(from) || len(box) < LinkOverhead {
		return nil, false
	}
	ciphertext := box[LinkHead:]
	aead := must(chacha20poly1305.New(c.links[from].in[:]))
	plaintext, err := aead.Open(ciphertext[:0], c.nonceOf(purpose, box), ciphertext, nil)
	return plaintext, err == nil
}

func (c *Cipher) nonceOf(purpose Purpose, box []byte) []byte {
	binary.BigEndian.PutUint32(c.nonce[:], uint32(purpose))
	copy(c.nonce[nonceBytes-LinkHead:], box)
	return c.nonce[:]
}
