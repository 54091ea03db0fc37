package lockstep

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/live/transport"
	"github.com/stealthdust/testbed/internal/runtime/virtual"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/wire"
)

// A grant is sent again after a wait for its report that doubles each time, within these bounds.
const firstWait, longestWait = time.Second, 16 * time.Second

// A Goal says how far the clock is to run.
type Goal struct {
	// Number must change whenever a member has been given something to do since the last goal.
	Number int `json:"number"`
	// All events up to and including Until are run. With Quiet it goes on until no message or operation is under way.
	Until time.Duration `json:"until"`
	Quiet bool          `json:"quiet"`
	// Overtime, unless it is zero, is how long after Until a wait for quiet fails.
	Overtime time.Duration `json:"overtime"`
}

// Progress says how far the clock has run.
type Progress struct {
	Now     time.Duration `json:"now"`
	Reached bool          `json:"reached"`
	// Windows counts those in which a node had work.
	Windows uint64           `json:"windows"`
	Late    virtual.Lateness `json:"late"`
	// Missing counts the frames that were sent and never came. The clock cannot go on without them.
	Missing uint64 `json:"missing"`
}

// A Coordinator grants the windows of one trial. It is not safe for concurrent use.
type Coordinator struct {
	length  time.Duration
	inbox   *transport.Inbox
	numbers map[access.User]uint32
	members []memberState

	goal     int
	progress Progress
	// window is the number of the latest. It is open while reports are awaited.
	window  uint64
	awaited map[uint32][]byte
	// resendAt is when the grants of those are next sent, and wait how long the next wait is.
	resendAt time.Time
	wait     time.Duration
}

// A memberState is what the coordinator knows of a member.
type memberState struct {
	user    access.User
	subject string
	// next and busy are from its last report, and pending sums up what it has been sent since its last grant.
	next    time.Duration
	busy    bool
	pending traffic
	// frames counts all that it has been sent.
	frames uint64
	late   virtual.Lateness
}

func (s *memberState) due() time.Duration { return min(s.next, s.pending.earliest) }

// NewCoordinator returns a clock at time zero, whose windows have the given length.
func NewCoordinator(config Config, length time.Duration) (*Coordinator, error) {
	if length <= 0 {
		return nil, errors.New("the virtual clock's windows have no length")
	}
	users, numbers := members(config.Hosts)
	c := &Coordinator{length: length, numbers: numbers, awaited: map[uint32][]byte{}}
	for _, user := range users {
		c.members = append(c.members, memberState{user: user, subject: config.Subjects.Clock(user, config.System.Spec.Session), pending: traffic{earliest: node.Never}})
	}
	var err error
	c.inbox, err = config.Subjects.NewInbox(config.Conn, 4*len(users))
	return c, err
}

// Close ends its subscription.
func (c *Coordinator) Close() { c.inbox.Close() }

// Advance runs the clock towards a goal, for about so much of the wall's time at most. Call it again until that is Reached.
func (c *Coordinator) Advance(goal Goal, longest time.Duration) (Progress, error) {
	c.progress.Reached = false
	for end := time.Now().Add(longest); c.progress.Missing == 0 && !c.progress.Reached && time.Now().Before(end); {
		var err error
		if len(c.awaited) > 0 {
			err = c.await(end)
		} else {
			err = c.decide(goal)
		}
		if err != nil {
			return Progress{}, err
		}
	}
	c.progress.Late = virtual.Lateness{}
	for i := range c.members {
		c.progress.Late.Add(c.members[i].late)
	}
	return c.progress, nil
}

// decide opens the next window, unless the goal is reached.
func (c *Coordinator) decide(goal Goal) error {
	if goal.Number != c.goal { // An empty window for all brings each member's next event to light.
		c.goal = goal.Number
		c.open(0, func(*memberState) bool { return true })
		return nil
	}
	next := node.Never
	for i := range c.members {
		next = min(next, c.members[i].due())
	}
	until := next + min(c.length, node.Never-next)
	if next <= goal.Until {
		until = min(until, goal.Until+1)
	} else {
		c.progress.Now = max(c.progress.Now, goal.Until)
		c.progress.Reached = !goal.Quiet || !slices.ContainsFunc(c.members, func(s memberState) bool { return s.busy || s.pending.messages })
	}
	switch {
	case c.progress.Reached:
	case goal.Overtime > 0 && c.progress.Now > goal.Until+goal.Overtime:
		return virtual.ErrRestless
	case next == node.Never:
		return fmt.Errorf("nothing is left to happen after %v, and an operation has not ended", c.progress.Now)
	default:
		c.progress.Windows++
		c.open(until, func(s *memberState) bool { return s.due() < until })
	}
	return nil
}

func (c *Coordinator) open(until time.Duration, takesPart func(*memberState) bool) {
	c.window++
	for i := range c.members {
		if s := &c.members[i]; takesPart(s) {
			g := grant{window: c.window, until: until, frames: s.frames}
			c.awaited[uint32(i)], s.pending = wire.Encode(g.code), traffic{earliest: node.Never}
		}
	}
	c.resendAt, c.wait = time.Time{}, firstWait
}

// await sends the grants that are due, and takes one report if that comes in time.
func (c *Coordinator) await(end time.Time) error {
	if !time.Now().Before(c.resendAt) {
		for i, grant := range c.awaited {
			if err := c.inbox.Ask(c.members[i].subject, grant); err != nil && !transport.Unreachable(err) {
				return err
			}
		}
		c.resendAt, c.wait = time.Now().Add(c.wait), min(2*c.wait, longestWait)
	}
	reply, err := c.inbox.Next(context.Background(), min(time.Until(end), time.Until(c.resendAt)))
	if errors.Is(err, nats.ErrTimeout) || errors.Is(err, nats.ErrNoResponders) { // The orchestrator notices an agent that is gone.
		return nil
	}
	if err != nil {
		return err
	}
	var r report
	if i, known := c.numbers[reply.From]; known && c.awaited[i] != nil && wire.Decode(reply.Data, r.code) == nil && r.window == c.window {
		delete(c.awaited, i)
		return c.take(&c.members[i], &r)
	}
	return nil
}

func (c *Coordinator) take(from *memberState, r *report) error {
	if len(r.failure) > 0 {
		return fmt.Errorf("%s: %s", from.user, display.Line(string(r.failure)))
	}
	from.next, from.busy, from.late = r.next, r.busy, r.late
	c.progress.Now, c.progress.Missing = max(c.progress.Now, r.now), c.progress.Missing+r.missing
	for _, p := range r.sent {
		if int(p.to) >= len(c.members) {
			return fmt.Errorf("%s has sent frames to an agent that the trial does not have", from.user)
		}
		to := &c.members[p.to]
		to.frames += p.frames
		to.pending.earliest, to.pending.messages = min(to.pending.earliest, p.earliest), to.pending.messages || p.messages
	}
	return nil
}
