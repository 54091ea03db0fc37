package agent

import (
	"cmp"
	"errors"
	"runtime"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"github.com/stealthdust/testbed/internal/crypto/keys"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

// A slot is what one hosted node keeps from trial to trial.
type slot struct {
	// id is the node's in the latest trial. A client's depends on the number of validators.
	id node.ID
	// private was made for crypto, and for the node with this index among those of its role.
	private *keys.Private
	crypto  experiment.Crypto
	index   int
	// conn is the node's in the latest trial. Other nodes may share it.
	conn *nats.Conn
}

// hosted returns the slots of the nodes that the agent hosts in a trial, with their keys.
func (a *Agent) hosted(p *experiment.Params) ([]*slot, error) {
	ids := a.config.info().Nodes(p)
	for len(a.slots) < len(ids) {
		a.slots = append(a.slots, &slot{})
	}
	slots := a.slots[:len(ids)]
	return slots, a.each(slots, func(i int, s *slot) error {
		s.id = ids[i]
		index := int(s.id)
		if a.config.Role == control.Loadgen {
			index -= p.Validators
		}
		if s.private != nil && s.crypto == p.Crypto && s.index == index {
			return nil
		}
		s.crypto, s.index = p.Crypto, index
		if a.config.Role == control.Loadgen {
			s.private = keys.NewClient(keys.ClientSecret(a.secret, s.index))
			return nil
		}
		s.private = nil
		scheme, err := keys.Scheme(p.Crypto)
		if err == nil {
			s.private, err = keys.NewValidator(keys.ValidatorSecret(a.secret, s.index), scheme)
		}
		return err
	})
}

func (a *Agent) keys(p experiment.Params) ([]setup.Member, error) {
	slots, err := a.hosted(&p)
	if err != nil {
		return nil, err
	}
	members := make([]setup.Member, len(slots))
	for i, s := range slots {
		members[i] = setup.Member{Public: s.private.Public, Link: a.link.Public()}
	}
	return members, nil
}

// each runs do for every slot, on all cores.
func (a *Agent) each(slots []*slot, do func(int, *slot) error) error {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, s := range slots {
		if err := a.yield(); err != nil {
			return cmp.Or(group.Wait(), err)
		}
		group.Go(func() error { return do(i, s) })
	}
	return group.Wait()
}

// yield returns an error if Close or Release waits for the call under way.
func (a *Agent) yield() error {
	if a.waiting.Load() > 0 {
		return errors.New("the agent was told to stop")
	}
	return nil
}
