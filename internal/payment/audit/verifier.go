package audit

import (
	"crypto/ed25519"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/stealthdust/testbed/pkg/ringvrf"
)

// A verifier holds the trusted rules and keys. It is safe for concurrent use.
type verifier struct {
	rules       Rules
	signingKeys [][]byte
	committee   *committee // nil if there is an oracle
	oracle      Oracle
	ringKeys    ringvrf.KeySet // nil if quorums sign by name
}

func newVerifier(e Evidence) (*verifier, error) {
	if err := errors.Join(e.Rules.check(e.RingVRF != nil), checkKeySizes(e)); err != nil {
		return nil, err
	}
	v := &verifier{rules: e.Rules, signingKeys: e.SigningKeys, oracle: e.Oracle}
	var err error
	if e.Oracle == nil {
		v.committee, err = newCommittee(e.CertificateKeys)
	}
	if err != nil || e.RingVRF == nil {
		return v, err
	}
	if v.ringKeys, err = e.RingVRF.NewKeySet(e.RingKeys); err != nil {
		return nil, fmt.Errorf("ring keys: %w", err)
	}
	return v, nil
}

func (r Rules) check(secret bool) error {
	switch n := r.Validators; {
	case n < 1:
		return fmt.Errorf("validators is %d, want 1 or more", n)
	case r.Faulty < 0 || r.Faulty >= n:
		return fmt.Errorf("faulty is %d, want 0 to %d", r.Faulty, n-1)
	case r.Quorum < 1 || r.Quorum > n:
		return fmt.Errorf("quorum is %d, want 1 to %d", r.Quorum, n)
	case r.Threshold < 1 || r.Threshold > n:
		return fmt.Errorf("threshold is %d, want 1 to %d", r.Threshold, n)
	case r.Kind != Fractions && (r.Witnesses < 1 || r.Witnesses > n):
		return fmt.Errorf("witnesses is %d, want 1 to %d", r.Witnesses, n)
	case r.Fractions < 1:
		return fmt.Errorf("fractions is %d, want 1 or more", r.Fractions)
	case secret && (r.Candidates < 1 || r.Candidates > n):
		return fmt.Errorf("candidates is %d, want 1 to %d", r.Candidates, n)
	case !secret || (r.Eta >= 0 && r.Eta < 1):
		return nil
	default:
		return fmt.Errorf("eta is %v, want at least 0 and below 1", r.Eta)
	}
}

func checkKeySizes(e Evidence) error {
	switch n := e.Rules.Validators; {
	case len(e.SigningKeys) < n:
		return fmt.Errorf("%d signing keys for %d validators", len(e.SigningKeys), n)
	case len(e.CertificateKeys) != n:
		return fmt.Errorf("%d certificate keys for %d validators", len(e.CertificateKeys), n)
	case e.RingVRF != nil && len(e.RingKeys) != n:
		return fmt.Errorf("%d ring keys for %d validators", len(e.RingKeys), n)
	}
	for node, key := range e.SigningKeys {
		if e.Oracle == nil && len(key) != ed25519.PublicKeySize {
			return fmt.Errorf("signing key %d has %d bytes, want %d", node, len(key), ed25519.PublicKeySize)
		}
	}
	return nil
}

func (v *verifier) isNode(id uint32) bool { return uint64(id) < uint64(len(v.signingKeys)) }

// signed reports whether a node, which must exist, signed the id of a transaction, or of a list, under label.
func (v *verifier) signed(node uint32, label string, transaction hash, signature []byte) bool {
	message := hashOf(label, transaction[:])
	if v.oracle != nil {
		return v.oracle.Signed(node, message, signature)
	}
	return ed25519.Verify(v.signingKeys[node], message[:], signature)
}

// inParallel returns check(0) to check(n-1), computed on all cores.
func inParallel(n int, check func(i int) error) []error {
	errs := make([]error, n)
	var taken atomic.Int64
	var workers sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) {
		workers.Go(func() {
			for i := int(taken.Add(1)) - 1; i < n; i = int(taken.Add(1)) - 1 {
				errs[i] = check(i)
			}
		})
	}
	workers.Wait()
	return errs
}
