package fleet

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/payment/attack"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/runtime/live/lockstep"
	"github.com/stealthdust/testbed/internal/trial/game"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/internal/trial/setup"
)

// A stage is a trial's agents as a game.Stage. The attack runs in the orchestrator, and each move is a control call.
type stage struct {
	*run
	ctx context.Context
}

func (r *run) attack(ctx context.Context, w *setup.System, recording *measure.Recording) (err error) {
	if recording.Pay.Begin, err = r.snapshot(ctx); err != nil {
		return err
	}
	if recording.Match, err = attack.Run(stage{run: r, ctx: ctx}, w, r.progress); err != nil {
		return err
	}
	recording.Redeem.End, err = r.snapshot(ctx)
	return err
}

// Apply implements game.Stage.
func (s stage) Apply(move game.Move) error {
	agents := s.hosting
	if move.Order != nil {
		agents = []control.Info{s.loadgen}
	}
	turn := control.Turn{Session: s.spec.Session, Move: move}
	if s.clock != nil {
		turn.At = s.clock.Now
	}
	_, err := callEach(s.ctx, s.caller, agents, control.Play, turn, statusTimeout)
	return err
}

// Wait implements game.Stage.
func (s stage) Wait() (news game.News, err error) {
	if s.clock != nil { // At least one link's time passes, for timers to run.
		err = s.advance(s.ctx, lockstep.Goal{Until: s.clock.Now + max(time.Millisecond, s.spec.Leg()), Quiet: true}, func() {})
	} else {
		err = s.awaitStillness()
	}
	if err == nil {
		news, err = call(s.ctx, s.caller, s.loadgen, control.Hear, s.spec.Session, statusTimeout)
	}
	if s.clock != nil {
		news.Now = s.clock.Now
	}
	return news, err
}

func (s stage) awaitStillness() error {
	limit := s.spec.Trial.Params.Load.SettleDeadline.Std()
	deadline := time.Now().Add(limit)
	last, err := s.snapshot(s.ctx)
	for quiet := false; err == nil && !quiet; {
		quiet, err = s.quiet(s.ctx, &last, deadline)
		if errors.Is(err, errNoPing) || err == nil && !quiet && time.Now().After(deadline) {
			err = fmt.Errorf("messages were still under way after load.settleDeadline, %v", limit)
		}
	}
	return err
}
