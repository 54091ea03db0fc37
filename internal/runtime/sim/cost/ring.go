package cost

import (
	"io"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

// maxCachedIndices bounds what a scheme remembers, to some tens of megabytes.
const maxCachedIndices = 1 << 21

// Scheme charges for a ring VRF, with the costs of ops, and for drawing its candidates.
//
// Every candidate of a payment draws the same candidates and builds the same ring. The scheme does that once,
// and charges each of them. It is not safe for concurrent use.
func (m *Meter) Scheme(inner ringvrf.Scheme, ops RingOps) ringvrf.Scheme {
	return &scheme{Scheme: inner, meter: m, ops: ops, draws: map[draw][]int{}, rings: map[*int]ringvrf.Ring{}}
}

type scheme struct {
	ringvrf.Scheme
	meter *Meter
	ops   RingOps

	draws map[draw][]int
	// rings has the first element of each of the draws for its keys, and nil until the ring is asked for.
	rings   map[*int]ringvrf.Ring
	indices int
}

type draw struct {
	seed digest.Sum
	k, n int
}

// Sample implements digest.Sampler.
func (s *scheme) Sample(seed digest.Sum, k, n int) []int {
	if k < n {
		s.meter.Charge(Sample, k)
	} else {
		seed = digest.Sum{} // It makes no difference.
	}
	key := draw{seed: seed, k: k, n: n}
	if s.draws[key] == nil {
		if s.indices += k; s.indices > maxCachedIndices {
			clear(s.draws)
			clear(s.rings)
			s.indices = k
		}
		s.draws[key] = digest.Sample(seed, k, n)
		s.rings[&s.draws[key][0]] = nil
	}
	return s.draws[key]
}

func (s *scheme) GenerateKey(rand io.Reader) (ringvrf.PrivateKey, error) {
	inner, err := s.Scheme.GenerateKey(rand)
	return &privateKey{PrivateKey: inner, scheme: s}, err
}

func (s *scheme) NewKeySet(publicKeys [][]byte) (ringvrf.KeySet, error) {
	inner, err := s.Scheme.NewKeySet(publicKeys)
	clear(s.rings) // They are of another set.
	return &keySet{KeySet: inner, scheme: s}, err
}

type privateKey struct {
	ringvrf.PrivateKey
	scheme *scheme
}

func (k *privateKey) Eval(input []byte) ringvrf.Output {
	k.scheme.meter.Charge(k.scheme.ops.Eval, 0)
	return k.PrivateKey.Eval(input)
}

func (k *privateKey) Sign(in ringvrf.Ring, input, message []byte) ([]byte, error) {
	k.scheme.meter.Charge(k.scheme.ops.Prove, in.Len())
	return k.PrivateKey.Sign(unmetered(in), input, message)
}

// unmetered returns a ring as the inner scheme has made it.
func unmetered(in ringvrf.Ring) ringvrf.Ring {
	if r, ok := in.(*ring); ok {
		return r.Ring
	}
	return in
}

// Prepare charges for all of a proof but its finish. It puts the real work off, since many prepared proofs are never used.
func (k *privateKey) Prepare(in ringvrf.Ring, rand io.Reader) (ringvrf.Prepared, error) {
	p := &prepared{key: k, ring: unmetered(in)}
	meter, ops := k.scheme.meter, k.scheme.ops
	meter.spent += max(0, meter.Table.Of(ops.Prove, in.Len())-meter.Table.Of(ops.Finish, in.Len()))
	_, err := io.ReadFull(rand, p.seed[:])
	return p, err
}

type prepared struct {
	key *privateKey
	// ring is nil once the proof is finished.
	ring ringvrf.Ring
	seed digest.Sum
}

func (p *prepared) Sign(input, message []byte) ([]byte, error) {
	in := p.ring
	if p.ring = nil; in == nil {
		return nil, ringvrf.ErrUsed
	}
	p.key.scheme.meter.Charge(p.key.scheme.ops.Finish, in.Len())
	preparer, ok := p.key.PrivateKey.(ringvrf.Preparer)
	if !ok { // An ideal proof has no masks.
		return p.key.PrivateKey.Sign(in, input, message)
	}
	inner, err := preparer.Prepare(in, p.seed.Stream())
	if err != nil {
		return nil, err
	}
	return inner.Sign(input, message)
}

type keySet struct {
	ringvrf.KeySet
	scheme *scheme
}

func (s *keySet) Ring(members []int) (ringvrf.Ring, error) {
	if len(members) == 0 {
		return s.KeySet.Ring(members)
	}
	s.scheme.meter.Charge(s.scheme.ops.Ring, len(members))
	made, drawn := s.scheme.rings[&members[0]]
	if made != nil {
		return made, nil
	}
	inner, err := s.KeySet.Ring(members)
	if err != nil {
		return nil, err
	}
	if made = (&ring{Ring: inner, scheme: s.scheme}); drawn {
		s.scheme.rings[&members[0]] = made
	}
	return made, nil
}

type ring struct {
	ringvrf.Ring
	scheme *scheme
}

func (r *ring) Verify(input, message, proof []byte) (ringvrf.Output, error) {
	r.scheme.meter.Charge(r.scheme.ops.Verify, r.Len())
	return r.Ring.Verify(input, message, proof)
}

// VerifyBatch charges for a failed batch as the real verifier works.
func (r *ring) VerifyBatch(input, message []byte, proofs [][]byte) []ringvrf.Verdict {
	verdicts := r.Ring.VerifyBatch(input, message, proofs)
	r.chargeSum(len(verdicts))
	if failed := invalid(verdicts); failed > 0 && len(verdicts) > 2 && r.scheme.ops.findsLone {
		if r.chargeSum(len(verdicts)); failed == 1 {
			return verdicts
		}
	}
	r.chargeHalving(verdicts)
	return verdicts
}

func invalid(verdicts []ringvrf.Verdict) (count int) {
	for _, verdict := range verdicts {
		if verdict.Err != nil {
			count++
		}
	}
	return count
}

func (r *ring) chargeHalving(verdicts []ringvrf.Verdict) {
	if len(verdicts) > 1 && invalid(verdicts) > 0 {
		half := len(verdicts) / 2
		r.chargeSum(half)
		r.chargeHalving(verdicts[:half])
		r.chargeHalving(verdicts[half:])
	}
}

func (r *ring) chargeSum(proofs int) {
	for i := range proofs {
		if i == 0 {
			r.scheme.meter.Charge(r.scheme.ops.Verify, r.Len())
		} else {
			r.scheme.meter.Charge(r.scheme.ops.VerifyMore, r.Len())
		}
	}
}
