package seal

import (
	"encoding/binary"
	"math/rand/v2"

	"github.com/cloudflare/circl/dh/x25519"
	"github.com/cloudflare/circl/hpke"
	"golang.org/x/crypto/chacha20poly1305"

	"github.com/stealthdust/testbed/pkg/node"
)

// PublicOverhead is how much longer a public box is than its plaintext.
const PublicOverhead = x25519.Size + chacha20poly1305.Overhead

const kemID = hpke.KEM_X25519_HKDF_SHA256

var suite = hpke.NewSuite(kemID, hpke.KDF_HKDF_SHA256, hpke.AEAD_ChaCha20Poly1305)

// SealPublic appends to dst a public box for a node of the directory, which opens only under the same tag.
// The box is as secret as the seed of rng.
func (c *Cipher) SealPublic(dst []byte, to node.ID, tag uint8, plaintext []byte, rng *rand.ChaCha8) []byte {
	public := c.dir.key(to)
	key := must(kemID.Scheme().UnmarshalBinaryPublicKey(public[:]))
	encapsulated, sealer, err := must(suite.NewSender(key, c.info[:])).Setup(rng)
	return append(append(dst, encapsulated...), must(must(sealer, err).Seal(plaintext, label(to, tag)))...)
}

// OpenPublic returns the plaintext if box was sealed for this node, session and tag. It leaves box alone.
func (c *Cipher) OpenPublic(tag uint8, box []byte) (plaintext []byte, ok bool) {
	if len(box) < PublicOverhead {
		return nil, false
	}
	opener, err := must(suite.NewReceiver(c.identity.private, c.info[:])).Setup(box[:x25519.Size])
	if err != nil {
		return nil, false
	}
	plaintext, err = opener.Open(box[x25519.Size:], label(c.self, tag))
	return plaintext, err == nil
}

// label is the associated data of a public box.
func label(to node.ID, tag uint8) []byte {
	return binary.BigEndian.AppendUint32([]byte{tag}, uint32(to))
}
