// Package ringvrf implements ring verifiable random functions.
//
// A private key maps each input to one pseudorandom output. A proof shows that an output belongs to
// some key of a ring, an ordered list of public keys, and signs a message besides. The output depends on
// neither the ring nor the message, so a verifier can count signers by their outputs without learning who
// they are.
//
//	signer                                        verifier
//	output = key.Eval(input)
//	proof  = key.Sign(ring, input, message)  -->  output = ring.Verify(input, message, proof)
//
// Most callers want [Ristretto]. [Bandersnatch] is the scheme that the Secret Quorums paper cites: slower, but
// specified and in use elsewhere. [Plain] is a control that hides nothing. Where the ring stays the same, a
// [Preparer] can do most of a proof's work in advance.
//
// # Limits
//
// Ristretto is this project's own composition of published parts. It has no security proof and no audit,
// and is meant for experiments. Its prover is written to take constant time in the key and in the signer's
// place, but leakage has not been measured. In no scheme does anonymity outlive the key: whoever learns it
// can evaluate past inputs and recognise their outputs.
package ringvrf

import (
	"fmt"
	"io"
)

// Output is the value of one key's function at one input.
type Output [32]byte

// A Scheme is one construction of a ring VRF. It and all that it returns are safe for concurrent use.
type Scheme interface {
	// Name identifies the construction.
	Name() string
	// GenerateKey returns a key that depends only on the bytes that it reads from rand.
	GenerateKey(rand io.Reader) (PrivateKey, error)
	// NewKeySet decodes public keys once, for use in many rings. It refuses a key that is not canonical,
	// is the identity, or repeats another.
	NewKeySet(publicKeys [][]byte) (KeySet, error)
	// ProofSize returns the length of every proof in a ring of that size.
	ProofSize(ringSize int) int
	// Claim returns the output that verification will give if the proof is valid. It is cheap and checks
	// next to nothing: anyone can make bytes that claim another's output.
	Claim(input, proof []byte) (Output, error)
}

// A PrivateKey evaluates its function, and proves the result.
type PrivateKey interface {
	// Public returns the encoded public key.
	Public() []byte
	// Eval returns the key's output for the input, at a small part of the cost of a proof.
	Eval(input []byte) Output
	// Sign proves the output of Eval and binds the message. The same arguments give the same bytes. It
	// fails only if the ring is of another scheme or does not hold the key.
	Sign(ring Ring, input, message []byte) ([]byte, error)
}

// A KeySet is an immutable list of decoded public keys. It caches nothing, so parties that share one
// share no work beyond the decoding.
type KeySet interface {
	// Len returns the number of keys.
	Len() int
	// Ring returns the ring of the keys at these indices, in this order. They must be distinct, and at
	// least one.
	Ring(members []int) (Ring, error)
}

// A Ring is an immutable, ordered list of the keys that a proof may come from.
type Ring interface {
	// Len returns the number of keys.
	Len() int
	// Verify returns the output that the proof establishes, or why it establishes none. One signer can
	// make many valid proofs for an input, but all have the same output.
	Verify(input, message, proof []byte) (Output, error)
	// VerifyBatch returns what Verify would for each proof. It is much cheaper while few are invalid.
	VerifyBatch(input, message []byte, proofs [][]byte) []Verdict
}

// A Verdict is the result for one proof of a batch. Output is zero unless Err is nil.
type Verdict struct {
	Output Output
	Err    error
}

// verifyOne is [Ring.Verify] as a batch of one.
func verifyOne(r Ring, input, message, proof []byte) (Output, error) {
	verdict := r.VerifyBatch(input, message, [][]byte{proof})[0]
	return verdict.Output, verdict.Err
}

// Ristretto returns the default scheme: a one-out-of-many proof over ristretto255, after Groth and
// Kohlweiss (ePrint 2014/764). It needs no trusted setup. A proof's size grows with the logarithm of the
// ring's, and the time to make or check one grows in proportion to the ring.
func Ristretto() Scheme { return scheme{"ristretto", oneOfMany{}} }

// Plain returns an ordinary VRF over ristretto255. Its outputs are as unpredictable as those of
// [Ristretto], but a proof names its signer's place in the ring.
func Plain() Scheme { return scheme{"plain", plain{}} }

// ByName returns the scheme called "ristretto" or "plain". [Bandersnatch] takes more than a name.
func ByName(name string) (Scheme, error) {
	for _, s := range []Scheme{Ristretto(), Plain()} {
		if s.Name() == name {
			return s, nil
		}
	}
	return nil, fmt.Errorf("ringvrf: unknown scheme %q: want ristretto or plain", name)
}
