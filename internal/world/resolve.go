package world

import (
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/gossip"
	"github.com/stealthdust/testbed/internal/message"
	"github.com/stealthdust/testbed/internal/payment"
	"github.com/stealthdust/testbed/internal/protocol"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

// Check returns why the nodes could not run a trial that is otherwise well-formed, or nil.
func Check(trial experiment.Trial) error {
	p := &trial.Params
	proto, err := protocol.Named(p.Protocol)
	if err != nil {
		return err
	}
	spec := Spec{Trial: trial, FrameBytes: p.Network.BatchBytes}
	if err := spec.gossip(0, 0).Check(); err != nil {
		return fmt.Errorf("network: %w", err)
	}
	validationBytes := 80 // a signature and its signer, with room to spare
	if proto.Secret {
		scheme, err := ringvrf.ByName(string(p.Crypto))
		if err != nil {
			return err
		}
		validationBytes += scheme.ProofSize(p.Candidates)
	}
	// Without cycle the costly operation is left out. With it, the payments would run under a lighter load.
	if settle, redeem := proto.Messages(p.Validators); p.Load.Cycle && max(settle, redeem) > p.Load.MessageLimit {
		return fmt.Errorf("load.messageLimit: it is %d, and load.cycle needs %d for %s among %d validators",
			p.Load.MessageLimit, max(settle, redeem), p.Protocol, p.Validators)
	}
	const overhead = 512 // of an order or a header, likewise
	certified := overhead + p.Validators/8 + 5*p.Load.Owners
	for _, longest := range []struct {
		key, what string
		bytes     int
	}{
		{"load.paymentsPerRedeem", "a redeem", overhead + p.Load.PaymentsPerRedeem*(certified+p.Threshold*validationBytes)},
		{"load.fundsPerSettlement", "a settlement", overhead + p.Load.FundsPerSettlement*certified},
		{"load.fundsPerSettlement", "a record", overhead + message.MaxRecordBytes(p.Load.FundsPerSettlement, 2*p.Fractions)},
	} {
		if longest.bytes > gossip.MaxMessageBytes {
			return fmt.Errorf("%s: %s could take %d bytes, and a message holds at most %d",
				longest.key, longest.what, longest.bytes, gossip.MaxMessageBytes)
		}
	}
	return nil
}

// Resolve fills in Hold and Timing. signing is what one ring VRF proof takes on the slowest validator.
func (s *Spec) Resolve(proto *protocol.Protocol, signing time.Duration) {
	p := &s.Trial.Params
	s.Hold = p.Network.Hold.Std()
	switch {
	case !proto.Secret:
		s.Hold = 0
	case p.Network.Hold == experiment.Auto:
		// The factor covers cold caches, and the constant a signer that is taken off its core.
		s.Hold = (2 * signing).Truncate(time.Millisecond) + 5*time.Millisecond
	}
	s.Timing = payment.Timing{
		Pay:    payment.Patience{Retry: p.Network.Retry.Std(), Deadline: p.Load.Deadline.Std()},
		Settle: payment.Patience{Retry: p.Network.Retry.Std(), Deadline: p.Load.SettleDeadline.Std()},
		Redeem: payment.Patience{Retry: p.Network.Retry.Std(), Deadline: p.Load.SettleDeadline.Std()},
	}
	if p.Network.Retry != experiment.Auto {
		return
	}
	// A repeat that comes too soon adds load just when the host is slow, so each wait allows for all the
	// operation's work falling on one core. The path is the baseline's, so both protocols wait alike.
	n := time.Duration(p.Validators)
	base := 2*time.Duration(5+2*p.Network.Hops)*s.Leg() + s.Hold + 200*time.Millisecond + n*time.Millisecond
	settle, redeem := proto.Messages(p.Validators)
	const perMessage, perProof = 40 * time.Microsecond, 10 * time.Millisecond
	s.Timing.Pay.Retry = base
	s.Timing.Settle.Retry = 2*base + time.Duration(settle)*perMessage + n*time.Duration(p.Load.FundsPerSettlement)*time.Millisecond
	s.Timing.Redeem.Retry = 2*base + time.Duration(redeem)*perMessage + n*time.Duration(p.Load.PaymentsPerRedeem)*perProof
}
