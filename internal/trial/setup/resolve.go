package setup

import (
	"time"

	"github.com/stealthdust/testbed/internal/network/link"
	"github.com/stealthdust/testbed/internal/payment/protocol"
	payment "github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// Resolve fills in Hold, Signing and Timing. signing is what one ring VRF proof takes on the slowest machine, before
// node.slow. Commit must be set by now.
func (s *Spec) Resolve(proto *protocol.Protocol, signing time.Duration) {
	p := &s.Trial.Params
	_, slowness := p.SlowValidators()
	signing = time.Duration(float64(signing) * slowness)
	s.Hold, s.Signing = p.Network.Hold.Std(), signing
	switch {
	case !proto.Secret:
		s.Hold = 0
	case p.Network.Hold == experiment.Auto:
		// The factor covers cold caches, and the constant a signer that is taken off its core.
		// A reply may also wait for the commit under way, and then for its own.
		s.Hold = (2 * (signing + s.Commit)).Truncate(time.Millisecond) + 5*time.Millisecond
	}
	s.Timing = payment.Timing{
		Pay:    payment.Patience{Retry: p.Network.Retry.Std(), Deadline: p.Load.Deadline.Std()},
		Settle: payment.Patience{Retry: p.Network.Retry.Std(), Deadline: p.Load.SettleDeadline.Std()},
		Redeem: payment.Patience{Retry: p.Network.Retry.Std(), Deadline: p.Load.SettleDeadline.Std()},
	}
	if !p.Adversary.Strategy.HasGoal() { // An adversary that holds messages back is no load.
		s.Timing.Calm = s.Path() + max(s.Hold, 2*s.Commit) + min(s.payTransfer(), p.Load.Deadline.Std()/4)
	}
	if p.Network.Retry != experiment.Auto {
		return
	}
	// A repeat that comes too soon adds load just when the host is slow, so each wait allows for all the
	// operation's work falling on one core.
	n, base := time.Duration(p.Validators), s.ample()
	settle, redeem := proto.Messages(p.Validators)
	const perMessage, perSignature = 40 * time.Microsecond, 80 * time.Microsecond
	perProof := max(10*time.Millisecond, signing/2)
	if proto.Whole {
		perProof = max(perProof, n*perSignature)
	}
	s.Timing.Pay.Retry = base
	if proto.Secret {
		members := float64(p.Quorum) / (1 - p.Eta)
		s.Timing.Pay.Retry = max(base, time.Duration(2*members)*signing.Truncate(time.Millisecond))
	}
	s.Timing.Settle.Retry = 2*base + time.Duration(settle)*perMessage + n*time.Duration(p.Load.FundsPerSettlement)*time.Millisecond
	s.Timing.Redeem.Retry = 2*base + time.Duration(redeem)*perMessage + n*time.Duration(p.Load.PaymentsPerRedeem)*perProof
	// The busiest node has a message for each validator, or its share of all.
	each := func(messages int) int { return max(p.Validators, messages/p.Validators) }
	s.Timing.Settle.Retry += 2 * s.transfer(each(settle)*p.Load.FundsPerSettlement, 0)
	s.Timing.Redeem.Retry += 2 * s.transfer(each(redeem), p.Load.PaymentsPerRedeem*p.Threshold)
}

// transfer is ample time for so many messages, with so many validations in each, to pass one node's link.
func (s *Spec) transfer(messages, validations int) time.Duration {
	const messageBytes = 1 << 10 // with its frame and its padding
	p := &s.Trial.Params
	if p.Network.Bandwidth == 0 {
		return 0
	}
	each, _ := s.validationBytes() // Check has seen its error.
	return link.Transfer(p.Network.Bandwidth, messages*(messageBytes+validations*each))
}

// Backlog is ample time for one long frame to leave its sender and reach its receiver, once their links are free.
func (s *Spec) Backlog() time.Duration { return 2 * s.transfer(1, s.Trial.Params.Threshold) }

// payTransfer is ample time for a seller to hear from every validator that it asks, on every path.
func (s *Spec) payTransfer() time.Duration {
	p := &s.Trial.Params
	proto, err := protocol.Named(p.Protocol)
	if err != nil { // Check has seen it.
		return 0
	}
	messages, _ := proto.Paying(p)
	return s.transfer(int(messages)/2*max(1, p.Network.Paths), 1)
}

// Path returns the longest that a payment's messages should spend on links. It is the baseline's, so all protocols wait alike.
func (s *Spec) Path() time.Duration { return time.Duration(5+2*s.Trial.Params.Network.Hops) * s.Leg() }

// ample is over twice what a payment takes.
func (s *Spec) ample() time.Duration {
	return 2*(s.Path()+s.payTransfer()) + s.Hold + 200*time.Millisecond + time.Duration(s.Trial.Params.Validators)*time.Millisecond
}
