package setup

import (
	"errors"
	"fmt"

	"github.com/stealthdust/testbed/internal/crypto/ringproof"
	"github.com/stealthdust/testbed/internal/input/regions"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/protocol"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A KeyError says which key of an experiment is at fault, and why.
type KeyError struct{ Key, Cause string }

func (e *KeyError) Error() string { return e.Key + ": " + e.Cause }

// Check returns why the nodes could not run a trial that is otherwise well-formed, or nil.
func Check(trial experiment.Trial) *KeyError {
	p := &trial.Params
	proto, err := protocol.Named(p.Protocol)
	if err != nil {
		return &KeyError{"protocol", err.Error()}
	}
	if p.Crypto == experiment.Bandersnatch && p.Candidates > ringproof.MaxRing {
		return &KeyError{"candidates", fmt.Sprintf("it is %d, and a bandersnatch ring holds at most %d", p.Candidates, ringproof.MaxRing)}
	}
	spec := NewSpec(trial, nil)
	if err := spec.gossip(0, 0).Check(); err != nil {
		return &KeyError{"network", err.Error()}
	}
	settle, redeem := proto.Messages(p.Validators)
	cycle := max(settle, redeem)
	if proto.Whole {
		cycle = redeem
	}
	// Without cycle the costly operation is left out. With it, the payments would run under a lighter load.
	if p.Load.Cycle && cycle > p.Load.MessageLimit {
		return &KeyError{"load.messageLimit", fmt.Sprintf("it is %d, and load.cycle needs %d for %s among %d validators",
			p.Load.MessageLimit, cycle, p.Protocol, p.Validators)}
	}
	if p.Adversary.Strategy == experiment.Unmask && settle > p.Load.MessageLimit {
		return &KeyError{"load.messageLimit", fmt.Sprintf("it is %d, and each attempt of unmask needs %d for %s among %d validators",
			p.Load.MessageLimit, settle, p.Protocol, p.Validators)}
	}
	return spec.checkLengths()
}

// checkLengths refuses a trial whose longest message could be more than gossip carries.
func (s *Spec) checkLengths() *KeyError {
	p := &s.Trial.Params
	const overhead = 512 // of an order or a header, with room to spare
	validationBytes, err := s.validationBytes()
	if err != nil {
		return &KeyError{"crypto", err.Error()}
	}
	certified := overhead + p.Validators/8 + 5*p.Load.Owners
	for _, longest := range []struct {
		key, what string
		bytes     int
	}{
		{"load.paymentsPerRedeem", "a redeem", overhead + p.Load.PaymentsPerRedeem*(certified+p.Threshold*validationBytes)},
		{"load.fundsPerSettlement", "a settlement", overhead + p.Load.FundsPerSettlement*certified},
		{"load.fundsPerSettlement", "a record", overhead + message.MaxRecordBytes(p.Load.FundsPerSettlement, s.Rules().WitnessLimit())},
	} {
		if longest.bytes > gossip.MaxMessageBytes {
			return &KeyError{longest.key, fmt.Sprintf("%s could take %d bytes, and a message holds at most %d",
				longest.what, longest.bytes, gossip.MaxMessageBytes)}
		}
	}
	return nil
}

// validationBytes bounds the length of one validator's signature or proof.
func (s *Spec) validationBytes() (int, error) {
	const signed = 80 // a signature and its signer, with room to spare
	p := &s.Trial.Params
	proto, err := protocol.Named(p.Protocol)
	if err != nil || !proto.Secret {
		return signed, err
	}
	scheme, err := KeyScheme(RealCrypto(p))
	if err != nil {
		return 0, err
	}
	return signed + scheme.ProofSize(p.Candidates), nil
}

// CheckLinks refuses a placement that does not fit the table, and an attack whose attempts a deadline could decide.
// table is nil unless the trial names one.
func CheckLinks(trial experiment.Trial, table *regions.Table) *KeyError {
	p := &trial.Params
	if table != nil {
		if _, err := table.Seat(p); errors.Is(err, regions.ErrGap) {
			return &KeyError{"network.regions", p.Network.Regions + ": " + err.Error()}
		} else if err != nil {
			return &KeyError{"network.placement", err.Error()}
		}
	}
	if !p.Adversary.Strategy.HasGoal() {
		return nil
	}
	s := NewSpec(trial, &Files{Regions: table})
	if p.Network.Hold != experiment.Auto {
		s.Hold = p.Network.Hold.Std()
	}
	const cause = "%v is so short that it could decide an attack's attempts, want at least %v"
	switch least := s.ample(); {
	case p.Load.Deadline.Std() < least:
		return &KeyError{"load.deadline", fmt.Sprintf(cause, p.Load.Deadline, least)}
	case p.Load.SettleDeadline.Std() < 2*least:
		return &KeyError{"load.settleDeadline", fmt.Sprintf(cause, p.Load.SettleDeadline, 2*least)}
	}
	return nil
}
