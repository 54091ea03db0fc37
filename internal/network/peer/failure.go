package peer

import (
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/host/guard"
	"github.com/stealthdust/testbed/pkg/node"
)

// A machine that reaches one of these would keep its trial from ever ending.
const maxOverdue, maxLoopback = 10_000, 1_000_000

// stopped takes the place of a machine that has gone wrong.
type stopped struct{ node.NoTimers }

func (stopped) Handle(time.Duration, node.Inbound, *node.Outbox) {}

// fail stops the machine, whose state may be anything by now.
func (p *Peer) fail(err error) {
	if p.err == nil {
		p.err = fmt.Errorf("protocol %q, node %d: %w", p.Protocol.Name, p.Self, err)
	}
	if p.machine = (stopped{}); p.gate != nil {
		p.gate.keeper = nil
	}
}

// contain is deferred by each call that runs the protocol's code. It reports a failure, and turns a panic into one.
func (p *Peer) contain(out *Output) {
	if cause := recover(); cause != nil {
		p.fail(guard.Panic(cause))
		out.call = call{}
	}
	out.Err = p.err
}

// check refuses a send that would be measured as something other than what its author meant.
func (p *Peer) check(send node.Send, class node.Class) error {
	switch {
	case int(class) >= len(p.Protocol.Workload.Operations):
		return fmt.Errorf("%T has the class %d, and the workload has no such operation", send.Message, class)
	case send.Route != node.Direct && !p.Protocol.Traits.Hidden:
		return fmt.Errorf("%T is sent through relays, which needs Traits.Hidden", send.Message)
	case send.Stamp.Depth == 0:
		return fmt.Errorf("%T has no stamp; use node.First, or Next of the stamp of the message that it answers", send.Message)
	}
	return nil
}
