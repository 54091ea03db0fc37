package setup

import (
	"fmt"
	"sync"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/keys"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

// Scheme returns the trial's ring VRF.
func (s *Spec) Scheme() (ringvrf.Scheme, error) {
	srs, err := s.referenceString()
	switch {
	case err != nil:
		return nil, err
	case srs != nil:
		return ringvrf.Bandersnatch(srs), nil
	}
	return keys.Scheme(s.Trial.Params.Crypto)
}

// lastSRS saves each process of a sweep from setting up the same string for every trial. That is never
// part of what a trial measures.
var lastSRS struct {
	sync.Mutex
	source digest.Sum
	srs    *ringvrf.SRS
}

// referenceString returns the trial's, or nil if its ring VRF has none.
func (s *Spec) referenceString() (srs *ringvrf.SRS, err error) {
	p := &s.Trial.Params
	switch {
	case p.Crypto != experiment.Bandersnatch:
		return nil, nil
	case p.SRS != "" && s.SRS == nil:
		return nil, fmt.Errorf("the reference string %q was not given", p.SRS)
	}
	lastSRS.Lock()
	defer lastSRS.Unlock()
	seed := digest.Uint(p.Seed)
	source := digest.Of("srs", seed, digest.Uint(uint64(p.Candidates)), s.SRS)
	if source == lastSRS.source {
		return lastSRS.srs, nil
	}
	if s.SRS != nil {
		srs, err = ringvrf.ParseSRS(s.SRS, p.Candidates)
	} else {
		srs, err = ringvrf.GenerateSRS(seed, p.Candidates)
	}
	if err == nil {
		lastSRS.source, lastSRS.srs = source, srs
	}
	return srs, err
}
