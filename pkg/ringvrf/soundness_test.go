package ringvrf

import (
	"bytes"
	"fmt"
	"math/big"
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/crypto/ristretto"
)

// These tests play provers that hold real keys and depart from the protocol.

var (
	one      = ristretto.Reduce(1)
	order, _ = new(big.Int).SetString("1000000000000000000000000000000014def9dea2f79cd65812631a5cf5d3ed", 16)
)

func toInt(s scalar) *big.Int {
	b := s.Bytes()
	slices.Reverse(b)
	return new(big.Int).SetBytes(b)
}

func littleEndian(n *big.Int) []byte {
	b := n.FillBytes(make([]byte, ristretto.Size))
	slices.Reverse(b)
	return b
}

func inverse(s scalar) scalar {
	return ristretto.Reduce(littleEndian(new(big.Int).ModInverse(toInt(s), order))...)
}

func (f *fixture) secret(signer int) scalar { return f.keys[signer].(*privateKey).secret }

func (f *fixture) statement(ringSize int) *statement {
	return newStatement(f.first(ringSize).(*ring), input, message)
}

// A forger has the parts of an honest prover.
type forger struct {
	*prover
	st *statement
}

func newForger(st *statement, w witness) forger {
	return forger{newProver(st.ring, w, st.masks(w.secret)), st}
}

func (p forger) commit() commitments { return p.commitToInput(p.st, p.commitAhead()) }

func (p forger) finish(c commitments) []byte { return p.prover.finish(p.st, c) }

// textbookCommit multiplies out the polynomial of every key, and so works for any table s.
func (p forger) textbookCommit() commitments {
	keys, g := p.st.ring.keys, ristretto.Base()
	sums := make([]ristretto.Sum, len(p.layout))
	for k := range p.a.products(one) {
		polynomial := []scalar{one}
		for j := range p.layout {
			next := make([]scalar, len(polynomial)+1)
			for d, coefficient := range polynomial {
				next[d] = next[d].Add(coefficient.Mul(p.a[j][digit(k, j)]))
				next[d+1] = coefficient.Mul(p.s[j][digit(k, j)])
			}
			polynomial = next
		}
		for d := range sums {
			sums[d].Add(polynomial[d], &keys[min(k, len(keys)-1)].point)
		}
	}
	c := p.commit()
	for d := range sums {
		sums[d].Add(p.rho[d], &g)
		c.x[d] = sums[d].Vartime()
	}
	var b ristretto.Sum
	b.Add(p.rB, &generators()[generatorW])
	for j, row := range p.s {
		for i, s := range row {
			b.Add(s, &generators()[generatorU(j, i)])
			b.Add(p.a[j][i].Mul(one.Sub(s).Sub(s)), &generators()[generatorV(j, i)])
		}
	}
	c.b = b.Vartime()
	return c
}

// holds reports whether the weighted sum of a proof's equations is the identity.
func holds(st *statement, e equations, w weights) bool {
	return st.residue([]batchEntry{{equations: e, weights: w}}).IsIdentity()
}

func (f *fixture) parse(st *statement, proof []byte) equations {
	f.tb.Helper()
	e, err := st.parse(proof)
	if err != nil {
		f.tb.Fatalf("parsing: %v", err)
	}
	return e
}

func TestFoldingGivesTheTextbookProof(t *testing.T) {
	f := newFixture(t, Ristretto(), 37)
	for _, size := range []int{1, 6, 16, 37} {
		st := f.statement(size)
		for _, signer := range []int{0, size / 2, size - 1} {
			p := newForger(st, witness{f.secret(signer), signer})
			if !bytes.Equal(p.finish(p.textbookCommit()), f.sign(signer, st.ring, input, message)) {
				t.Errorf("signer %d of %d: the proofs differ", signer, size)
			}
		}
	}
}

func TestOutsiderCannotTakeAnyPlace(t *testing.T) {
	forEachScheme(t, 6, func(_ *testing.T, f *fixture) {
		st := f.statement(5)
		for place := range 8 { // the filling too
			for name, secret := range map[string]scalar{"an outsider's secret": f.secret(5), "the secret 0": {}} {
				proof := st.prove(witness{secret, place})
				f.refuses(fmt.Sprintf("%s at place %d", name, place), st.ring, proof)
			}
		}
	})
}

func TestFillingGivesTheLastKeyNoSecondOutput(t *testing.T) {
	f := newFixture(t, Ristretto(), 5)
	st := f.statement(5)
	got, err := st.ring.Verify(input, message, st.prove(witness{f.secret(4), 7}))
	if want := f.keys[4].Eval(input); err != nil || got != want {
		t.Errorf("got %x, %v, want %x", got, err, want)
	}
}

func TestSecondTagChosenBeforeTheChallengeIsRefused(t *testing.T) {
	forEachScheme(t, 6, func(_ *testing.T, f *fixture) {
		// The prover uses 2H for H, which doubles its tag and keeps the rest consistent.
		st := f.statement(6)
		st.h = st.h.Multiples().Mul(one.Add(one))
		f.refuses("a doubled tag", st.ring, st.prove(witness{f.secret(2), 2}))
	})
}

func TestSecondTagSolvedAfterTheChallengeIsRefused(t *testing.T) {
	f := newFixture(t, Ristretto(), 6)
	st := f.statement(6)
	p := newForger(st, witness{f.secret(2), 2})
	c := p.commit()
	c.y[0] = c.y[0].Sub(st.h)
	x := st.challenge(p.layout, c.appendTo(nil))
	c.tag = c.tag.Sub(st.h.Multiples().Mul(inverse(x.Mul(x))))

	if !holds(st, &ringProof{c, p.respond(x), x}, st.weights(nil).weights()) {
		t.Fatal("the forgery fails even under a challenge that ignores the tag")
	}
	f.refuses("a solved tag", st.ring, p.respond(x).appendTo(c.appendTo(nil)))
}

func TestPlainTagSolvedAfterTheChallengeIsRefused(t *testing.T) {
	f := newFixture(t, Plain(), 1)
	st, sk, place := f.statement(1), f.secret(0), make([]byte, 4)
	p := plainProof{tag: st.h.Multiples().Mul(sk), x: ristretto.Base(), y: st.h.Multiples().Mul(one.Add(one))}
	p.challenge = st.challenge(place, ristretto.AppendPoints(nil, p.tag, p.x, p.y))
	p.z = sk.Mul(p.challenge).Sub(one)
	p.tag = st.h.Multiples().Mul(sk.Add(inverse(p.challenge)))

	if !holds(st, &p, st.weights(nil).weights()) {
		t.Fatal("the forgery fails even under a challenge that ignores the tag")
	}
	f.refuses("a solved tag", st.ring, append(appendScalars(ristretto.AppendPoints(nil, p.tag, p.x, p.y), p.z), place...))
}

func TestTagOfTwoKeysMixedIsRefused(t *testing.T) {
	f := newFixture(t, Ristretto(), 6)
	st, two := f.statement(6), one.Add(one)
	p := newForger(st, witness{f.secret(0).Mul(two).Sub(f.secret(1)), 0})
	p.s[0][0], p.s[0][1] = two, one.Neg()
	proof := p.finish(p.textbookCommit())

	if !holds(st, f.parse(st, proof), weights{1: one, 2: two}) {
		t.Fatal("the forgery fails even without equation (1)")
	}
	f.refuses("the tag of 2·P[0] - P[1]", st.ring, proof)
}

func TestErrorsDoNotCancelBetweenEquations(t *testing.T) {
	f := newFixture(t, Ristretto(), 6)
	st := f.statement(6)
	p := newForger(st, witness{f.secret(2), 2})
	c := p.commit()
	c.x[0], c.y[0] = c.x[0].Sub(st.h), c.y[0].Sub(st.h.Multiples().Mul(one.Neg()))
	proof := p.finish(c)

	if !holds(st, f.parse(st, proof), weights{one, one, one}) {
		t.Fatal("the errors do not cancel even under equal weights")
	}
	f.refuses("opposite errors in (2) and (3)", st.ring, proof)
}

// The forger knows the weights of an honest batch, and shifts zW, which no challenge covers, to suit them.
func TestErrorsDoNotCancelBetweenProofs(t *testing.T) {
	f := newFixture(t, Ristretto(), 6)
	st := f.statement(6)
	proofs := [][]byte{f.sign(0, st.ring, input, message), f.sign(1, st.ring, input, message)}
	random := st.weights(proofs)
	w := []weights{random.weights(), random.weights()}
	var batch []batchEntry
	for i, shift := range []scalar{w[1][0], w[0][0].Neg()} {
		p := f.parse(st, proofs[i]).(*ringProof)
		p.zW = p.zW.Add(shift)
		proofs[i] = p.encode()
		batch = append(batch, batchEntry{equations: p, weights: w[i]})
	}

	if !st.residue(batch).IsIdentity() {
		t.Fatal("the errors do not cancel even under the honest batch's weights")
	}
	for i, verdict := range st.ring.VerifyBatch(input, message, proofs) {
		if verdict.Err == nil {
			t.Errorf("shifted proof %d was accepted", i)
		}
	}
}

// Two proofs with a mask in common would give away the place or the key.
func TestMasksDifferForEveryStatementAndKey(t *testing.T) {
	f := newFixture(t, Ristretto(), 3)
	r, reordered := f.first(3).(*ring), f.ring(0, 2, 1).(*ring)
	seen := map[string]bool{}
	for i, p := range []forger{
		newForger(newStatement(r, input, message), witness{f.secret(0), 0}),
		newForger(newStatement(r, input, message), witness{f.secret(1), 1}),
		newForger(newStatement(r, input, nil), witness{f.secret(0), 0}),
		newForger(newStatement(r, nil, message), witness{f.secret(0), 0}),
		newForger(newStatement(reordered, input, message), witness{f.secret(0), 0}),
		{prover: newProver(r, witness{f.secret(0), 0}, r.preparedMasks(f.secret(0), [32]byte{}))},
		{prover: newProver(r, witness{f.secret(0), 0}, r.preparedMasks(f.secret(0), [32]byte{31: 1}))},
		{prover: newProver(r, witness{f.secret(1), 1}, r.preparedMasks(f.secret(1), [32]byte{}))},
		{prover: newProver(reordered, witness{f.secret(0), 0}, reordered.preparedMasks(f.secret(0), [32]byte{}))},
	} {
		for _, mask := range slices.Concat(p.rho, p.a[0], p.a[1], []scalar{p.rA, p.rB}) {
			if mask.IsZero() || seen[string(mask.Bytes())] {
				t.Fatalf("prover %d has a mask that is zero or used before", i)
			}
			seen[string(mask.Bytes())] = true
		}
	}
}

// counted notes how often a proof's equations go into a sum.
type counted struct {
	equations
	sums *int
}

func (c counted) addTo(to *combination, w weights) {
	*c.sums++
	c.equations.addTo(to, w)
}

func TestOneJunkProofCostsOneMoreSum(t *testing.T) {
	forEachScheme(t, 8, func(t *testing.T, f *fixture) {
		st := f.statement(8)
		for junk := range 8 {
			batch, sums, random := make([]batchEntry, 8), make([]int, 8), st.weights(nil)
			for i := range batch {
				signed := message
				if i == junk {
					signed = nil
				}
				batch[i] = batchEntry{equations: counted{f.parse(st, f.sign(i, st.ring, input, signed)), &sums[i]}, weights: random.weights()}
			}
			if got := st.invalid(batch); !slices.Equal(got, []int{junk}) || !slices.Equal(sums, slices.Repeat([]int{2}, 8)) {
				t.Errorf("junk at %d: found %v, and the proofs went into %v sums", junk, got, sums)
			}
		}
	})
}

// Equal errors in the proofs on either side of a valid one would point at that one, were it not for the weights.
func TestTwoJunkProofsDoNotPassForOneBetweenThem(t *testing.T) {
	f := newFixture(t, Ristretto(), 3)
	r := f.first(3)
	junk := f.sign(0, r, input, nil)
	verdicts := r.VerifyBatch(input, message, [][]byte{junk, f.sign(1, r, input, message), junk})
	if verdicts[0].Err == nil || verdicts[1].Err != nil || verdicts[2].Err == nil {
		t.Errorf("got %v, want only the second to be valid", verdicts)
	}
}
