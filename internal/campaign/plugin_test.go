package campaign_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
	"github.com/stealthdust/testbed/pkg/wire"
)

// The tests' workload has a client write a value for a slot. Each validator acknowledges one value of a slot, on a
// timer, and the client commits at n-f acknowledgements.

type entry struct{ Slot, Value uint64 }

func (e *entry) Code(c *wire.Codec) {
	wire.Uint(c, &e.Slot)
	wire.Uint(c, &e.Value)
}

type (
	write     struct{ entry }
	ack       struct{ entry }
	asked     struct{ entry }
	stored    struct{ entry }
	committed struct {
		entry
		Signers node.Set
	}
)

func (m *committed) Code(c *wire.Codec) {
	m.entry.Code(c)
	c.Bytes((*[]byte)(&m.Signers))
}

var register = &plugin.Workload{
	Name: "register", Operations: []plugin.Operation{{Name: "write"}},
	Commands: []node.Command{&write{}}, Events: []node.Event{&asked{}, &stored{}, &committed{}},
	Drive: plugin.OpenLoop(func(t *plugin.Trial, number uint64) plugin.Order {
		return plugin.Order{Client: t.Clients[number%uint64(len(t.Clients))], Command: &write{entry{Slot: number}}}
	}),
	Check: checkRegister,
}

// checkRegister finds nothing in the correct protocol only if History.Corrupt and Evidence.Lossless are true.
func checkRegister(e *plugin.Evidence) (audit experiment.Audit, _ error) {
	type seat struct {
		node.ID
		slot uint64
	}
	find := func(format string, s seat) {
		audit.Findings = append(audit.Findings, fmt.Sprintf(format, s.ID, s.slot))
	}
	for _, history := range e.Histories {
		held := map[seat]bool{}
		for _, event := range history.Events { // The validators' come first.
			switch v := event.Value.(type) {
			case *stored:
				s := seat{event.Node, v.Slot}
				if held[s] && !history.Corrupt.Has(s.ID) {
					find("validator %d stores slot %d twice", s)
				}
				held[s] = true
			case *asked:
				for _, id := range e.Validators {
					if s := (seat{id, v.Slot}); e.Lossless && !held[s] && !history.Corrupt.Has(id) {
						find("validator %d never stores slot %d", s)
					}
				}
			case *committed:
				if v.Signers.Len() < len(e.Validators)-e.Params.Faulty {
					find("client %d commits slot %d with too few validators", seat{event.Node, v.Slot})
				}
			}
		}
	}
	return audit, nil
}

var overwrite = &plugin.Attack{
	Name: "overwrite", Workload: register, Goal: "A validator stores two values.",
	Play: func(g plugin.Game) {
		client := g.Trial().Clients[0]
		g.Corrupt(client)
		for value := range uint64(2) {
			g.Command(client, &write{entry{Slot: uint64(g.Attempt()), Value: value}})
			g.Wait()
		}
	},
}

// A bug is one that a variant of the protocol has, and is that variant's name.
type bug experiment.Protocol

const (
	correct bug = "correct"
	// Only a Byzantine client shows overwrites, only a repeated message recounts, and only garbage panics.
	overwrites bug = "overwrites"
	recounts   bug = "recounts"
	panics     bug = "panics"
	loses      bug = "loses"
	spins      bug = "spins"
	echoes     bug = "echoes"
	stalls     bug = "stalls"
)

func (b bug) protocol() *plugin.Protocol {
	return &plugin.Protocol{
		Name: experiment.Protocol(b), Workload: register, Messages: []node.Message{&write{}, &ack{}},
		Campaign: func(int, int, *rand.Rand) []string { return nil },
		Machine: func(env plugin.Env) node.Machine {
			if env.IsValidator(env.Self) {
				return &validator{Env: env, bug: b, values: map[uint64]uint64{}}
			}
			return &client{Env: env, bug: b, signers: map[entry]node.Set{}, acks: map[entry]int{}}
		},
	}
}

type validator struct {
	plugin.Env
	bug    bug
	values map[uint64]uint64
	due    node.Timers[node.Send]
}

func (v *validator) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	m, ok := in.Message.(*write)
	if !ok || v.bug == loses && v.Self == 0 {
		return
	}
	if v.bug == echoes {
		out.Send(in.Stamp, m, slices.Delete(slices.Clone(v.Validators), int(v.Self), int(v.Self)+1)...)
	}
	if value, held := v.values[m.Slot]; !held || v.bug == overwrites && value != m.Value {
		v.values[m.Slot] = m.Value
		out.Report(&stored{m.entry})
	}
	if v.values[m.Slot] == m.Value && v.bug != stalls {
		v.due.Add(now+time.Millisecond, node.Send{To: []node.ID{in.From}, Stamp: in.Stamp.Next(), Message: &ack{m.entry}})
	}
}

func (v *validator) Tick(now time.Duration, out *node.Outbox) {
	for send, ok := v.due.Due(now); ok; send, ok = v.due.Due(now) {
		if v.bug == spins {
			v.due.Add(now+time.Nanosecond, node.Send{})
		} else {
			out.Sends = append(out.Sends, send)
		}
	}
}

func (v *validator) Wake() time.Duration { return v.due.Wake() }

type client struct {
	plugin.Env
	node.NoTimers
	bug     bug
	signers map[entry]node.Set
	acks    map[entry]int
}

func (c *client) Do(_ time.Duration, command node.Command, out *node.Outbox) error {
	m := command.(*write)
	c.signers[m.entry] = node.NewSet(len(c.Validators))
	out.Send(node.First, m, c.Validators...)
	out.Report(&asked{m.entry})
	return nil
}

func (c *client) Handle(_ time.Duration, in node.Inbound, out *node.Outbox) {
	m, ok := in.Message.(*ack)
	if !ok || c.signers[m.entry] == nil && c.bug != panics {
		return
	}
	if !c.signers[m.entry].Add(in.From) && c.bug != recounts {
		return
	}
	if c.acks[m.entry]++; c.acks[m.entry] == len(c.Validators)-c.Params.Faulty {
		out.Report(&committed{m.entry, append(node.Set(nil), c.signers[m.entry]...)})
		out.Report(&plugin.Ended{Number: m.Slot})
	}
}
