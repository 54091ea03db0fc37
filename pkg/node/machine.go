package node

import "time"

// A Machine is a validator or a client, honest or not. A runtime calls one method at a time, and each call is one step.
type Machine interface {
	// Handle takes a message.
	Handle(now time.Duration, in Inbound, out *Outbox)
	// Tick fires the timers that are due. It may also be called when none is.
	Tick(now time.Duration, out *Outbox)
	// Wake returns when Tick is next needed, or Never.
	Wake() time.Duration
}

// NoTimers gives its Tick and Wake to a Machine that embeds it, and that acts only when it is called on.
type NoTimers struct{}

// Tick does nothing.
func (NoTimers) Tick(time.Duration, *Outbox) {}

// Wake returns Never.
func (NoTimers) Wake() time.Duration { return Never }

// A Client is a Machine that takes commands from the load, or from an attack.
type Client interface {
	Machine
	// Do starts an operation. An error ends the trial.
	Do(now time.Duration, command Command, out *Outbox) error
}

// A Durable is a validator that outlasts a crash under "store: disk". Whatever it sends or reports while it has
// unsaved changes waits until those are on disk.
type Durable interface {
	Machine
	// Recover comes before the first step, with the latest record under each key. It is not called without a store.
	Recover(records []Record) error
	// Unsaved reports whether anything has changed since the last Save.
	Unsaved() bool
	// Save returns the records that have changed, one at least. They are stored all or none. Unsaved must then be false.
	Save() []Record
}

// A Record is one entry of a validator's store.
type Record struct {
	Key   Hash
	Value []byte
}

// Inbound is a message as it arrives.
type Inbound struct {
	// From is authenticated. It is Nobody if the message took the route Anonymous.
	From    ID
	Stamp   Stamp
	Message Message
	// Waited is how long ago it reached the node.
	Waited time.Duration
}

// Send is a message on its way out, to each node of To. A node may send to itself, which takes no time. An id
// that no node has is passed over, since it may come from a forged message.
type Send struct {
	To      []ID
	Stamp   Stamp
	Message Message
	Route   Route
	// Hold keeps the message back until network.hold has passed since the start of its step, so that the work which
	// went into it does not show. The hold is zero in a protocol without Secret Quorums.
	Hold bool
}

// An Outbox collects what one step produces. All of it takes effect when the step ends.
type Outbox struct {
	Sends  []Send
	Events []Event
	// Refused counts the messages that no honest node would have sent.
	Refused int
	// Work is CPU time that the simulator charges for the step, beyond its messages and its calls of the testbed's
	// cryptography. The other runtimes measure a step, and ignore it.
	Work time.Duration
}

// Send sends m over the direct links.
func (o *Outbox) Send(stamp Stamp, m Message, to ...ID) {
	o.Sends = append(o.Sends, Send{To: to, Stamp: stamp, Message: m})
}

// Report records an event for the workload's checker and the metrics. The load also sees those of the clients.
func (o *Outbox) Report(event Event) { o.Events = append(o.Events, event) }
