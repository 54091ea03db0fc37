package fleet

import (
	"errors"
	"fmt"

	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/trial/measure"
)

// checkIncarnation refuses the word of an agent that has taken another's place since the trial began.
func (r *run) checkIncarnation(agent, incarnation string) error {
	if earlier, seen := r.incarnations[agent]; seen && earlier != incarnation {
		return fmt.Errorf("%w: %s restarted, which was not planned", measure.ErrInvalid, agent)
	}
	r.incarnations[agent] = incarnation
	return nil
}

// checkServer does the same for a NATS server that has no agent. server is the one that the trial began on.
func (f *Fleet) checkServer(server string) error {
	if now := f.conn.ConnectedServerId(); len(f.brokers) == 0 && now != server && now != "" && server != "" {
		return fmt.Errorf("%w: the NATS server restarted, or another took its place", measure.ErrInvalid)
	}
	return nil
}

// spoilt marks the error of a trial that lost a process.
func spoilt(err error) error {
	if errors.Is(err, control.ErrGone) || errors.Is(err, control.ErrNoBroker) {
		return fmt.Errorf("%w: %w", measure.ErrInvalid, err)
	}
	return err
}
