package paymenttest

import (
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// T is the part of testing.TB that a property test has too.
type T interface {
	Helper()
	Fatalf(format string, args ...any)
}

// A Flight is one message to one node.
type Flight struct {
	From, To node.ID
	Stamp    node.Stamp
	Message  node.Message
	Route    node.Route
	Hold     bool
}

// A Net is fresh machines for a system, and the messages between them.
type Net struct {
	*System
	t T
	// Machines is by id. A nil one is silent.
	Machines []node.Machine
	Now      time.Duration
	// Flights holds the messages under way, oldest first, and Sent all that there ever were.
	Flights, Sent []Flight
	Events        []node.Event
	// Refused counts the messages that honest nodes took for hostile.
	Refused int
}

// NewNet starts every node afresh.
func (w *System) NewNet(t T) *Net {
	n := &Net{System: w, t: t}
	for _, id := range node.Range(len(w.Private)) {
		n.Machines = append(n.Machines, n.NewMachine(id))
	}
	return n
}

// NewMachine returns another copy of a node, with no history.
func (n *Net) NewMachine(id node.ID) node.Machine {
	machine, err := n.InitialMachine(id, n.Secrets(n.Private[id]))
	if err != nil {
		n.t.Fatalf("%v", err)
	}
	return machine
}

// Client returns the machine of a buyer or a seller.
func (n *Net) Client(id node.ID) *spending.Client { return n.Machines[id].(*spending.Client) }

// Try gives a client a command.
func (n *Net) Try(client node.ID, command node.Command) error {
	var out node.Outbox
	err := n.Machines[client].(node.Client).Do(n.Now, command, &out)
	n.take(client, &out)
	return err
}

// Do gives a client a command that it must accept.
func (n *Net) Do(client node.ID, command node.Command) {
	n.t.Helper()
	if err := n.Try(client, command); err != nil {
		n.t.Fatalf("client %d: %v", client, err)
	}
}

// Inject sends a message in any node's name.
func (n *Net) Inject(from node.ID, m node.Message, to ...node.ID) {
	var out node.Outbox
	out.Send(node.First, m, to...)
	n.take(from, &out)
}

func (n *Net) take(from node.ID, out *node.Outbox) {
	for _, send := range out.Sends {
		for _, to := range send.To {
			f := Flight{From: from, To: to, Stamp: send.Stamp, Message: send.Message, Route: send.Route, Hold: send.Hold}
			n.Flights, n.Sent = append(n.Flights, f), append(n.Sent, f)
		}
	}
	n.Events = append(n.Events, out.Events...)
	n.Refused += out.Refused
}

// Deliver hands a message to its receiver, through the codec. It leaves Flights alone.
func (n *Net) Deliver(f Flight) {
	encoded, err := Wire.Encode(f.Stamp, f.Message)
	if err != nil {
		n.t.Fatalf("%v", err)
	}
	stamp, m, err := Wire.Decode(encoded)
	if err != nil {
		n.t.Fatalf("node %d sent a %T that does not decode: %v", f.From, f.Message, err)
	}
	if f.Route == node.Anonymous {
		f.From = node.Nobody
	}
	if machine := n.Machines[f.To]; machine != nil {
		var out node.Outbox
		machine.Handle(n.Now, node.Inbound{From: f.From, Stamp: stamp, Message: m}, &out)
		n.take(f.To, &out)
	}
}

// Run delivers messages in order until none is left.
func (n *Net) Run() { n.RunExcept(func(Flight) bool { return false }) }

// RunExcept is Run, but leaves the messages that delayed picks under way.
func (n *Net) RunExcept(delayed func(Flight) bool) {
	var kept []Flight
	for len(n.Flights) > 0 {
		f := n.Flights[0]
		if n.Flights = n.Flights[1:]; delayed(f) {
			kept = append(kept, f)
		} else {
			n.Deliver(f)
		}
	}
	n.Flights = kept
}

// Wait moves the clock to the next timer, and fires it. It reports false if there is none.
func (n *Net) Wait() bool {
	next := node.Never
	for _, machine := range n.Machines {
		if machine != nil {
			next = min(next, machine.Wake())
		}
	}
	if next == node.Never {
		return false
	}
	n.Now = next
	n.Tick()
	return true
}

// Tick fires the timers that are due.
func (n *Net) Tick() {
	for id, machine := range n.Machines {
		if machine != nil {
			var out node.Outbox
			machine.Tick(n.Now, &out)
			n.take(node.ID(id), &out)
		}
	}
}

// Finish delivers everything and fires every timer, until nothing is left to happen.
func (n *Net) Finish() {
	for n.Run(); n.Wait(); {
		n.Run()
	}
}

// Audit hands the auditor all that the clients hold.
func (n *Net) Audit() experiment.Audit {
	var history plugin.History
	for _, event := range n.Events {
		history.Events = append(history.Events, plugin.Event{Value: event})
	}
	verdict, err := n.System.Audit(n.Evidence(history))
	if err != nil {
		n.t.Fatalf("auditing: %v", err)
	}
	return verdict
}

// Events returns the events of one type, oldest first.
func Events[E node.Event](n *Net) (events []E) {
	for _, event := range n.Events {
		if e, ok := event.(E); ok {
			events = append(events, e)
		}
	}
	return events
}

// Last returns the newest event of one type, which must exist.
func Last[E node.Event](n *Net) E {
	n.t.Helper()
	events := Events[E](n)
	if len(events) == 0 {
		n.t.Fatalf("there is no event of type %T", *new(E))
	}
	return events[len(events)-1]
}

// Is reports whether a flight carries a message of one type.
func Is[M node.Message](f Flight) bool {
	_, ok := f.Message.(M)
	return ok
}

// Sent returns the flights that ever carried a message of one type.
func Sent[M node.Message](n *Net) []Flight {
	return slices.DeleteFunc(slices.Clone(n.Sent), func(f Flight) bool { return !Is[M](f) })
}
