// Package stock keeps a validator's prepared ring VRF proofs, for "prepared: true".
//
// Only a member of a quorum uses one up. A validator that then replaced it would be seen to work, and so to have been
// a member. The stock is therefore refilled at a rate that follows from the queries alone, which everyone sees. That
// rate is above the expected use, and a proof for which there is no room is made all the same, and thrown away.
package stock

import (
	"math/rand/v2"

	"github.com/stealthdust/testbed/pkg/ringvrf"
)

const (
	// Size is how many prepared proofs a validator keeps.
	Size = 16
	// Surplus is how many it makes for each that it expects to use.
	// With these two, under 1 in 100,000 members find the stock empty, as long as there is idle time to refill it.
	Surplus = 1.5
)

// Rate returns the proofs that a validator prepares for each query, if it is to make one for this share of them.
func Rate(proving float64) float64 { return min(1, Surplus*proving) }

// A Key is a ring VRF key that signs from a stock. It serves a secretquorum.Validator, which evaluates it once for each new
// query, and signs one message at most with each input. It is not safe for concurrent use.
type Key struct {
	ringvrf.Preparer
	ring   *FixedRing
	random *rand.ChaCha8
	rate   float64

	ready []ringvrf.Prepared
	// owed is how many are to be prepared, with the part of one that the queries have earned so far.
	owed float64
	// forgiven is what the queries have earned while a whole stock was owed already.
	forgiven float64
	// proofs holds each that has been made, by its input. A second one would show the seller that its sender had restarted.
	proofs map[input][]byte

	// unsaved holds the inputs since the last Save, if there is a store.
	durable bool
	unsaved []input

	// Prepared counts the calls of Refill, and Unprepared the proofs that were made whole because the stock was empty.
	Prepared, Unprepared uint64
}

// An input is the seed of a Secret Quorum.
type input [32]byte

// New returns a key with an empty stock, which it owes. The stream must never come again for this key, or the key is lost.
func New(key ringvrf.Preparer, ring *FixedRing, rate float64, random *rand.ChaCha8) *Key {
	return &Key{Preparer: key, ring: ring, random: random, rate: rate, owed: Size}
}

// Fill makes the stock that of a validator that has been running for long: full, and at a random point between two
// refills. So even a short trial is charged for as many proofs as its queries earn. They are not counted.
func (k *Key) Fill() {
	for len(k.ready) < Size {
		k.Refill()
	}
	k.owed, k.forgiven, k.Prepared = rand.New(k.random).Float64(), 0, 0
}

// Owed reports whether Refill is due. That does not depend on which queries have selected the key.
func (k *Key) Owed() bool { return k.owed >= 1 }

// Missed returns how many refills have been due and have not been made.
func (k *Key) Missed() uint64 { return uint64(k.owed + k.forgiven) }

// Refill prepares one proof.
func (k *Key) Refill() {
	prepared, err := k.Prepare(k.ring.ring, k.random)
	if err != nil {
		panic("stock: a validator cannot sign in the ring of all: " + err.Error())
	}
	if k.owed, k.Prepared = k.owed-1, k.Prepared+1; len(k.ready) < Size {
		k.ready = append(k.ready, prepared)
	}
}

// Eval notes a query.
func (k *Key) Eval(seed []byte) ringvrf.Output {
	k.owed, k.forgiven = min(Size, k.owed+k.rate), k.forgiven+max(0, k.owed+k.rate-Size)
	k.change(input(seed))
	return k.Preparer.Eval(seed)
}

// Sign returns the proof that the input has had before, or else finishes a prepared one. With none left it makes a whole one.
func (k *Key) Sign(ring ringvrf.Ring, seed, message []byte) (proof []byte, err error) {
	if stored := k.proofs[input(seed)]; stored != nil {
		return stored, nil
	}
	if last := len(k.ready) - 1; last >= 0 {
		proof, err = k.ready[last].Sign(seed, message)
		k.ready[last], k.ready = nil, k.ready[:last]
	} else {
		proof, err = k.Preparer.Sign(ring, seed, message)
		k.Unprepared++
	}
	k.keep(input(seed), proof)
	k.change(input(seed))
	return proof, err
}

func (k *Key) keep(in input, proof []byte) {
	if k.proofs == nil {
		k.proofs = map[input][]byte{}
	}
	k.proofs[in] = proof
}
