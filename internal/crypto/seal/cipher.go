package seal

import (
	"fmt"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/node"
)

// A Cipher seals and opens one node's boxes in one session. It is not safe for concurrent use.
type Cipher struct {
	self     node.ID
	identity *Identity
	dir      *Directory
	info     digest.Sum // binds public boxes to the session
	links    []link     // by peer
	nonce    [nonceBytes]byte
}

// Cipher agrees on keys with every other node of dir, so that no later call pays for that.
//
// Its counters start at zero. Two Ciphers of one identity in one session therefore repeat nonces, and
// whoever sees the boxes of both can read and forge them: a node that starts again needs a new session.
func (i *Identity) Cipher(self node.ID, dir *Directory, session [32]byte) (*Cipher, error) {
	if uint64(self) >= uint64(len(dir.keys)) {
		return nil, fmt.Errorf("seal: node %d is not in a directory of %d keys", self, len(dir.keys))
	}
	if dir.keys[self] != i.public {
		return nil, fmt.Errorf("seal: the directory holds another identity's key for node %d", self)
	}
	c := &Cipher{
		self:     self,
		identity: i,
		dir:      dir,
		info:     digest.Of("public box", session[:]),
		links:    make([]link, len(dir.keys)),
	}
	for index, key := range dir.keys {
		if peer := node.ID(index); peer != self {
			secret := i.secret(key)
			c.links[peer].out = linkKey(secret, session, dir, self, peer)
			c.links[peer].in = linkKey(secret, session, dir, peer, self)
		}
	}
	return c, nil
}

func (c *Cipher) isPeer(id node.ID) bool {
	return id != c.self && uint64(id) < uint64(len(c.links))
}
