package campaign

import (
	"time"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// A client is the machine of a buyer or a seller, with the run's hand in it.
type client struct {
	run     *run
	id      node.ID
	honest  bool
	machine node.Client
	// actions wait for the node's next step.
	actions []func(now time.Duration, out *node.Outbox)

	// purchases counts those that have not ended.
	purchases int
	// unclaimed holds the completed sales that are in no claim yet, and closed the funds that are in a settlement.
	unclaimed []ledger.Transaction
	closed    map[digest.Sum]bool

	// A Byzantine client sends nothing to the validators that it shuns. In the paper's protocols it has a
	// disseminator for its forged claims.
	ignored      node.Set
	disseminator spending.Disseminator
	// tampers is the share of its messages in which it changes a field.
	tampers float64
}

func newClient(r *run, id node.ID) *client {
	c := &client{run: r, id: id, honest: r.honest(id), machine: r.Sim.Machine(id).(node.Client), closed: map[digest.Sum]bool{}}
	if !c.honest {
		c.tampers = schedule.Pick(r.rng, 0, 0, 0.05, 0.3)
	}
	return c
}

func (r *run) client(id node.ID) *client { return r.clients[int(id)-r.n] }

func (c *client) crypto() node.Crypto { return c.run.Sim.Secrets(c.id).Crypto }

func (c *client) act(action func(now time.Duration, out *node.Outbox)) {
	c.actions = append(c.actions, action)
	c.run.Sim.Nudge(c.id)
}

// do gives the machine a command, and calls begun if it is taken. A Byzantine client's may be refused, since it
// forgets its sales and repeats its requests.
func (c *client) do(command node.Command, begun func()) {
	c.act(func(now time.Duration, out *node.Outbox) {
		if err := c.machine.Do(now, command, out); err == nil {
			begun()
		} else if c.honest {
			c.run.Find("liveness: honest client %d refuses a command: %v", c.id, err)
		}
	})
}

// send has a Byzantine client send a message that its machine knows nothing of. It waits for no answer: the monitors
// see whether a validator falls for it.
func (c *client) send(m node.Message, to ...node.ID) {
	c.act(func(_ time.Duration, out *node.Outbox) { out.Send(node.First, m, to...) })
}

// Handle implements node.Machine.
func (c *client) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	defer c.report(out, len(out.Sends), len(out.Events))
	c.machine.Handle(now, in, out)
	if _, ok := in.Message.(*message.Progress); ok && !c.honest {
		c.disseminator.Handle(in, out)
	}
}

// Tick implements node.Machine.
func (c *client) Tick(now time.Duration, out *node.Outbox) {
	defer c.report(out, len(out.Sends), len(out.Events))
	actions := c.actions
	c.actions = nil
	for _, action := range actions {
		action(now, out)
	}
	c.machine.Tick(now, out)
}

// Wake implements node.Machine.
func (c *client) Wake() time.Duration {
	if len(c.actions) > 0 {
		return 0
	}
	return c.machine.Wake()
}

// report tells the run what a step added to out.
func (c *client) report(out *node.Outbox, sends, events int) {
	r := c.run
	if c.ignored != nil {
		r.Counts[withheld] += schedule.Censor(out.Sends[sends:], func(_ node.Message, to node.ID) bool { return c.ignored.Has(to) })
	}
	for _, send := range out.Sends[sends:] {
		r.family.afterSend(c, send)
	}
	if c.tampers > 0 {
		r.Counts[tamperedByClients] += r.tamperWith(c.id, out.Sends[sends:], c.tampers)
	}
	for _, event := range out.Events[events:] {
		r.observe(c, event)
	}
}
