package agent

import (
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

// calibrate times a ring VRF proof in a ring of the trial's size. It returns the fastest of several
// tries, which depends least on what else the machine is doing.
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
		start := time.Now()
		took := usage.ThreadTime(func() {
			var ring ringvrf.Ring
			if ring, err = set.Ring(members); err == nil {
				_, err = key.Sign(ring, digest.Uint(i), nil)
			}
		})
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
