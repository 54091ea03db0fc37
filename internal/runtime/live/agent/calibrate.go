package agent

import (
	"io"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

// calibrate times a ring VRF proof in a ring of the trial's size, or what is left of a prepared one. It returns the fastest
// of several tries, which depends least on what else the machine is doing.
func (a *Agent) calibrate(p experiment.Params) (time.Duration, error) {
	p.SRS = "" // Any reference string takes as long.
	scheme, err := setup.NewSpec(experiment.Trial{Params: p}, nil).Scheme()
	if err != nil {
		return 0, err
	}
	random := digest.Of("calibration").Stream()
	var key ringvrf.PrivateKey
	publics, members := make([][]byte, p.Candidates), make([]int, p.Candidates)
	for i := range members {
		if key, err = scheme.GenerateKey(random); err != nil {
			return 0, err
		}
		if err := a.yield(); err != nil {
			return 0, err
		}
		publics[i], members[i] = key.Public(), i
	}
	set, err := scheme.NewKeySet(publics)
	if err != nil {
		return 0, err
	}
	const leastTries, mostTries, timeout = 3, 15, time.Second
	fastest, begin := node.Never, time.Now()
	for i := uint64(0); i < leastTries || i < mostTries && time.Since(begin) < timeout; i++ {
		sign := func() error {
			ring, err := set.Ring(members)
			if err == nil {
				_, err = key.Sign(ring, digest.Uint(i), nil)
			}
			return err
		}
		if p.Prepared {
			if sign, err = prepareProof(key, set, members, random); err != nil {
				return 0, err
			}
		}
		start := time.Now()
		took := usage.ThreadTime(func() { err = sign() })
		if err != nil {
			return 0, err
		}
		if !p.VirtualTime() {
			took = time.Since(start)
		}
		fastest = min(fastest, took)
	}
	return fastest, nil
}

// prepareProof makes one but for its finish, which it returns.
func prepareProof(key ringvrf.PrivateKey, set ringvrf.KeySet, members []int, random io.Reader) (finish func() error, err error) {
	ring, err := set.Ring(members)
	if err != nil {
		return nil, err
	}
	prepared, err := key.(ringvrf.Preparer).Prepare(ring, random)
	return func() error {
		_, err := prepared.Sign(nil, nil)
		return err
	}, err
}
