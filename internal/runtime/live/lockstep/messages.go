// Package lockstep is the virtual clock: it keeps the engines of all agents at one time. docs/clock.md describes it.
//
// Time advances in windows. The Coordinator grants one to each Member that has work in it, and says how many frames it
// was sent before. The member waits for those, runs its nodes to the window's end, and reports what they have sent and
// when they next have work. So no frame is late on a link that is as long as a window, idle time costs nothing, and no
// machine's own clock is read.
package lockstep

import (
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/virtual"
	"github.com/stealthdust/testbed/pkg/wire"
)

// StampBytes is the most that a frame grows by on its way through NATS.
const StampBytes = 32

// A stampedFrame is a frame with its stamp.
type stampedFrame struct {
	// window is the number of the one in which it was sent.
	window  uint64
	arrives time.Duration
	virtual.Flight
}

func (l *stampedFrame) code(c *wire.Codec) {
	wire.Uint(c, &l.window)
	codeTime(c, &l.arrives)
	c.Bool(&l.Cover)
	c.Bytes(&l.Bytes)
}

// A grant lets a member run all events before a time, once it has so many frames from earlier windows.
type grant struct {
	window uint64
	until  time.Duration
	frames uint64
}

func (g *grant) code(c *wire.Codec) {
	wire.Uint(c, &g.window)
	codeTime(c, &g.until)
	wire.Uint(c, &g.frames)
}

// A report answers a grant.
type report struct {
	window uint64
	// now is the time of the member's latest event, and next that of the one to come.
	now, next time.Duration
	// busy is true if it has a message or an operation under way.
	busy bool
	sent []traffic
	late virtual.Lateness
	// missing counts the frames that never came, and failure is what has gone wrong with a node.
	missing uint64
	failure []byte
}

func (r *report) code(c *wire.Codec) {
	wire.Uint(c, &r.window)
	codeTime(c, &r.now)
	codeTime(c, &r.next)
	c.Bool(&r.busy)
	wire.List(c, &r.sent, (*traffic).code)
	wire.Uint(c, &r.late.Frames)
	codeTime(c, &r.late.Most)
	wire.Uint(c, &r.missing)
	c.Bytes(&r.failure)
}

// A traffic sums up the frames that one member has sent to another in one window.
type traffic struct {
	to       uint32
	frames   uint64
	earliest time.Duration
	// messages is false if all of them are cover.
	messages bool
}

func (p *traffic) code(c *wire.Codec) {
	wire.Uint(c, &p.to)
	wire.Uint(c, &p.frames)
	codeTime(c, &p.earliest)
	c.Bool(&p.messages)
}

func codeTime(c *wire.Codec, t *time.Duration) {
	nanoseconds := uint64(*t)
	wire.Uint(c, &nanoseconds)
	if *t = time.Duration(nanoseconds); *t < 0 {
		c.Fail("a time is negative")
	}
}

// members numbers the users that host a trial's nodes. Each hosts a range of them.
func members(hosts []access.User) (users []access.User, numbers map[access.User]uint32) {
	users, numbers = slices.Compact(slices.Clone(hosts)), map[access.User]uint32{}
	for i, user := range users {
		numbers[user] = uint32(i)
	}
	return users, numbers
}
