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
	keys   []bls12381.G2
	sum    bls12381.G2 // of all keys: few are absent from a certificate, so it is quicker to subtract those
	needed int
}

func newCommittee(keys [][]byte, needed int) (*committee, error) {
	c := &committee{keys: make([]bls12381.G2, len(keys)), needed: needed}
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

// verify checks that enough validators signed a certificate's fund, as computed from basis.
func (c *committee) verify(certificate Certificate, basis []Transaction) error {
	key, err := c.aggregateKey(certificate.Signers)
	if err != nil {
		return err
	}
	var signature, message bls12381.G1
	encoded := certificate.Signature
	if len(encoded) != bls12381.G1SizeCompressed || signature.SetBytes(encoded) != nil || signature.IsIdentity() {
		return errors.New("its signature is not a compressed BLS signature in G1")
	}
	signed := statement(certificate.Fund, basis)
	message.Hash(signed[:], []byte(blsSuite))
	quotient := bls12381.ProdPairFrac(
		[]*bls12381.G1{&signature, &message}, []*bls12381.G2{bls12381.G2Generator(), key}, []int{1, -1})
	if !quotient.IsIdentity() {
		return errors.New("its signers did not sign this fund and these transactions")
	}
	return nil
}

// aggregateKey returns the sum of the keys in a bitmap of signers, if they are enough.
func (c *committee) aggregateKey(bitmap []byte) (*bls12381.G2, error) {
	n := len(c.keys)
	if want := (n + 7) / 8; len(bitmap) != want {
		return nil, fmt.Errorf("its bitmap of signers has %d bytes, not %d", len(bitmap), want)
	}
	key, signers := c.sum, n
	for i := range 8 * len(bitmap) {
		switch present := bitmap[i/8]>>(i%8)&1 == 1; {
		case present && i >= n:
			return nil, fmt.Errorf("its signer %d is no validator", i)
		case !present && i < n:
			absent := c.keys[i]
			absent.Neg()
			key.Add(&key, &absent)
			signers--
		}
	}
	if signers < c.needed {
		return nil, fmt.Errorf("it has %d signers and needs %d", signers, c.needed)
	}
	if key.IsIdentity() {
		return nil, errors.New("its signers' keys cancel out")
	}
	return &key, nil
}
