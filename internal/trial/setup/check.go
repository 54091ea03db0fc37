package setup

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/stealthdust/testbed/internal/crypto/ringproof"
	"github.com/stealthdust/testbed/internal/host/guard"
	"github.com/stealthdust/testbed/internal/input/regions"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A KeyError says which key of an experiment is at fault, and why.
type KeyError struct{ Key, Cause string }

func (e *KeyError) Error() string { return e.Key + ": " + e.Cause }

// Check returns why the nodes could not run a trial that is otherwise well-formed, or nil.
func Check(trial experiment.Trial) *KeyError {
	p := &trial.Params
	proto, _, err := PluginsOf(p)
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
	var key string
	err = guard.Do(func() (err error) {
		if proto.Costs != nil && len(proto.Costs(new(*p))) != len(proto.Workload.Operations) {
			return proto.Blame(errors.New("its Costs must return one for each operation of the workload"))
		}
		if proto.Limits != nil {
			key, err = proto.Limits(new(*p))
		}
		return err
	})
	if err != nil {
		return &KeyError{cmp.Or(key, "protocol"), err.Error()}
	}
	return nil
}

// CheckLinks refuses a placement that does not fit the table, and an attack whose attempts a deadline could decide.
// table is nil unless the trial names one.
func CheckLinks(trial experiment.Trial, table *regions.Table) *KeyError {
	p := &trial.Params
	if table != nil {
		if _, err := table.Assign(p); errors.Is(err, regions.ErrGap) {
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
