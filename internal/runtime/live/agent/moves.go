package agent

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	payment "github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/trial/game"
	"github.com/stealthdust/testbed/internal/trial/load"
	"github.com/stealthdust/testbed/pkg/node"
)

// A journal takes the clients' events in a trial of an attack, which has no load.
type journal struct {
	mu  sync.Mutex
	log game.Log
}

func (j *journal) observe(_ time.Duration, event payment.Event) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.log.Observe(event)
}

func (j *journal) news(now time.Duration) game.News {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.log.News(now)
}

func (j *journal) report() load.Report {
	j.mu.Lock()
	defer j.mu.Unlock()
	return load.Report{Holdings: j.log.Holdings}
}

func (a *Agent) checkAttack(session digest.Sum) error {
	if err := a.check(session); err != nil {
		return err
	}
	if a.trial.journal == nil {
		return errors.New("the trial is no attack, or the agent has no node in it")
	}
	return nil
}

// play carries out the part of an adversary's move that concerns this agent's nodes.
func (a *Agent) play(turn control.Turn) (control.None, error) {
	if err := a.checkAttack(turn.Session); err != nil {
		return control.None{}, err
	}
	t := a.trial
	switch move := turn.Move; {
	case t.member != nil:
		t.member.Play(turn.At, move)
		return control.None{}, nil
	case move.Hold != nil:
		t.network.Hold(*move.Hold)
	case move.Release != nil:
		t.network.Release(*move.Release)
	case move.Order != nil && t.ports[move.Order.Client] == nil:
		return control.None{}, fmt.Errorf("node %d is not here", move.Order.Client)
	case move.Order != nil:
		return control.None{}, t.ports[move.Order.Client].Do(move.Order.Command())
	}
	return control.None{}, a.wipe(turn.Move.Wipe)
}

func (a *Agent) wipe(ids []node.ID) error {
	for _, id := range ids {
		port := a.trial.ports[id]
		if port == nil {
			continue
		}
		w, s := a.trial.world, a.slots[id-a.slots[0].id]
		machine, err := w.Honest(id, w.Secrets(s.private))
		if err == nil {
			err = port.Install(machine)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (a *Agent) hear(session digest.Sum) (game.News, error) {
	if err := a.checkAttack(session); err != nil {
		return game.News{}, err
	}
	if a.trial.member != nil { // The orchestrator knows the time.
		return a.trial.journal.news(0), nil
	}
	return a.trial.journal.news(a.trial.network.Now()), nil
}
