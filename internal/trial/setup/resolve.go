package setup

import (
	"time"

	"github.com/stealthdust/testbed/internal/crypto/stock"
	"github.com/stealthdust/testbed/internal/network/link"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// Resolve fills in Timing. signing is what one ring VRF proof takes on the slowest machine, before node.slow, and
// finishing what a prepared one does, if the trial has those. Commit must be set by now.
func (s *Spec) Resolve(signing, finishing time.Duration) {
	p := &s.Trial.Params
	_, slowness := p.SlowValidators()
	if !p.Prepared {
		finishing = signing
	}
	signing, finishing = time.Duration(float64(signing)*slowness), time.Duration(float64(finishing)*slowness)
	s.Hold, s.Signing, s.Finishing = p.Network.Hold.Std(), signing, finishing
	switch {
	case !p.Protocol.Secret() || p.Network.Rounds > 0:
		s.Hold = 0
	case p.Network.Hold == experiment.Auto:
		// The factor covers cold caches, and the constant a signer that is taken off its core.
		// A reply may also wait for the commit under way, and then for its own.
		s.Hold = (2 * (finishing + s.Commit)).Truncate(time.Millisecond) + 5*time.Millisecond
	}
	if !p.Adversary.Strategy.HasGoal() { // An adversary that holds messages back is no load.
		s.Unqueued = s.Path() + max(s.Hold, 2*s.Commit) + min(s.mainTransfer(), p.Load.Deadline.Std()/4)
	}
	if s.Ample, s.Retry = s.ample(), p.Network.Retry.Std(); p.Network.Retry != experiment.Auto {
		return
	}
	// A repeat that comes too soon adds load just when the host is slow, so the wait allows for all the
	// operation's proofs falling on one core.
	if s.Retry = s.Ample; p.Protocol.Secret() {
		s.Retry = max(s.Ample, time.Duration(2*Provers(p))*signing.Truncate(time.Millisecond))
	}
}

// Provers returns how many validators are expected to make a proof for one query of a Secret Quorum.
func Provers(p *experiment.Params) float64 {
	if p.Network.Decoys {
		return float64(p.Candidates)
	}
	return float64(p.Quorum) / (1 - p.Eta)
}

// RefillRate returns how many proofs a validator prepares for each query, if it prepares any.
func RefillRate(p *experiment.Params) float64 { return stock.Rate(Provers(p) / float64(p.Candidates)) }

// Backlog is ample time for one long frame to leave its sender and reach its receiver, once their links are free.
func (s *Spec) Backlog() time.Duration {
	return 2 * link.Ample(&s.Trial.Params, 1, s.Trial.Params.Threshold)
}

// mainTransfer is ample time for a client to hear from every validator that it asks in the first operation, on every path.
func (s *Spec) mainTransfer() time.Duration {
	p := &s.Trial.Params
	answers := p.Validators
	if costs := registry.Costs(p); costs != nil {
		answers = int(costs[0].Messages) / 2
	}
	return link.Ample(p, answers*max(1, p.Network.Paths), 1)
}

// Path returns the longest that the first operation's messages should spend on links. All protocols that cross no more
// than five, and relays twice, get the same, and so wait alike.
func (s *Spec) Path() time.Duration {
	links := 5 + 2*s.Trial.Params.Network.Hops
	if costs := registry.Costs(&s.Trial.Params); costs != nil {
		links = max(links, costs[0].Links)
	}
	return time.Duration(links) * s.Leg()
}

func (s *Spec) ample() time.Duration {
	return 2*(s.Path()+s.mainTransfer()) + s.Hold + 200*time.Millisecond + time.Duration(s.Trial.Params.Validators)*time.Millisecond
}
