// Package cost says how much CPU time a simulated node is charged for its work: a table of measured costs, and
// wrappers that charge a Meter from it for every call that passes through them.
package cost

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// An Op is a kind of work. Its cost depends on one size.
type Op uint8

// The operations. The comment of each says what its size counts, if it has one.
const (
	Message     Op = iota // decoding, hashing and filing one protocol message
	Frame                 // bytes: one end's share of carrying a frame through NATS
	Link                  // bytes: sealing or opening a link box
	SealPublic            // bytes
	OpenPublic            // bytes
	Sign                  //
	Verify                //
	VerifyAll             // signatures
	Vote                  //
	AddVotes              // votes
	VerifyVotes           // keys that are added or subtracted
	Split                 // the threshold: dealing one share
	Combine               // the square of the threshold
	Sample                // candidates that are drawn
	Ring                  // keys
	Eval                  //

	// Each ring VRF has three, whose size is the ring's: a proof, its verification, and that of each further one of a batch.
	RistrettoProve
	RistrettoVerify
	RistrettoVerifyMore
	PlainProve
	PlainVerify
	PlainVerifyMore

	// Bandersnatch has a ring and an evaluation of its own. A table may lack all five.
	BandersnatchRing
	BandersnatchEval
	BandersnatchProve
	BandersnatchVerify
	BandersnatchVerifyMore

	// The part of a proof that is left once it is prepared. A table may lack these too.
	RistrettoFinish
	PlainFinish
	BandersnatchFinish

	// Ops is their number.
	Ops
)

var names = [Ops]string{
	"message", "frame", "link", "sealPublic", "openPublic", "sign", "verify", "verifyAll", "vote", "addVotes", "verifyVotes",
	"split", "combine", "sample", "ring", "eval",
	"ristretto.prove", "ristretto.verify", "ristretto.verifyMore", "plain.prove", "plain.verify", "plain.verifyMore",
	"bandersnatch.ring", "bandersnatch.eval", "bandersnatch.prove", "bandersnatch.verify", "bandersnatch.verifyMore",
	"ristretto.finish", "plain.finish", "bandersnatch.finish",
}

func (op Op) String() string { return names[op] }

// RingOps are those of one ring VRF.
type RingOps struct {
	Ring, Eval, Prove, Verify, VerifyMore, Finish Op
	// findsLone is true if the verifier sums a failed batch once more before it halves it, which finds an invalid
	// proof that is the only one.
	findsLone bool
}

// Schemes holds them by the scheme's name.
var Schemes = map[string]RingOps{
	"ristretto":    {Ring, Eval, RistrettoProve, RistrettoVerify, RistrettoVerifyMore, RistrettoFinish, true},
	"plain":        {Ring, Eval, PlainProve, PlainVerify, PlainVerifyMore, PlainFinish, true},
	"bandersnatch": {BandersnatchRing, BandersnatchEval, BandersnatchProve, BandersnatchVerify, BandersnatchVerifyMore, BandersnatchFinish, false},
}

// A Table holds a curve for each operation.
type Table struct {
	curves [Ops][]point // by ascending size
}

type point struct {
	size int64
	cost time.Duration
}

// Set records what op costs at one size, and reports false if the table has that already.
func (t *Table) Set(op Op, size int, cost time.Duration) bool {
	at, taken := slices.BinarySearchFunc(t.curves[op], int64(size), func(p point, size int64) int { return cmp.Compare(p.size, size) })
	if !taken {
		t.curves[op] = slices.Insert(t.curves[op], at, point{size: int64(size), cost: cost})
	}
	return !taken
}

// Scheme returns the operations of a ring VRF, if the table can price them in a ring of that size. Finish is among them
// only if proofs are prepared.
func (t *Table) Scheme(name string, ringSize int, prepared bool) (RingOps, error) {
	ops, known := Schemes[name]
	if !known {
		return ops, fmt.Errorf("the simulator has no costs for crypto %q", name)
	}
	needed := []Op{ops.Ring, ops.Eval, ops.Prove, ops.Verify, ops.VerifyMore}
	if prepared {
		needed = append(needed, ops.Finish)
	}
	for _, op := range needed {
		curve := t.curves[op]
		if len(curve) == 0 {
			return ops, fmt.Errorf("the table of costs has no row for %s; 'orchestrator costs' writes one that has", op)
		}
		// This cost rises in steps, so a line through the last two sizes says nothing of the next.
		if largest := curve[len(curve)-1].size; op == BandersnatchProve && int64(ringSize) > largest {
			return ops, fmt.Errorf("the table of costs has %s for rings of up to %d, and there are %d candidates", op, largest, ringSize)
		}
	}
	return ops, nil
}

// Of returns what op costs at a size. The cost is linear between two measured sizes and level below the first.
// Beyond the last it goes on as between the last two, but never falls. All is in integers, so every host agrees.
func (t *Table) Of(op Op, size int) time.Duration {
	curve, x := t.curves[op], int64(size)
	if len(curve) == 1 || x <= curve[0].size {
		return curve[0].cost
	}
	i := 1
	for i < len(curve)-1 && curve[i].size < x {
		i++
	}
	a, b := curve[i-1], curve[i]
	if x > b.size && b.cost < a.cost {
		return b.cost
	}
	return a.cost + (b.cost-a.cost)*time.Duration(x-a.size)/time.Duration(b.size-a.size)
}

// A Meter adds up charges. A simulation runs one step at a time, so all its nodes share one.
type Meter struct {
	Table *Table
	spent time.Duration
}

// Charge adds the cost of one operation.
func (m *Meter) Charge(op Op, size int) { m.spent += m.Table.Of(op, size) }

// Take returns the charges since it was last called.
func (m *Meter) Take() time.Duration {
	spent := m.spent
	m.spent = 0
	return spent
}
