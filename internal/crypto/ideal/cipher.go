package ideal

import (
	"encoding/binary"
	"math/rand/v2"

	"github.com/stealthdust/testbed/internal/crypto/seal"
	"github.com/stealthdust/testbed/pkg/node"
)

// A Cipher is the gossip.Cipher of the node with this id. Its boxes leave the plaintext as it is, and note
// their ends where the real ones have a counter or a key.
type Cipher node.ID

// address names the two ends of a box and its purpose or tag. Ids are far below 2^24.
func address(from, to node.ID, use uint8) uint64 {
	return uint64(from)<<32 | uint64(to)<<8 | uint64(use)
}

// SealLink implements gossip.Cipher.
func (c Cipher) SealLink(to node.ID, purpose seal.Purpose, box []byte) {
	binary.BigEndian.PutUint64(box, address(node.ID(c), to, uint8(purpose)))
}

// OpenLink implements gossip.Cipher.
func (c Cipher) OpenLink(from node.ID, purpose seal.Purpose, box []byte) ([]byte, bool) {
	if len(box) < seal.LinkOverhead || binary.BigEndian.Uint64(box) != address(from, node.ID(c), uint8(purpose)) {
		return nil, false
	}
	return box[seal.LinkHead : len(box)-seal.LinkTail], true
}

// SealPublic implements gossip.Cipher. No two boxes are equal, or the second would pass for a copy.
func (Cipher) SealPublic(dst []byte, to node.ID, tag uint8, plaintext []byte, rng *rand.ChaCha8) []byte {
	var head [seal.PublicOverhead]byte
	binary.BigEndian.PutUint64(head[:], address(node.Nobody, to, tag))
	binary.BigEndian.PutUint64(head[wordBytes:], rng.Uint64())
	return append(append(dst, head[:]...), plaintext...)
}

// OpenPublic implements gossip.Cipher.
func (c Cipher) OpenPublic(tag uint8, box []byte) ([]byte, bool) {
	if len(box) < seal.PublicOverhead || binary.BigEndian.Uint64(box) != address(node.Nobody, node.ID(c), tag) {
		return nil, false
	}
	return box[seal.PublicOverhead:], true
}
