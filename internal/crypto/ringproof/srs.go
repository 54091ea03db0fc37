package ringproof

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/big"
	"sync"

	bls "github.com/consensys/gnark-crypto/ecc/bls12-381"
	"github.com/consensys/gnark-crypto/ecc/bls12-381/fr"
	"github.com/consensys/gnark-crypto/ecc/bls12-381/kzg"

	"github.com/stealthdust/testbed/internal/crypto/digest"
)

// An SRS is KZG's structured reference string: τ^i·G in G1, and H and τ·H in G2. Whoever knows τ can prove
// anything. It is safe for concurrent use.
type SRS struct {
	powers  []g1
	h       [2]bls.G2Affine
	lines   [2]millerLines   // of h
	domains []func() *domain // by the logarithm of their rows
	tau     *scalar          // nil unless the string is generated
}

// millerLines are the part of a pairing that depends on its point in G2 alone.
type millerLines = [2][len(bls.LoopCounter) - 1]bls.LineEvaluationAff

// powersFor returns the number of coefficients of the longest polynomial that a ring's proofs commit to.
func powersFor(ringSize int) (int, error) {
	if ringSize < 1 || ringSize > MaxRing {
		return 0, fmt.Errorf("a ring of %d keys, want 1 to %d", ringSize, MaxRing)
	}
	return 3<<logRows(ringSize) + 1, nil
}

func newSRS(powers []g1, h [2]bls.G2Affine) *SRS {
	s := &SRS{powers: powers, h: h, lines: [2]millerLines{bls.PrecomputeLines(h[0]), bls.PrecomputeLines(h[1])}}
	for rows := 1; 3*rows < len(powers); rows *= 2 {
		s.domains = append(s.domains, sync.OnceValue(func() *domain { return newDomain(s, rows) }))
	}
	return s
}

// MaxRing returns the size of the largest ring that the string serves.
func (s *SRS) MaxRing() int { return 1<<(len(s.domains)-1) - spareRows }

// Prepare makes the tables for the largest ring that the string serves among so many keys. The first such ring
// would have to make them otherwise.
func (s *SRS) Prepare(keys int) { s.domains[logRows(min(keys, s.MaxRing()))]() }

// Generate returns a string for rings of up to ringSize keys. Its τ is a hash of the seed.
func Generate(seed []byte, ringSize int) (*SRS, error) {
	n, err := powersFor(ringSize)
	if err != nil {
		return nil, err
	}
	tau := randomScalar(digest.Of("ringproof/tau", seed).Stream())
	_, _, g, h := bls.Generators()
	var tauH bls.G2Affine
	tauH.ScalarMultiplication(&h, tau.BigInt(new(big.Int)))
	s := newSRS(bls.BatchScalarMultiplicationG1(&g, powers(fr.One(), tau, n)), [2]bls.G2Affine{h, tauH})
	s.tau = &tau
	return s, nil
}

// lagrange returns the commitments to the columns that are 1 in one row and 0 in all others. They are the
// inverse FFT of the powers, which is far cheaper before those are multiplied by G.
func (s *SRS) lagrange(d *domain) []g1 {
	if s.tau != nil {
		return bls.BatchScalarMultiplicationG1(&s.powers[0], d.interpolate(powers(fr.One(), *s.tau, d.rows)))
	}
	basis, err := kzg.ToLagrangeG1(s.powers[:d.rows])
	if err != nil {
		panic(err) // Only a length that is no power of two can cause one.
	}
	return basis
}

// Parse takes what rings of up to ringSize keys need from a string in ark-vrf's format: the powers in G1,
// then those in G2, each list after its length in eight little-endian bytes. The points are in Zcash's form,
// all compressed or all not.
func Parse(data []byte, ringSize int) (*SRS, error) {
	need, err := powersFor(ringSize)
	if err != nil {
		return nil, err
	}
	size := bls.SizeOfG1AffineUncompressed
	if len(data) > 8 && data[8]&0x80 != 0 {
		size = bls.SizeOfG1AffineCompressed
	}
	inG1, rest, whole := cutList(data, size)
	inG2, rest, wholeToo := cutList(rest, 2*size)
	if !whole || !wholeToo || len(rest) > 0 || len(inG2) < 2*2*size {
		return nil, fmt.Errorf("these %d bytes are not a list of G1 points and one of at least two G2 points, as ark-vrf stores a reference string", len(data))
	}
	if have := len(inG1) / size; have < need {
		return nil, fmt.Errorf("the reference string has %d powers, and a ring of %d keys needs %d", have, ringSize, need)
	}
	powers, h := make([]g1, need), [2]bls.G2Affine{}
	for i := range h {
		if err := decodeExactly(&h[i], inG2[2*i*size:][:2*size]); err != nil {
			return nil, fmt.Errorf("power %d in G2: %w", i, err)
		}
	}
	for i := range powers {
		if err := decodeExactly(&powers[i], inG1[i*size:][:size]); err != nil {
			return nil, fmt.Errorf("power %d in G1: %w", i, err)
		}
	}
	s := newSRS(powers, h)
	if !s.consistent() {
		return nil, errors.New("the points of the reference string are not the powers of one number")
	}
	return s, nil
}

// cutList splits off a counted list of items of one size, and reports whether it is all there.
func cutList(data []byte, size int) (list, rest []byte, whole bool) {
	if len(data) < 8 {
		return nil, nil, false
	}
	n, data := binary.LittleEndian.Uint64(data), data[8:]
	if n > uint64(len(data)/size) {
		return nil, nil, false
	}
	return data[:int(n)*size], data[int(n)*size:], true
}

// consistent reports whether each power is τ times the one before, by one random combination of all pairs.
func (s *SRS) consistent() bool {
	r := randomScalar(digest.Of("ringproof/srs", s.Bytes()).Stream())
	weights := powers(r, r, len(s.powers)-1)
	return s.lessTauTimes(combine(s.powers[1:], weights), combine(s.powers, weights)).IsIdentity()
}

// lessTauTimes returns the residue p - τ·q.
func (s *SRS) lessTauTimes(p, q g1) Residue {
	lines := s.lines // The pairing overwrites them.
	gt, err := bls.PairFixedQ([]g1{p, *q.Neg(&q)}, lines[:])
	if err != nil {
		panic(err) // Only unequal lengths can cause one.
	}
	return Residue{gt}
}

// Bytes returns the string as Parse reads it, uncompressed.
func (s *SRS) Bytes() []byte {
	buf := binary.LittleEndian.AppendUint64(nil, uint64(len(s.powers)))
	buf = appendRaw(buf, s.powers...)
	return s.appendH(binary.LittleEndian.AppendUint64(buf, uint64(len(s.h))))
}

func (s *SRS) appendH(buf []byte) []byte {
	return append(append(buf, s.h[0].Marshal()...), s.h[1].Marshal()...)
}
