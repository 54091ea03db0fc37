package stock

import (
	"bytes"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/ringvrf"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

// newSystem returns one in which all validators are candidates, with the key of validator 0.
func newSystem(tb testing.TB, scheme ringvrf.Scheme, validators, quorum int) (*secretquorum.System, *FixedRing, ringvrf.Preparer) {
	tb.Helper()
	var key ringvrf.PrivateKey
	publics, random := make([][]byte, validators), digest.Of("keys").Stream()
	for i := validators - 1; i >= 0; i-- {
		var err error
		key, err = scheme.GenerateKey(random)
		expect.NoError(tb, err)
		publics[i] = key.Public()
	}
	ring := &FixedRing{Scheme: scheme}
	system, err := secretquorum.New(ring, publics, secretquorum.Params{Quorum: quorum, Candidates: validators, Threshold: 1})
	expect.NoError(tb, err)
	return system, ring, key.(ringvrf.Preparer)
}

func seed(i int) []byte {
	sum := digest.Of("seed", digest.Uint(uint64(i)))
	return sum[:]
}

func sign(t *testing.T, k *Key, i int) []byte {
	t.Helper()
	proof, err := k.Sign(k.ring.ring, seed(i), nil)
	expect.NoError(t, err)
	if output, err := k.ring.ring.Verify(seed(i), nil, proof); err != nil || output != k.Preparer.Eval(seed(i)) {
		t.Fatalf("proof %d gives %x and %v", i, output, err)
	}
	return proof
}

func TestEachPreparedProofServesOneInputAndAnEmptyStockIsCounted(t *testing.T) {
	_, ring, key := newSystem(t, ringvrf.Ristretto(), 4, 2)
	k := New(key, ring, 0, digest.Of("stream").Stream())
	k.Fill()
	commitments := map[string]bool{}
	for i := range Size + 3 {
		proof := sign(t, k, i)
		if commitments[string(proof[32:64])] = true; len(commitments) != i+1 {
			t.Fatalf("proof %d has the masks of an earlier one", i)
		}
		if !bytes.Equal(sign(t, k, i), proof) {
			t.Fatalf("input %d got a second proof", i)
		}
		if want := uint64(max(0, i+1-Size)); k.Unprepared != want {
			t.Fatalf("after %d proofs it counts %d as unprepared, want %d", i+1, k.Unprepared, want)
		}
	}
}

// free is a key whose work costs nothing, and is counted.
type free struct {
	ringvrf.Preparer
	prepared int
}

func (*free) Eval([]byte) ringvrf.Output                        { return ringvrf.Output{} }
func (*free) Sign(ringvrf.Ring, []byte, []byte) ([]byte, error) { return []byte{1}, nil }

func (f *free) Prepare(ringvrf.Ring, io.Reader) (ringvrf.Prepared, error) {
	f.prepared++
	return freeProof{}, nil
}

type freeProof struct{}

func (freeProof) Sign([]byte, []byte) ([]byte, error) { return []byte{1}, nil }

func newFree(rate float64) (*Key, *free) {
	inner := new(free)
	k := New(inner, &FixedRing{}, rate, digest.Of("stream").Stream())
	k.Fill()
	return k, inner
}

func TestAMemberPreparesExactlyWhenAnotherCandidateWould(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rate := rapid.Float64Range(0, 1).Draw(t, "rate")
		member, memberWork := newFree(rate)
		other, otherWork := newFree(rate)
		for i := range rapid.IntRange(0, 200).Draw(t, "queries") {
			member.Eval(seed(i))
			other.Eval(seed(i))
			if rapid.Bool().Draw(t, "selected") {
				_, _ = member.Sign(nil, seed(i), nil)
			}
			for range rapid.IntRange(0, 1).Draw(t, "idle") {
				for _, k := range []*Key{member, other} {
					if k.Owed() {
						k.Refill()
					}
				}
			}
			if member.Owed() != other.Owed() || memberWork.prepared != otherWork.prepared {
				t.Fatalf("after %d queries the member has prepared %d, and the other %d", i+1, memberWork.prepared, otherWork.prepared)
			}
		}
	})
}

// The level of the stock is a Markov chain, which is worst where members are rare. This follows its distribution.
func TestTheStockIsAsRarelyEmptyAsItsConstantsSay(t *testing.T) {
	for _, selection := range []float64{0.0005, 0.01, 0.125, 0.5, 0.66} {
		level, owed, empty := [Size + 1]float64{Size: 1}, 0.0, 0.0
		for range int(1000 / selection) {
			empty = max(empty, level[0])
			for i := 1; i <= Size; i++ {
				level[i-1], level[i] = level[i-1]+selection*level[i], (1-selection)*level[i]
			}
			if owed += Rate(selection); owed >= 1 {
				full := level[Size]
				copy(level[1:], level[:Size])
				owed, level[0], level[Size] = owed-1, 0, level[Size]+full
			}
		}
		if empty == 0 || empty > 1e-5 {
			t.Errorf("with a selection of %v, the stock is empty with a chance of up to %v", selection, empty)
		}
	}
}

func TestValidatorsPrepareTheirRateFromTheFirstQuery(t *testing.T) {
	const validators, queries, rate = 2000, 3, 0.1
	prepared := uint64(0)
	for id := range validators {
		k := New(new(free), &FixedRing{}, rate, rand.NewChaCha8([32]byte(seed(id))))
		k.Fill()
		for i := range queries {
			if k.Eval(seed(i)); k.Owed() {
				k.Refill()
			}
		}
		prepared += k.Prepared
	}
	if want := validators * queries * rate; float64(prepared) < 0.9*want || float64(prepared) > 1.1*want {
		t.Errorf("they prepared %d, want about %v", prepared, want)
	}
}

// A ledger is a machine with one record of its own.
type ledger struct {
	node.Durable
	unsaved   bool
	recovered []node.Record
}

var ownRecord = node.Record{Key: node.HashOf("own"), Value: []byte("promise")}

func (l *ledger) Unsaved() bool { return l.unsaved }

func (l *ledger) Save() []node.Record {
	l.unsaved = false
	return []node.Record{ownRecord}
}

func (l *ledger) Recover(records []node.Record) error {
	l.recovered = records
	return nil
}

func TestAStoredProofOutlivesACrashAndEveryCandidateWritesAsMuch(t *testing.T) {
	_, ring, key := newSystem(t, ringvrf.Ristretto(), 4, 2)
	first := New(key, ring, 1, digest.Of("first life").Stream())
	first.Fill()
	machine := first.Beside(&ledger{unsaved: true})
	expect.NoError(t, machine.Recover(nil))
	first.Eval(seed(0))
	proof := sign(t, first, 0)
	first.Eval(seed(1))
	records := machine.Save()
	if len(records) != 3 || len(records[1].Value) != len(records[2].Value) || records[1].Key == records[2].Key || machine.Unsaved() {
		t.Fatalf("it saved %v", records)
	}
	if first.Eval(seed(2)); !machine.Unsaved() || len(machine.Save()) != 1 {
		t.Error("a query that the machine does not note is not saved alone")
	}

	second, own := New(key, ring, 1, digest.Of("second life").Stream()), new(ledger)
	expect.NoError(t, second.Beside(own).Recover(records))
	if !bytes.Equal(sign(t, second, 0), proof) || second.Unprepared != 0 {
		t.Error("the proof was made again")
	}
	if sign(t, second, 1); second.Unprepared != 1 || !second.Owed() {
		t.Error("after a crash the stock is not empty, or not owed")
	}
	if len(own.recovered) != 1 || !slices.Equal(own.recovered[0].Value, ownRecord.Value) {
		t.Errorf("the machine recovered %v", own.recovered)
	}
	records[1].Value = records[1].Value[1:]
	expect.Error(t, New(key, ring, 1, nil).Beside(own).Recover(records), "a stored proof has")
}
