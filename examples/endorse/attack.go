package main

import (
	"slices"
	"strings"
	"time"

	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// Equivocate has a corrupt sender get two values endorsed for one instance, with the help of corrupt validators.
var Equivocate = &plugin.Attack{
	Name: "equivocate", Workload: Broadcast,
	Goal: "Two honest validators deliver different values for one instance.",
	Play: func(g plugin.Game) {
		t := g.Trial()
		g.Corrupt(t.Clients[0])
		g.Corrupt(t.Validators[:g.Budget()]...)
		g.Command(t.Clients[0], &Propose{Instance: uint64(g.Attempt())})
		g.Wait()
	},
	Machine: func(env plugin.Env, running node.Machine) node.Machine {
		if honest, ok := running.(*sender); ok {
			return &equivocator{sender: honest}
		}
		return accomplice{Env: env}
	},
	Won: func(e *plugin.Evidence) (bool, error) {
		audit, err := check(e)
		return slices.ContainsFunc(audit.Findings, func(finding string) bool { return strings.HasPrefix(finding, "agreement") }), err
	},
}

// An accomplice answers each offer as a validator that has seen no other.
type accomplice struct {
	plugin.Env
	node.NoTimers
}

func (a accomplice) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	a.Protocol.Machine(a.Env).Handle(now, in, out)
}

// An equivocator asks one validator at a time. It offers the value that is behind, and the other after a refusal.
type equivocator struct {
	*sender
	pair    [2]*vote
	members [2]int
	// next is the validator that is being asked, and value what it was last offered.
	next  node.ID
	value int
}

var _ node.Client = (*equivocator)(nil)

func (e *equivocator) Do(_ time.Duration, command node.Command, out *node.Outbox) error {
	instance := command.(*Propose).Instance
	e.pair = [2]*vote{e.open(instance, 'a'), e.open(instance, 'b')}
	out.Send(node.First, e.pair[0].offer, e.next)
	return nil
}

func (e *equivocator) Handle(_ time.Duration, in node.Inbound, out *node.Outbox) {
	reply, ok := in.Message.(*Reply)
	v := e.pair[e.value]
	if !ok || in.From != e.next || v == nil || reply.Offer != v.offer.ID() || !v.replied.Add(in.From) {
		return
	}
	member := v.query.Add(reply.Body) == nil && reply.Body[0] != 0 // A refusal begins with a zero.
	if member {
		e.members[e.value]++
	}
	if a, b := e.pair[0].certificate(), e.pair[1].certificate(); a != nil && b != nil {
		half := (len(e.Validators) + e.Params.Corrupt()) / 2
		out.Send(in.Stamp.Next(), a, e.Validators[:half]...)
		out.Send(in.Stamp.Next(), b, e.Validators[half:]...)
		return
	}
	// An accomplice validates both values, and an honest member has locked its own.
	if e.value = 1 - e.value; e.pair[e.value].replied.Has(e.next) || member && int(e.next) >= e.Params.Corrupt() {
		e.next, e.value = e.next+1, slices.Index(e.members[:], slices.Min(e.members[:]))
	}
	if e.IsValidator(e.next) {
		out.Send(node.First, e.pair[e.value].offer, e.next)
	}
}
