package bandersnatch

import (
	"fmt"
	"io"
	"math/big"
	"sync"
)

// ProofSize is the length of a proof: the tag, three more points and two scalars.
const ProofSize = 6 * Size

// BlindingBase returns B.
var BlindingBase = sync.OnceValue(func() Point { return HashToPoint([]byte("pedersen-blinding")) })

// A Key is a secret x with its public key x·G.
type Key struct {
	secret *big.Int
	Public Point
}

// NewKey derives a key as the specification does. It leaves out the retry for a secret of 0, which no one
// can bring about.
func NewKey(seed [32]byte) *Key {
	secret := transcript(Suite).with(seed[:]...).nonce(reduce(littleEndian(seed[:])))
	return &Key{secret, mul(secret, params.Base)}
}

// Eval returns the key's output for an input.
func (k *Key) Eval(input []byte) [32]byte {
	return OutputOf(appendPoints(nil, mul(k.secret, HashToPoint(input))))
}

// A Statement is an input, hashed to the point I, and the additional data that a proof signs.
type Statement struct {
	input   Point
	message []byte
}

// NewStatement keeps a reference to the message.
func NewStatement(input, message []byte) *Statement { return &Statement{HashToPoint(input), message} }

func (st *Statement) transcript(tag Point) transcript {
	const pairs = 1 // of input and tag
	return transcript(Suite).with(tagPedersen).withCount(pairs).withPoints(st.input, tag).
		withCount(len(st.message)).with(st.message...)
}

// A Proof shows that one x gives both the tag O = x·I and Blinded = x·G + b·B. With the challenge c:
//
//	r  + c·Blinded = s·G + sb·B
//	ok + c·O       = s·I
type Proof struct {
	Blinded    Point
	tag, r, ok Point
	s, sb, c   *big.Int
}

// Prove returns the proof and its blinding b. Both follow from the key and the statement alone.
func (k *Key) Prove(st *Statement) (p *Proof, blinding *big.Int) {
	tag := mul(k.secret, st.input)
	masks := k.masks(st.transcript(tag))
	return k.prove(st, tag, masks), masks.Blinding
}

// Masks are a proof's secrets, with the points that follow from them and need no statement. Two proofs with the same
// masks give away the key.
type Masks struct {
	Blinding, ofKey, ofBlinding *big.Int
	blinded, r                  Point
}

// Prepare returns masks that follow from the key and a seed.
func (k *Key) Prepare(seed [32]byte) *Masks {
	return k.masks(transcript(Suite).with(tagPrepared).with(seed[:]...))
}

// Finish is Prove with masks from Prepare.
func (k *Key) Finish(st *Statement, masks *Masks) *Proof {
	return k.prove(st, mul(k.secret, st.input), masks)
}

func (k *Key) masks(t transcript) *Masks {
	m := &Masks{Blinding: t.with(tagBlinding).nonce(k.secret)}
	m.blinded.Add(&k.Public, new(mul(m.Blinding, BlindingBase())))
	t = t.withPoints(m.blinded)
	m.ofKey, m.ofBlinding = t.nonce(k.secret), t.nonce(m.Blinding)
	m.r = sum(term{m.ofKey, params.Base}, term{m.ofBlinding, BlindingBase()})
	return m
}

func (k *Key) prove(st *Statement, tag Point, m *Masks) *Proof {
	p := &Proof{tag: tag, Blinded: m.blinded, r: m.r, ok: mul(m.ofKey, st.input)}
	p.c = st.transcript(tag).withPoints(p.Blinded).challenge(p.r, p.ok)
	p.s, p.sb = mulAdd(p.c, k.secret, m.ofKey), mulAdd(p.c, m.Blinding, m.ofBlinding)
	return p
}

// Append appends the encoding, which starts with the tag.
func (p *Proof) Append(buf []byte) []byte {
	buf = appendPoints(buf, p.tag, p.Blinded, p.r, p.ok)
	return append(append(buf, encodeScalar(p.s)...), encodeScalar(p.sb)...)
}

// Parse decodes a proof of the statement, and checks all but its equations.
func (st *Statement) Parse(b *[ProofSize]byte) (p *Proof, err error) {
	p = new(Proof)
	offset := 0
	for _, point := range []*Point{&p.tag, &p.Blinded, &p.r, &p.ok} {
		if *point, err = DecodePoint(b[offset:][:Size]); err != nil {
			return nil, fmt.Errorf("at byte %d: %w", offset, err)
		}
		offset += Size
	}
	for _, scalar := range []**big.Int{&p.s, &p.sb} {
		if *scalar, err = decodeScalar(b[offset:][:Size]); err != nil {
			return nil, fmt.Errorf("at byte %d: %w", offset, err)
		}
		offset += Size
	}
	p.c = st.transcript(p.tag).withPoints(p.Blinded).challenge(p.r, p.ok)
	return p, nil
}

// A Claim is a proof's two equations, each with a weight.
type Claim struct {
	*Proof
	u, v *big.Int
}

// Claim draws the weights from random, which must never fail and which no maker of a proof in the batch may
// have known.
func (p *Proof) Claim(random io.Reader) Claim { return Claim{p, weight(random), weight(random)} }

// A Residue is the difference between the two sides of some claims.
type Residue struct{ point Point }

// IsIdentity reports whether the claims hold.
func (r Residue) IsIdentity() bool { return r.point.IsZero() }

// Sub returns the residue of the claims that are not in part.
func (r Residue) Sub(part Residue) Residue {
	r.point.Add(&r.point, part.point.Neg(&part.point))
	return r
}

// Residue adds up claims about the statement.
func (st *Statement) Residue(claims []Claim) Residue {
	zero, onG, onB, onI := new(big.Int), new(big.Int), new(big.Int), new(big.Int)
	terms := make([]term, 0, 4*len(claims)+3)
	for _, p := range claims {
		terms = append(terms, term{p.u, p.r}, term{mulAdd(p.u, p.c, zero), p.Blinded}, term{p.v, p.ok}, term{mulAdd(p.v, p.c, zero), p.tag})
		onG, onB, onI = mulAdd(p.u, p.s, onG), mulAdd(p.u, p.sb, onB), mulAdd(p.v, p.s, onI)
	}
	for _, right := range []term{{onG, params.Base}, {onB, BlindingBase()}, {onI, st.input}} {
		terms = append(terms, term{reduce(right.scalar.Neg(right.scalar)), right.point})
	}
	return Residue{sum(terms...)}
}

func weight(random io.Reader) *big.Int {
	var b [challengeSize]byte
	if _, err := io.ReadFull(random, b[:]); err != nil {
		panic(fmt.Sprintf("bandersnatch: no randomness for a batch: %v", err))
	}
	return new(big.Int).SetBytes(b[:])
}
