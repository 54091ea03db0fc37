package testbed_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
	"github.com/stealthdust/testbed/pkg/wire"
)

// An echo is an operation of either class, which validator 0 sends back.
type echo struct {
	number uint64
	class  node.Class
}

func (e *echo) Class() node.Class { return e.class }

func (e *echo) Code(c *wire.Codec) {
	wire.Uint(c, &e.number)
	wire.Uint(c, &e.class)
}

type echoer struct {
	plugin.Env
	node.NoTimers
}

func (*echoer) Do(_ time.Duration, command node.Command, out *node.Outbox) error {
	out.Send(node.First, command, 0)
	return nil
}

func (e *echoer) Handle(_ time.Duration, in node.Inbound, out *node.Outbox) {
	if e.IsValidator(e.Self) {
		out.Send(in.Stamp.Next(), in.Message, in.From)
	} else {
		out.Report(&plugin.Ended{Number: in.Message.(*echo).number, Stamp: in.Stamp})
	}
}

// echoes returns a protocol with two operations, whose messages have the classes given for their phases.
func echoes(name string, first, second node.Class) *plugin.Protocol {
	start := func(class node.Class) func(*plugin.Trial, uint64) plugin.Order {
		return func(t *plugin.Trial, number uint64) plugin.Order {
			return plugin.Order{Client: t.Clients[0], Command: &echo{number, class}}
		}
	}
	return &plugin.Protocol{
		Name: experiment.Protocol(name), Messages: []node.Message{&echo{}}, Machine: func(env plugin.Env) node.Machine { return &echoer{Env: env} },
		Workload: &plugin.Workload{
			Name: name, Operations: []plugin.Operation{{Name: "write"}, {Name: "read"}}, Commands: []node.Command{&echo{}},
			Drive: plugin.OpenLoop(start(first), start(second)), Check: pings.Check,
		},
	}
}

var apart, overlapping = echoes("apart", 0, 1), echoes("overlapping", 1, 1)

func TestTwoOperationsThatDoTheSameCostTheSame(t *testing.T) {
	for name, runtime := range runtimes {
		t.Run(name, func(t *testing.T) {
			figures := run(t, slices.Concat(runtime, []string{"protocol=apart", "load.warmup=500ms"}), apart).one(t).Figures()
			write, read := figures[0], figures[1]
			if write.Completed != 10 || read.Completed != 10 || write.MessagesPerOp != 2 || read.MessagesPerOp != 2 {
				t.Fatalf("got %+v and %+v, want ten of each, with two messages", write.Operation, read.Operation)
			}
			if got, want := read.Host.Nodes.Validators.BytesIn, write.Host.Nodes.Validators.BytesIn; math.Abs(got.Busiest/want.Busiest-1) > 0.3 {
				t.Errorf("a validator receives %v bytes for a read, and %v for a write", got, want)
			}
			if got, want := read.Host.CPUMsPerOp, write.Host.CPUMsPerOp; name == "sim" && math.Abs(got/want-1) > 0.01 {
				t.Errorf("a read takes %v ms of CPU time, and a write %v", got, want)
			}
		})
	}
}

func TestOperationsThatShareAPhaseHaveNoCPUTime(t *testing.T) {
	for _, figures := range run(t, []string{"protocol=overlapping"}, overlapping).one(t).Figures() {
		if figures.Host.CPUMsPerOp != 0 || figures.Host.Nodes != nil {
			t.Errorf("%s has %+v", figures.Op, figures.Host)
		}
	}
}
