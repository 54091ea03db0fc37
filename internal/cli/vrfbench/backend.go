package vrfbench

import (
	"fmt"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/runtime/sim/cost/bench"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

// A backend is one of our schemes, reached through the exported API alone. It signs an empty message, as native
// ark-vrf does.
type backend struct {
	scheme ringvrf.Scheme
	keys   []ringvrf.PrivateKey
	set    ringvrf.KeySet

	// These are the round's.
	input     []byte
	members   []int
	ring      ringvrf.Ring
	outputs   []ringvrf.Output // of each key
	proofs    [][]byte         // of each signer
	badSigner int              // the signer of bad
	bad       []byte
}

func ourBackends(ringSize int) ([]implementation, error) {
	srs, err := ringvrf.GenerateSRS([]byte("vrfbench"), ringSize)
	if err != nil {
		return nil, err
	}
	var backends []implementation
	for _, scheme := range []ringvrf.Scheme{ringvrf.Ristretto(), ringvrf.Bandersnatch(srs), ringvrf.Plain()} {
		b := &backend{scheme: scheme}
		if b.keys, b.set, err = bench.Keys(scheme, ringSize); err != nil {
			return nil, err
		}
		backends = append(backends, b)
	}
	return backends, nil
}

func (b *backend) name() string { return b.scheme.Name() }

func (*backend) has(Operation) bool { return true }

func (b *backend) begin(size Size, round int) (err error) {
	input := digest.Of("vrfbench/input", digest.Uint(uint64(round)))
	b.input, b.members, b.badSigner = input[:], make([]int, size.Ring), round%size.Quorum
	b.outputs, b.proofs = make([]ringvrf.Output, size.Ring), make([][]byte, size.Quorum)
	for place := range b.members {
		b.members[place] = (place + round) % size.Ring
	}
	if b.ring, err = b.set.Ring(b.members); err != nil {
		return err
	}
	// A proof that holds in another ring is well-formed, and with Bandersnatch only a pairing refutes it.
	reversed := slices.Clone(b.members)
	slices.Reverse(reversed)
	other, err := b.set.Ring(reversed)
	if err != nil {
		return err
	}
	if b.bad, err = b.keys[b.badSigner].Sign(other, b.input, nil); err != nil {
		return err
	}
	_, err = other.Verify(b.input, nil, b.bad)
	return err
}

func (b *backend) time(op Operation, first, calls int) (time.Duration, error) {
	const nobody = -1
	withBad := slices.Clone(b.proofs)
	withBad[b.badSigner] = b.bad
	return timeCalls(first, calls, map[Operation]func(int) error{
		Ring: func(int) error {
			_, err := b.set.Ring(b.members)
			return err
		},
		Eval: func(i int) error {
			b.outputs[i%len(b.keys)] = b.keys[i%len(b.keys)].Eval(b.input)
			return nil
		},
		Prove: func(i int) error { return b.prove(i, b.ring) },
		RingAndProve: func(i int) error {
			ring, err := b.set.Ring(b.members)
			if err != nil {
				return err
			}
			return b.prove(i, ring)
		},
		Verify: func(i int) error {
			signer := i % len(b.proofs)
			output, err := b.ring.Verify(b.input, nil, b.proofs[signer])
			return b.accepted(signer, ringvrf.Verdict{Output: output, Err: err})
		},
		Batch:    func(int) error { return b.batch(b.proofs, nobody) },
		BadBatch: func(int) error { return b.batch(withBad, b.badSigner) },
	}[op])
}

func (b *backend) prove(i int, ring ringvrf.Ring) (err error) {
	signer := i % len(b.proofs)
	b.proofs[signer], err = b.keys[signer].Sign(ring, b.input, nil)
	return err
}

func (b *backend) batch(proofs [][]byte, badSigner int) error {
	for signer, verdict := range b.ring.VerifyBatch(b.input, nil, proofs) {
		if signer != badSigner {
			if err := b.accepted(signer, verdict); err != nil {
				return err
			}
		} else if verdict.Err == nil {
			return fmt.Errorf("the false proof of signer %d was accepted", signer)
		}
	}
	return nil
}

func (b *backend) accepted(signer int, verdict ringvrf.Verdict) error {
	switch {
	case verdict.Err != nil:
		return fmt.Errorf("the proof of signer %d was refused: %w", signer, verdict.Err)
	case verdict.Output != b.outputs[signer]:
		return fmt.Errorf("the proof of signer %d gave another output than its key", signer)
	}
	return nil
}
