// Package vrfbench times the ring VRFs of package ringvrf beside native ark-vrf, in one run.
//
// Every figure is the CPU time of a whole process, so no one gains from a second core. A machine's speed can
// change from one moment to the next. So the implementations take turns at each step, and Ed25519 verifications are
// timed before and after each turn. They give the unit E.
package vrfbench

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/ringproof"
)

// An Operation is what a figure is the time of.
type Operation string

// Keys are decoded beforehand, and only Ring, RingAndProve and WholeQuorum make a ring.
const (
	Ring         Operation = "ring"
	Eval         Operation = "eval"
	Prove        Operation = "prove"
	RingAndProve Operation = "ring+prove"
	Verify       Operation = "verify"
	// Batch verifies one proof of each signer.
	Batch Operation = "batch"
	// BadBatch finds the one among them that was made for another ring.
	BadBatch Operation = "batch-one-bad"
	// WholeQuorum is an Eval by each key, a RingAndProve by each signer, and a verifier's Ring and Batch.
	WholeQuorum Operation = "whole-quorum"
)

// parts are the operations that an implementation does in one call.
var parts = []Operation{Ring, Eval, Prove, RingAndProve, Verify, Batch, BadBatch}

// A Size is that of a ring, and how many of its keys sign.
type Size struct {
	Ring   int `json:"ring"`
	Quorum int `json:"quorum"`
}

// An implementation is one of the ring VRFs that are compared. It checks every verdict that it times.
type implementation interface {
	name() string
	has(Operation) bool
	// begin moves to the round's input and order of keys, and forgets all outputs and proofs. The signers are
	// the first keys.
	begin(size Size, round int) error
	// time returns the CPU time of so many calls, for the keys or signers from first on, in a circle. Proofs
	// can be verified once every signer has evaluated and proved.
	time(op Operation, first, calls int) (time.Duration, error)
}

// Options say what to measure, and how thoroughly.
type Options struct {
	Sizes []Size
	// Each of the Rounds has one whole quorum, and then Passes through the other operations, each of which
	// is repeated for a Slice.
	Rounds, Passes int
	Slice          time.Duration
}

// Check returns what is wrong with the options.
func (o Options) Check() error {
	switch {
	case len(o.Sizes) == 0:
		return errors.New("no size of ring is given")
	case o.Rounds < 1:
		return fmt.Errorf("%d rounds, want at least 1", o.Rounds)
	}
	for i, size := range o.Sizes {
		switch {
		case size.Ring < 2 || size.Ring > ringproof.MaxRing:
			return fmt.Errorf("a ring of %d keys, want 2 to %d", size.Ring, ringproof.MaxRing)
		case size.Quorum < 1 || size.Quorum > size.Ring:
			return fmt.Errorf("a quorum of %d in a ring of %d, want 1 to %[2]d", size.Quorum, size.Ring)
		case slices.Contains(o.Sizes[:i], size):
			return fmt.Errorf("the ring of %d is listed twice", size.Ring)
		}
	}
	return nil
}

// Run measures with options that pass their Check. The peer may be nil. Nothing else may run in this process
// meanwhile, since its CPU time would count.
func Run(ctx context.Context, o Options, peer *Native, progress func(string)) ([]Result, error) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	var results []Result
	for _, size := range o.Sizes {
		implementations, err := ourBackends(size.Ring)
		if err != nil {
			return nil, err
		}
		if peer != nil && nativeServes(size.Ring) {
			implementations = append(implementations, peer)
		}
		r := newComparison(o, size, implementations, ed25519Timer(o.Slice/4))
		for round := range o.Rounds {
			progress(fmt.Sprintf("ring of %d, round %d of %d", size.Ring, round+1, o.Rounds))
			if err := r.round(ctx, round); err != nil {
				return nil, err
			}
		}
		results = append(results, r.result())
	}
	return results, nil
}
