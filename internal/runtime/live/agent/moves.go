package agent

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/trial/game"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/node"
)

// play carries out the part of an adversary's move that concerns this agent's nodes.
func (a *Agent) play(turn control.MoveRequest) (_ control.None, err error) {
	if err := a.check(turn.Session); err != nil {
		return control.None{}, err
	}
	t := a.trial
	switch move := turn.Move; {
	case t.system == nil || t.system.Attack == nil:
		return control.None{}, errors.New("the trial is no attack, or the agent has no node in it")
	case t.member != nil:
		t.member.Play(turn.At, move)
	case move.Intercept != nil:
		t.network.Intercept(*move.Intercept)
	case move.Release != nil:
		t.network.Release(*move.Release)
	case move.Order != nil:
		err = t.order(move.Order)
	default:
		err = cmp.Or(t.change(move.Wipe, (*setup.Incarnations).Wipe), t.change(move.Subvert, (*setup.Incarnations).Subvert))
	}
	return control.None{}, err
}

func (t *trial) order(order *game.Order) error {
	command, err := order.Decode(t.system)
	if port := t.ports[order.Client]; port != nil && err == nil {
		return t.system.Protocol.Blame(port.Do(command))
	}
	return cmp.Or(err, fmt.Errorf("node %d is not here", order.Client))
}

// change replaces the machines of those nodes that are here.
func (t *trial) change(ids []node.ID, replace func(*setup.Incarnations) error) (err error) {
	for _, id := range ids {
		if port := t.ports[id]; port != nil {
			err = cmp.Or(err, port.Between(func() error { return replace(t.hostedNodes[id].incarnations) }))
		}
	}
	return err
}

func (a *Agent) hear(session digest.Sum) (news game.Update, err error) {
	if err := a.check(session); err != nil {
		return news, err
	}
	if t := a.trial; t.network != nil { // On the virtual clock the orchestrator knows the time.
		news.Now, err = t.network.Now(), t.network.Err()
	}
	news.Events = a.trial.log.Take()
	return news, err
}
