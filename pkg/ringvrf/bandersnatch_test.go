package ringvrf

import (
	"bytes"
	"fmt"
	"runtime"
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/crypto/bandersnatch"
	"github.com/stealthdust/testbed/internal/testkit/arkvectors"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestOfficialVectorsAreAccepted(t *testing.T) {
	srs, err := ParseSRS(arkvectors.SRS(t), 8)
	if err != nil {
		t.Fatalf("parsing the reference string: %v", err)
	}
	for i, v := range arkvectors.Ring(t) {
		f := &fixture{tb: t, scheme: Bandersnatch(srs)}
		if f.set, err = f.scheme.NewKeySet(v.Keys()); err != nil {
			t.Fatalf("vector %d: %v", i+1, err)
		}
		key, err := f.scheme.GenerateKey(bytes.NewReader(v.Seed[:]))
		if err != nil {
			t.Fatalf("vector %d: %v", i+1, err)
		}
		f.keys = []PrivateKey{key}
		r := f.first(8)
		theirs, ours := slices.Concat(v.Pedersen(), v.RingProof), f.sign(0, r, v.Input, v.Message)
		want := Verdict{Output: Output(v.Output)}
		if got := r.VerifyBatch(v.Input, v.Message, [][]byte{theirs, ours}); got[0] != want || got[1] != want {
			t.Errorf("vector %d: got %v, want %v twice", i+1, got, want)
		}
		// The vectors have no hiding rows, so each of our four commitments must differ from theirs.
		for column := range 4 {
			if at := bandersnatch.ProofSize + 48*column; bytes.Equal(ours[at:at+48], theirs[at:at+48]) {
				t.Errorf("vector %d: witness column %d is not blinded", i+1, column)
			}
		}
	}
}

func TestAlteredBandersnatchProofIsRefused(t *testing.T) {
	f := newFixture(t, testBandersnatch(t), 5)
	r := f.first(5)
	proof, other := f.sign(3, r, input, message), f.sign(4, r, input, message)
	if claimed, err := f.scheme.Claim(input, proof); err != nil || claimed != f.keys[3].Eval(input) || len(proof) != 784 {
		t.Fatalf("%d bytes claim %x, %v", len(proof), claimed, err)
	}
	batch, names := [][]byte{proof}, []string{"as made"}
	add := func(name string, altered []byte) { batch, names = append(batch, altered), append(names, name) }
	start := 0
	for _, size := range slices.Concat(slices.Repeat([]int{32}, 6), []int{48, 48, 48, 48}, slices.Repeat([]int{32}, 7), []int{48, 32, 48, 48}) {
		flipped := bytes.Clone(proof)
		flipped[start+1] ^= 1
		add(fmt.Sprintf("a bit flipped in the element at %d", start), flipped)
		add(fmt.Sprintf("another member's element at %d", start), slices.Concat(proof[:start], other[start:start+size], proof[start+size:]))
		start += size
	}
	add("another member's ring proof", slices.Concat(proof[:bandersnatch.ProofSize], other[bandersnatch.ProofSize:]))
	add("a byte less", proof[1:])
	add("a byte more", append(bytes.Clone(proof), 0))
	add("zeros", make([]byte, len(proof)))
	for i, verdict := range r.VerifyBatch(input, message, batch) {
		if (verdict.Err == nil) != (i == 0) || (verdict.Output != Output{}) != (i == 0) {
			t.Errorf("%s: got %v", names[i], verdict)
		}
	}
}

// Were the hiding rows the same in two rings, the difference of two proofs would have none.
func TestHidingRowsDifferFromRingToRing(t *testing.T) {
	f := newFixture(t, testBandersnatch(t), 3)
	bits := func(r Ring) []byte { return f.sign(0, r, input, message)[bandersnatch.ProofSize:][:48] }
	if bytes.Equal(bits(f.ring(0, 1)), bits(f.ring(0, 2))) {
		t.Error("the same bits have the same commitment in two rings")
	}
}

// Without its hiding rows, the count depends on the signer's place alone.
func TestHidingRowsDifferFromStatementToStatement(t *testing.T) {
	f := newFixture(t, testBandersnatch(t), 2)
	r := f.first(2)
	count := func(input, message []byte) []byte {
		return f.sign(0, r, input, message)[bandersnatch.ProofSize+48:][:48]
	}
	if first := count(input, message); bytes.Equal(first, count(nil, message)) || bytes.Equal(first, count(input, nil)) {
		t.Error("two proofs of one signer have the same commitment")
	}
}

func TestOnlyTheKeyPredictsTheHidingRows(t *testing.T) {
	f := newFixture(t, testBandersnatch(t), 2)
	r := f.first(2).(*bandersnatchRing)
	// The same place in the same ring, so that only the secret differs.
	swapped := &bandersnatchRing{keys: []bandersnatchPoint{r.keys[1], r.keys[0]}, ring: r.ring}
	count := func(signer int, r Ring) []byte {
		return f.sign(signer, r, input, message)[bandersnatch.ProofSize+48:][:48]
	}
	if bytes.Equal(count(0, r), count(1, swapped)) {
		t.Error("two keys have the same hiding rows")
	}
}

func TestBandersnatchKeyOutsideTheSubgroupIsRefused(t *testing.T) {
	f := newFixture(t, Bandersnatch(nil), 1)
	shifted := f.keys[0].(bandersnatchKey).key.Public
	shifted.X.Neg(&shifted.X) // The two add the point of order 2.
	shifted.Y.Neg(&shifted.Y)
	_, err := f.scheme.NewKeySet([][]byte{f.public[0], shifted.Marshal()})
	expect.Error(t, err, "key 1: the point is outside the subgroup")
}

// A tally is the residue of claims that are 0 if they hold.
type tally int

func (a tally) IsIdentity() bool { return a == 0 }

func (a tally) Sub(b tally) tally { return a - b }

func TestOneFalseClaimAmong32CostsFiveSmallerSums(t *testing.T) {
	for bad := range 32 {
		claims, sizes := make([]tally, 32), []int(nil)
		claims[bad] = 1
		got := falseClaims(claims, func(part []tally) tally {
			sizes = append(sizes, len(part))
			return slices.Max(part)
		})
		if !slices.Equal(got, []int{bad}) || !slices.Equal(sizes, []int{32, 16, 8, 4, 2, 1}) {
			t.Errorf("claim %d: found %v with sums of %v", bad, got, sizes)
		}
	}
}

func TestEachHalfOfAProofIsJudgedInAnyPlace(t *testing.T) {
	f := newFixture(t, testBandersnatch(t), 3)
	r := f.first(3)
	// A proof for another message fails in its Pedersen half alone, and one for another ring in the other.
	kinds := [][]byte{f.sign(0, r, input, message), f.sign(1, r, input, nil), f.sign(2, f.ring(2, 1, 0), input, message)}
	for _, order := range [][]int{{2, 0, 0, 0, 0}, {0, 0, 0, 0, 2}, {1, 0, 2, 0, 1, 2, 0}, {2, 1, 1, 2}, {1}} {
		var batch [][]byte
		var want []Verdict
		for _, kind := range order {
			verdict := Verdict{Err: errInvalid}
			if kind == 0 {
				verdict = Verdict{Output: f.keys[0].Eval(input)}
			}
			batch, want = append(batch, kinds[kind]), append(want, verdict)
		}
		if got := r.VerifyBatch(input, message, batch); !slices.Equal(got, want) {
			t.Errorf("proofs of the kinds %v: got %v", order, got)
		}
	}
}

// Tables that the first ring made would count as the time of a trial's first payment.
func TestTheFirstRingMakesNoTables(t *testing.T) {
	srs, err := GenerateSRS([]byte("unused so far"), 2)
	if err != nil {
		t.Fatalf("generating a reference string: %v", err)
	}
	f := newFixture(t, Bandersnatch(srs), 2)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f.first(2)
	runtime.ReadMemStats(&after)
	if took := after.TotalAlloc - before.TotalAlloc; took > 1<<20 {
		t.Errorf("the first ring allocated %d bytes", took)
	}
}

func TestBandersnatchNeedsItsReferenceString(t *testing.T) {
	f := newFixture(t, testBandersnatch(t), 256)
	members := make([]int, 256)
	for i := range members {
		members[i] = i
	}
	_, err := f.set.Ring(members)
	expect.Error(t, err, "a ring of 256 keys, and the reference string serves 1 to 255")
	_, err = newFixture(t, Bandersnatch(nil), 1).set.Ring([]int{0})
	expect.Error(t, err, "needs a reference string")

	srs, err := GenerateSRS([]byte("another"), 1)
	if err == nil {
		srs, err = ParseSRS(srs.Bytes(), 1)
	}
	if err != nil {
		t.Fatalf("making another string: %v", err)
	}
	another := newFixture(t, Bandersnatch(srs), 2)
	another.refuses("a proof under another string", another.first(2), f.sign(1, f.first(2), input, message))
}
