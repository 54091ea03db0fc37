// Package bls makes and checks aggregate BLS signatures on one message.
//
// It follows the proof-of-possession scheme of draft-irtf-cfrg-bls-signature on BLS12-381, with
// signatures in G1 and keys in G2. Aggregation is sound only among keys whose proof of possession
// has been checked. gnark-crypto does not promise constant time.
package bls

import (
	"bytes"
	"errors"
	"fmt"
	"math/big"

	curve "github.com/consensys/gnark-crypto/ecc/bls12-381"
	"github.com/consensys/gnark-crypto/ecc/bls12-381/fr"

	"github.com/stealthdust/testbed/pkg/node"
)

const (
	signatureSuite  = "BLS_SIG_BLS12381G1_XMD:SHA-256_SSWU_RO_POP_"
	possessionSuite = "BLS_POP_BLS12381G1_XMD:SHA-256_SSWU_RO_POP_"
)

// Signature is a compressed point of G1: one signature, or the sum of several.
type Signature [curve.SizeOfG1AffineCompressed]byte

// A PrivateKey signs.
type PrivateKey struct{ scalar big.Int }

// NewKey derives a key from a uniformly random seed.
func NewKey(seed [32]byte) *PrivateKey {
	scalars, err := fr.Hash(seed[:], []byte("stealthdust/v1/bls-key"), 1)
	if err != nil {
		panic(err) // only for a label or an output over 255 blocks
	}
	key := &PrivateKey{}
	scalars[0].BigInt(&key.scalar)
	return key
}

// Public returns the compressed public key.
func (k *PrivateKey) Public() []byte {
	var point curve.G2Affine
	encoded := point.ScalarMultiplicationBase(&k.scalar).Bytes()
	return encoded[:]
}

// Sign signs message.
func (k *PrivateKey) Sign(message []byte) Signature { return k.sign(message, signatureSuite) }

// ProvePossession shows that the public key's owner knows its secret.
func (k *PrivateKey) ProvePossession() Signature { return k.sign(k.Public(), possessionSuite) }

func (k *PrivateKey) sign(message []byte, suite string) Signature {
	point := hashToG1(message, suite)
	return point.ScalarMultiplication(&point, &k.scalar).Bytes()
}

// WellFormed is no one's signature, but a point of the right group, so that refusing it takes a whole verification.
var WellFormed = func() Signature {
	_, _, generator, _ := curve.Generators()
	return generator.Bytes()
}()

// A PublicKey is a point of G2 other than the identity. It is immutable.
type PublicKey struct{ point curve.G2Affine }

// DecodeKey checks and decodes what Public returns.
func DecodeKey(public []byte) (*PublicKey, error) {
	if len(public) != curve.SizeOfG2AffineCompressed {
		return nil, fmt.Errorf("a BLS key has %d bytes, not %d", len(public), curve.SizeOfG2AffineCompressed)
	}
	key := &PublicKey{}
	if _, err := key.point.SetBytes(public); err != nil {
		return nil, fmt.Errorf("decoding a BLS key: %w", err)
	}
	if key.point.IsInfinity() {
		return nil, errors.New("a BLS key is the identity")
	}
	return key, nil
}

// CheckPossession verifies a proof of possession.
func CheckPossession(public []byte, proof Signature) error {
	key, err := DecodeKey(public)
	if err != nil {
		return err
	}
	if !verify(&key.point, public, possessionSuite, proof) {
		return errors.New("the proof of possession is invalid")
	}
	return nil
}

// Aggregate adds signatures. It reports false if one is no point of the curve. Membership of the
// subgroup is checked once, on the sum, when that is verified.
func Aggregate(signatures []Signature) (Signature, bool) {
	var sum curve.G1Jac
	for i := range signatures {
		var point curve.G1Affine
		if curve.NewDecoder(bytes.NewReader(signatures[i][:]), curve.NoSubgroupChecks()).Decode(&point) != nil {
			return Signature{}, false
		}
		sum.AddMixed(&point)
	}
	var affine curve.G1Affine
	return affine.FromJacobian(&sum).Bytes(), true
}

// A Committee is a list of public keys. It is immutable.
type Committee struct {
	keys []*PublicKey
	all  curve.G2Jac
}

// NewCommittee takes keys whose proofs of possession someone has checked.
func NewCommittee(keys []*PublicKey) *Committee {
	c := &Committee{keys: keys}
	for _, key := range keys {
		c.all.AddMixed(&key.point)
	}
	return c
}

// Verify reports whether aggregate is the sum of the signers' signatures on message.
func (c *Committee) Verify(signers node.Set, message []byte, aggregate Signature) bool {
	n := len(c.keys)
	if !signers.Fits(n) || signers.Len() == 0 {
		return false
	}
	var sum curve.G2Jac
	if signers.Len() > n/2 { // A certificate lacks few keys, so take those from the total.
		var missing curve.G2Jac
		c.add(&missing, signers.Missing(n))
		sum.Set(&c.all).SubAssign(&missing)
	} else {
		c.add(&sum, signers.Members(n))
	}
	var key curve.G2Affine
	return verify(key.FromJacobian(&sum), message, signatureSuite, aggregate)
}

func (c *Committee) add(sum *curve.G2Jac, ids []node.ID) {
	for _, id := range ids {
		sum.AddMixed(&c.keys[id].point)
	}
}

func verify(key *curve.G2Affine, message []byte, suite string, signature Signature) bool {
	var point curve.G1Affine
	if _, err := point.SetBytes(signature[:]); err != nil || point.IsInfinity() {
		return false
	}
	_, _, _, generator := curve.Generators()
	ok, err := curve.PairingCheck(
		[]curve.G1Affine{*point.Neg(&point), hashToG1(message, suite)},
		[]curve.G2Affine{generator, *key})
	return ok && err == nil
}

func hashToG1(message []byte, suite string) curve.G1Affine {
	point, err := curve.HashToG1(message, []byte(suite))
	if err != nil {
		panic(err) // only for a suite name over 255 bytes
	}
	return point
}
