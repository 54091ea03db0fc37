package fleet

import (
	"context"
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/runtime/live/lockstep"
	"github.com/stealthdust/testbed/internal/runtime/virtual"
	"github.com/stealthdust/testbed/internal/trial/game"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

const (
	// defaultLeastWindow keeps short links from cutting a trial into more windows than it has steps worth waiting for.
	defaultLeastWindow = 250 * time.Microsecond
	// maxReruns bounds how often a trial is run again because of its late frames.
	maxReruns = 2
)

// A clock is the orchestrator's view of a trial's virtual clock.
type clock struct {
	window time.Duration
	goals  int
	// began and wallBegan are when the latest phase did.
	began     time.Duration
	wallBegan time.Time
	lockstep.Progress
}

// use describes a clock that has run for so long on the wall's.
func (c *clock) use(wall time.Duration) *experiment.ClockUse {
	milliseconds := func(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }
	return &experiment.ClockUse{
		Slowdown: wall.Seconds() / c.Now.Seconds(), VirtualSeconds: c.Now.Seconds(),
		LateFrames: c.Late.Frames, LateMs: milliseconds(c.Late.Most), Windows: c.Windows, WindowMs: milliseconds(c.window),
	}
}

// shorterWindow returns the one to run a trial again with, or 0 if its late frames cannot have moved its figures. No frame
// is later than a window is long.
func shorterWindow(result *experiment.Result) time.Duration {
	harmless := measure.HarmlessLateness(result)
	if result.Host.Clock.LateMs <= display.Milliseconds(harmless) {
		return 0
	}
	return max(1, harmless/2)
}

// A virtualBackend is a trial.Backend on the virtual clock.
type virtualBackend struct{ backend }

func (s virtualBackend) Begin(operation node.Class) (measure.Snapshot, error) {
	s.clock.began, s.clock.wallBegan = s.clock.Now, time.Now()
	return s.begin(s.ctx, control.Phase{Session: s.spec.Session, Operation: operation, At: s.clock.Now})
}

func (s virtualBackend) Offer(length time.Duration) (measure.Snapshot, error) {
	if err := s.advance(s.ctx, lockstep.Goal{Until: s.clock.Now + length}, s.tellPace(length)); err != nil {
		return measure.Snapshot{}, err
	}
	return s.Snapshot()
}

// Finish waits for the late messages too.
func (s virtualBackend) Finish(limit time.Duration) error {
	return s.advance(s.ctx, lockstep.Goal{Until: s.clock.Now, Quiet: true, Overtime: virtual.Overtime(limit)}, s.tellPace(0))
}

func (virtualBackend) Settle(*measure.Phase) error { return nil }

// Wait lets one link's time pass at least, for timers to run.
func (s virtualBackend) Wait() (news game.Update, err error) {
	goal := lockstep.Goal{
		Until: s.clock.Now + max(time.Millisecond, s.spec.Leg()), Quiet: true, Overtime: virtual.Overtime(s.spec.Trial.Params.Load.SettleDeadline.Std()),
	}
	if err = s.advance(s.ctx, goal, func() {}); err == nil {
		news, err = s.hear()
	}
	news.Now = s.clock.Now
	return news, err
}

func (s virtualBackend) tellPace(offered time.Duration) func() {
	return func() { s.progress(s.doing + pace(s.clock.Now-s.clock.began, offered, time.Since(s.clock.wallBegan))) }
}

// pace describes a phase of which so much has been done in so much of the wall's time.
func pace(done, offered, wall time.Duration) string {
	if done <= 0 {
		return ""
	}
	slowdown := wall.Seconds() / done.Seconds()
	if done >= offered {
		return fmt.Sprintf(", %.2f s in, slowdown %.2f", done.Seconds(), slowdown)
	}
	left := time.Duration(slowdown * float64(offered-done)).Round(time.Second)
	return fmt.Sprintf(", %.1f of %.1f s, slowdown %.2f, about %v to go", done.Seconds(), offered.Seconds(), slowdown, left)
}

// advance runs the clock to a goal, and calls tell now and then on the way.
func (r *run) advance(ctx context.Context, goal lockstep.Goal, tell func()) (err error) {
	c := r.clock
	c.goals++
	goal.Number = c.goals
	for moved, beat := time.Now(), time.Now(); ; tell() {
		windows := c.Windows
		c.Progress, err = call(ctx, r.caller, r.loadgen, control.Advance, control.AdvanceRequest{Session: r.spec.Session, Goal: goal}, statusTimeout)
		switch {
		case err != nil || c.Reached:
			return err
		case c.Missing > 0:
			return fmt.Errorf("%w: the transport lost %d frames, which the virtual clock cannot go on without", measure.ErrInvalid, c.Missing)
		case c.Windows != windows:
			moved = time.Now()
		case time.Since(moved) > callTimeout:
			return fmt.Errorf("the virtual clock has stood at %v for %v", c.Now, callTimeout)
		}
		if time.Since(beat) > r.heartbeat() {
			if _, err := r.snapshot(ctx); err != nil {
				return err
			}
			beat = time.Now()
		}
	}
}
