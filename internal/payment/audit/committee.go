package audit

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/cloudflare/circl/ecc/bls12381"
)

const blsSuite = "BLS_SIG_BLS12381G1_XMD:SHA-256_SSWU_RO_POP_"

// A committee verifies the validators' aggregate signatures.
type committee struct {
	keys []bls12381.G2
	sum  bls12381.G2 // of all keys: few are absent from a certificate, so it is quicker to subtract those
}

func newCommittee(keys [][]byte) (*committee, error) {
	c := &committee{keys: make([]bls12381.G2, len(keys))}
	errs := inParallel(len(keys), func(i int) error {
		if len(keys[i]) != bls12381.G2SizeCompressed || c.keys[i].SetBytes(keys[i]) != nil || c.keys[i].IsIdentity() {
			return fmt.Errorf("certificate key %d is not a compressed BLS key in G2", i)
		}
		return nil
	})
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	c.sum.SetIdentity()
	for i := range c.keys {
		c.sum.Add(&c.sum, &c.keys[i])
	}
	return c, nil
}

// verify checks that the signers, whose bitmap is well-formed, signed a statement.
func (c *committee) verify(signers []byte, signed hash, encoded []byte) error {
	key := c.aggregateKey(signers)
	if key.IsIdentity() {
		return errors.New("its signers' keys cancel out")
	}
	var signature, message bls12381.G1
	if len(encoded) != bls12381.G1SizeCompressed || signature.SetBytes(encoded) != nil || signature.IsIdentity() {
		return errors.New("its signature is not a compressed BLS signature in G1")
	}
	message.Hash(signed[:], []byte(blsSuite))
	quotient := bls12381.ProdPairFrac(
		[]*bls12381.G1{&signature, &message}, []*bls12381.G2{bls12381.G2Generator(), key}, []int{1, -1})
	if !quotient.IsIdentity() {
		return errNotSigned
	}
	return nil
}

// aggregateKey returns the sum of the keys in a bitmap of signers.
func (c *committee) aggregateKey(bitmap []byte) *bls12381.G2 {
	key := c.sum
	for i, absent := range c.keys {
		if !hasBit(bitmap, i) {
			absent.Neg()
			key.Add(&key, &absent)
		}
	}
	return &key
}
