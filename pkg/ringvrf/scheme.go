package ringvrf

import (
	"fmt"
	"io"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/ristretto"
)

type (
	point  = ristretto.Point
	scalar = ristretto.Scalar
)

// A scheme is the VRF over ristretto255, with one way to prove it. The public key of the secret sk is
// sk·G, an input is hashed to a point H, and the output is a hash of the input and the tag T = sk·H.
type scheme struct {
	name   string
	proofs proofSystem
}

// A proofSystem shows that one secret gives both a key of the ring and the tag. Its proofs start with the tag.
type proofSystem interface {
	size(ringSize int) int
	// prepare does the work that depends on neither the input nor the message, and returns the rest. Two statements
	// that are proved with the same masks give away the witness.
	prepare(r *ring, w witness, masks *stream) (finish func(*statement) []byte)
	// parse is given size(st.ring.Len()) bytes.
	parse(st *statement, proof []byte) (equations, error)
}

// A witness is what only the signer knows.
type witness struct {
	secret scalar
	place  int // of its key in the ring
}

func (s scheme) Name() string { return s.name }

func (s scheme) ProofSize(ringSize int) int { return s.proofs.size(ringSize) }

func (s scheme) Claim(input, proof []byte) (Output, error) {
	if least := s.ProofSize(1); len(proof) < least {
		return Output{}, fmt.Errorf("ringvrf: proof has %d bytes, want at least %d", len(proof), least)
	}
	return outputOf(input, proof[:ristretto.Size]), nil
}

// GenerateKey hashes the scheme's name into the secret. Were one key to serve both schemes, a plain proof
// would name the signer of a ring proof.
func (s scheme) GenerateKey(rand io.Reader) (PrivateKey, error) {
	seed, err := readSeed(rand, "a key")
	if err != nil {
		return nil, err
	}
	secret := newStream(digest.Of("ringvrf/key", []byte(s.name), seed[:])).scalar()
	return &privateKey{scheme: s, secret: secret, public: encodedKey(ristretto.BaseMul(secret))}, nil
}

type privateKey struct {
	scheme scheme
	secret scalar
	public encodedKey
}

func (k *privateKey) Public() []byte {
	public := k.public
	return public[:]
}

func (k *privateKey) Eval(input []byte) Output {
	return outputOf(input, ristretto.HashMul(k.secret, inputLabel, input))
}

func (k *privateKey) Sign(in Ring, input, message []byte) ([]byte, error) {
	r, w, err := k.witnessIn(in)
	if err != nil {
		return nil, err
	}
	return newStatement(r, input, message).prove(w), nil
}

func (st *statement) prove(w witness) []byte {
	return st.ring.scheme.proofs.prepare(st.ring, w, st.masks(w.secret))(st)
}

func (k *privateKey) Prepare(in Ring, rand io.Reader) (Prepared, error) {
	r, w, err := k.witnessIn(in)
	if err != nil {
		return nil, err
	}
	seed, err := readSeed(rand, "a prepared proof")
	if err != nil {
		return nil, err
	}
	finish := k.scheme.proofs.prepare(r, w, r.preparedMasks(k.secret, seed))
	return once(func(input, message []byte) []byte { return finish(newStatement(r, input, message)) }), nil
}

func (k *privateKey) witnessIn(in Ring) (*ring, witness, error) {
	r, ok := in.(*ring)
	if !ok || r.scheme != k.scheme {
		return nil, witness{}, fmt.Errorf("ringvrf: the ring is not of the key's scheme, %s", k.scheme.name)
	}
	place, found := r.find(k.public)
	if !found {
		return nil, witness{}, errOutsider
	}
	return r, witness{k.secret, place}, nil
}
