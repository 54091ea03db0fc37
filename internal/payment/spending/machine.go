// Package payment is the fractional-spending system that all protocols share: the validator, and the
// client that buys, sells, settles and redeems. docs/protocols.md gives the rules.
//
// A protocol fills two seams. Its Quorum says how a payment is validated, and its Courier says how
// evidence reaches the validators.
//
// Both machines are pure. A message, a command or the time goes in, and messages and events come out
// through an Outbox. Messages may be lost, repeated and reordered: clients repeat their requests, and
// every handler is idempotent. Validators have no timers.
package payment

import (
	"time"

	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// A Machine is a validator or a client, honest or not.
type Machine interface {
	Handle(now time.Duration, in Inbound, out *Outbox)
	// Tick fires the timers that are due.
	Tick(now time.Duration, out *Outbox)
	// Wake returns when Tick is next needed, or node.Never.
	Wake() time.Duration
}

// A Commandable is a client's machine.
type Commandable interface {
	Machine
	// Do starts an operation. If it returns an error, nothing was sent and no event follows.
	Do(now time.Duration, command Command, out *Outbox) error
}

// Inbound is a message as it arrives. From is authenticated, or is node.Nobody.
type Inbound struct {
	From    node.ID
	Stamp   message.Stamp
	Message message.Message
	// Waited is how long ago it reached the node.
	Waited time.Duration
}

// Send is a message on its way out, to each node of To.
type Send struct {
	To      []node.ID
	Stamp   message.Stamp
	Message message.Message
	Route   node.Route
	// Hold keeps the message back until a fixed time after the start of the step that made it, so
	// that the work which went into it does not show.
	Hold bool
}

// An Outbox collects what one step produces.
type Outbox struct {
	Sends  []Send
	Events []Event
	// Refused counts the messages that no honest node would have sent.
	Refused int
}

// Send sends m over the direct links.
func (o *Outbox) Send(stamp message.Stamp, m message.Message, to ...node.ID) {
	o.Sends = append(o.Sends, Send{To: to, Stamp: stamp, Message: m})
}

// Env is what a node knows from the start.
type Env struct {
	Self   node.ID
	Rules  *ledger.Rules
	Crypto ledger.Crypto
	// Validators lists ids 0 to n-1. Nodes share it, and do not change it.
	Validators []node.ID
}
