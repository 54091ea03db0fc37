package fleet

import (
	"context"
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/runtime/live/lockstep"
	"github.com/stealthdust/testbed/internal/sweep"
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
	if result.Host.Clock.LateMs <= node.Milliseconds(harmless) {
		return 0
	}
	return max(1, harmless/2)
}

// virtualPhase runs one kind of operation. offered is how long its schedule lasts, if it has one.
func (r *run) virtualPhase(ctx context.Context, op experiment.Op, stage string, offered time.Duration, p *measure.Phase) (err error) {
	if p.Begin, err = r.begin(ctx, control.Phase{Session: r.spec.Session, Op: op, At: r.clock.Now}); err != nil {
		return err
	}
	from, start := r.clock.Now, time.Now()
	tell := func() { r.progress(stage + pace(r.clock.Now-from, offered, time.Since(start))) }
	if offered > 0 {
		if err = r.advance(ctx, lockstep.Goal{Until: from + offered}, tell); err == nil {
			p.Loaded, err = r.snapshot(ctx)
		}
	}
	if err == nil {
		err = r.advance(ctx, lockstep.Goal{Until: r.clock.Now, Quiet: true}, tell)
	}
	if err == nil {
		p.End, err = r.snapshot(ctx)
	}
	if offered == 0 {
		p.Loaded = p.End
	}
	return err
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
		c.Progress, err = call(ctx, r.caller, r.loadgen, control.Advance, control.Course{Session: r.spec.Session, Goal: goal}, statusTimeout)
		switch {
		case err != nil || c.Reached:
			return err
		case c.Missing > 0:
			return fmt.Errorf("%w: the transport lost %d frames, which the virtual clock cannot go on without", sweep.ErrInvalid, c.Missing)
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
