package main

import (
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
	"github.com/stealthdust/testbed/pkg/wire"
)

// Broadcast is consistent broadcast: a sender has a value endorsed for an instance, and no two validators deliver
// different values for it. The last client listens and times the delivery, and the others take turns to send.
var Broadcast = &plugin.Workload{
	Name:       "broadcast",
	Operations: []plugin.Operation{{Name: "endorse", Noun: "endorsement"}},
	Keys:       []experiment.Key{valueBytes},
	Commands:   []node.Command{&Propose{}},
	Events:     []node.Event{&Answered{}, &Delivered{}},
	Drive: plugin.OpenLoop(func(t *plugin.Trial, number uint64) plugin.Order {
		senders := t.Clients[:len(t.Clients)-1]
		return plugin.Order{Client: senders[number%uint64(len(senders))], Command: &Propose{Instance: number}}
	}),
	Check: check,
}

var valueBytes = experiment.IntOption("broadcast.valueBytes", 32, 1, 4096, "The length of a value.")

func listener(t *plugin.Trial) node.ID { return t.Clients[len(t.Clients)-1] }

// Propose tells a sender to have a value endorsed.
type Propose struct{ Instance uint64 }

// Code implements node.Command.
func (p *Propose) Code(c *wire.Codec) { wire.Uint(c, &p.Instance) }

// Answered says that a validator has replied to an offer.
type Answered struct {
	Offer
	// Evaluated is true if it ran its VRF on the offer, and Validated if its reply was a proof.
	Evaluated, Validated bool
	ReplyBytes           int
}

// Code implements node.Event.
func (a *Answered) Code(c *wire.Codec) {
	a.Offer.Code(c)
	c.Bool(&a.Evaluated)
	c.Bool(&a.Validated)
	wire.Int(c, &a.ReplyBytes)
}

// Delivered says that a validator or the listener has taken an offer's value for good.
type Delivered struct{ Offer }

// Members counts the validators that validate an offer. Among honest ones, quorum/(1-eta) are expected to.
var Members = &plugin.Metric{
	Name: "members", Label: "Validations", Workload: Broadcast,
	Of: func(event plugin.Event) (float64, bool) {
		answered, ok := event.Value.(*Answered)
		return 1, ok && answered.Validated
	},
}
