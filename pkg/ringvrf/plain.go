package ringvrf

import (
	"encoding/binary"
	"fmt"

	"github.com/stealthdust/testbed/internal/crypto/ristretto"
)

// plain is Chaum and Pedersen's proof that the key P at a named place and the tag T have the same
// logarithm. It sends both commitments rather than the challenge x, so that proofs can be batched.
//
//	proof:  T, X = ρ·G, Y = ρ·H, z = sk·x - ρ, and the place in 4 big-endian bytes
//	checks: X + z·G = x·P and Y + z·H = x·T
type plain struct{}

const (
	plainPointsSize  = 3 * ristretto.Size
	plainPlaceOffset = plainPointsSize + ristretto.Size
	plainSize        = plainPlaceOffset + 4
)

type plainProof struct {
	tag, x, y    point
	z, challenge scalar
	place        int
}

func (plain) size(int) int { return plainSize }

func (plain) prepare(_ *ring, w witness, masks *stream) func(*statement) []byte {
	rho := masks.scalar()
	x, place := ristretto.BaseMul(rho), binary.BigEndian.AppendUint32(nil, uint32(w.place))
	return func(st *statement) []byte {
		h := st.h.Multiples()
		proof := ristretto.AppendPoints(make([]byte, 0, plainSize), h.Mul(w.secret))
		proof = ristretto.AppendPoints(append(proof, x...), h.Mul(rho))
		z := w.secret.Mul(st.challenge(place, proof)).Sub(rho)
		return append(appendScalars(proof, z), place...)
	}
}

func (plain) parse(st *statement, proof []byte) (equations, error) {
	r := elementReader{proof: proof}
	points := r.points(plainPointsSize / ristretto.Size)
	p := &plainProof{tag: points[0], x: points[1], y: points[2], z: r.scalar()}
	if r.err != nil {
		return nil, r.err
	}
	place := binary.BigEndian.Uint32(proof[plainPlaceOffset:])
	if place >= uint32(st.ring.Len()) {
		return nil, fmt.Errorf("place %d is outside the ring of %d", place, st.ring.Len())
	}
	p.place = int(place)
	p.challenge = st.challenge(proof[plainPlaceOffset:], proof[:plainPointsSize])
	return p, nil
}

func (p *plainProof) addTo(c *combination, w weights) {
	c.own.Add(w[0], &p.x)
	c.g = c.g.Add(w[0].Mul(p.z))
	c.keys[p.place] = c.keys[p.place].Sub(w[0].Mul(p.challenge))

	c.own.Add(w[1], &p.y)
	c.h = c.h.Add(w[1].Mul(p.z))
	c.own.Add(w[1].Mul(p.challenge).Neg(), &p.tag)
}
