package literal

import (
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/quota"
	"github.com/stealthdust/testbed/internal/payment/stealthdust"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/pace"
)

// A Client implements node.Client.
type Client struct {
	env payment.Env
	*pace.Pacer
	// quorum is Query_client, which needed no repair.
	quorum payment.Quorum

	purchases map[digest.Sum][]*purchase // those that wait, by transaction id
	sales     map[digest.Sum]*sale       // those that wait or completed, likewise
	requests  map[message.Topic]*request

	// waiting counts each buyer's sales that have no outcome, and failed holds the ids of its latest that timed out.
	waiting map[node.ID]int
	failed  *quota.Table[digest.Sum, struct{}]
}

// NewClient returns a client with no history.
func NewClient(env payment.Env) *Client {
	return &Client{
		env: env, Pacer: pace.New(env.Trial), quorum: stealthdust.New(env),
		purchases: map[digest.Sum][]*purchase{},
		sales:     map[digest.Sum]*sale{},
		requests:  map[message.Topic]*request{},
		waiting:   map[node.ID]int{},
		failed:    quota.New[digest.Sum, struct{}](maxUnproven, 0),
	}
}

// Do implements node.Client.
func (c *Client) Do(now time.Duration, command node.Command, out *node.Outbox) error {
	switch command := command.(type) {
	case *payment.Pay:
		return c.pay(now, command, out)
	case *payment.Settle:
		return c.settle(now, command, out)
	case *payment.Redeem:
		return c.redeem(now, command, out)
	}
	return fmt.Errorf("unknown command %T", command)
}

// Handle implements node.Machine.
func (c *Client) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	switch m := in.Message.(type) {
	case *message.Pay:
		c.sell(now, in, &m.Order, out)
	case *message.Reply:
		c.collect(m.Tx, in, out)
	case *message.Confirm:
		c.takeConfirm(m.Tx, in.From, out)
	case *message.Answer:
		c.takeAnswer(in, m, out)
	case *message.Refusal:
		c.takeRefusal(in.From, m.Topic, out)
	default:
		out.Refused++
	}
}
