package campaign

import (
	"encoding/json"
	"reflect"
	"regexp"
	"strings"
	"time"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/runtime/sim"
	"github.com/stealthdust/testbed/internal/trial/game"
	"github.com/stealthdust/testbed/pkg/node"
)

// A loggedBackend writes an attack's moves in the timeline.
type loggedBackend struct {
	*sim.Backend
	run *schedule.Run
}

// logBackend has the commands, the events and the moves on a backend written in the run's timeline.
func logBackend(r *schedule.Run, backend *sim.Backend) loggedBackend {
	observe := backend.Observe
	backend.Observe = func(id node.ID, event node.Event) {
		r.Log("node %d reports %s", id, brief{event})
		observe(id, event)
	}
	for _, id := range backend.System.Trial.Clients {
		// An attack is given a client's machine, and may look at its type.
		if client, ok := backend.Machine(id).(node.Client); ok && backend.System.Attack == nil {
			backend.Install(id, loggedClient{client, r, id})
		}
	}
	return loggedBackend{backend, r}
}

func (s loggedBackend) Apply(move game.Move) error {
	switch {
	case move.Subvert != nil:
		s.run.Log("the attack takes over nodes %v", move.Subvert)
	case move.Wipe != nil:
		s.run.Log("nodes %v start again with no memory", move.Wipe)
	case move.Order != nil:
		command, _ := move.Order.Decode(s.System) // The backend reports the error.
		s.run.Log("client %d is told %s", move.Order.Client, brief{command})
	}
	return s.Backend.Apply(move)
}

type loggedClient struct {
	node.Client
	run *schedule.Run
	id  node.ID
}

func (c loggedClient) Do(now time.Duration, command node.Command, out *node.Outbox) error {
	c.run.Log("client %d is told %s", c.id, brief{command})
	return c.Client.Do(now, command, out)
}

// brief prints a command or an event with only the start of each long value, such as a signature.
type brief struct{ node.Message }

var long = regexp.MustCompile(`(\[(?:\d+,){3})(?:\d+,){12,}\d+(\])|("[\w+/]{8})[\w+/=]{24,}(")`)

// String goes through JSON, since fmt would print the addresses of pointers, which differ in a replay.
func (b brief) String() string {
	fields, _ := json.Marshal(b.Message) // The type's name is enough for one that JSON cannot hold.
	_, name, _ := strings.Cut(reflect.TypeOf(b.Message).String(), ".")
	return name + strings.NewReplacer(`,"`, ", ", `"`, "").Replace(long.ReplaceAllString(string(fields), "$1$3...$2$4"))
}
