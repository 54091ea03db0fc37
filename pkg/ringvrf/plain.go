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

func (plain) prove(st *statement, w witness) []byte {
	rho := st.masks(w.secret).scalar()
	place := binary.BigEndian.AppendUint32(nil, uint32(w.place))
	h := st.h.Multiples()
	proof := appendPoints(make([]byte, 0, plainSize), h.Mul(w.secret), ristretto.BaseMul(rho), h.Mul(rho))
	z := w.secret.Mul(st.challenge(place, proof)).Sub(rho)
	return append(appendScalars(proof, z), place...)
}

func (plain) parse(st *statement, proof []byte) (equations, error) {
	r := elementReader{proof: proof}
	p := &plainProof{tag: r.tag(), x: r.point(), y: r.point(), z: r.scalar()}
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
