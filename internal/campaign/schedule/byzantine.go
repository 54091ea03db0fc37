package schedule

import (
	"fmt"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/network/codec"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/pkg/node"
)

var (
	silenced    = common.Declare(ByzantineValidators, "silent: frames not sent")
	spoilt      = common.Declare(ByzantineValidators, "garbage: messages sent")
	wiped       = common.Declare(ByzantineValidators, "forgetful: memories lost")
	equivocated = common.Declare(ByzantineValidators, "twins: messages shown to one side only")
	diverged    = common.Declare(ByzantineValidators, "twins: messages given to one twin only")
	withheld    = common.Declare(ByzantineValidators, "selective: messages withheld")
	turned      = common.Declare(ByzantineValidators, "validators corrupted in mid-run")
)

// A Behaviour is a way of being a Byzantine validator. All but Silent relay faithfully.
type Behaviour struct {
	Name string
	// Machine returns what the validator runs from its corruption on, given the honest machine with its memory.
	Machine func(v *Byzantine, honest node.Machine) node.Machine
}

// Behaviours holds those that need to know nothing of a protocol's messages.
var Behaviours = []Behaviour{
	Silent, Forgetful, Selective,
	Garbage(func(v *Byzantine, honest node.Machine) node.Machine {
		return Must(v.Sim.System.Garbage(v.ID, v.Sim.Secrets(v.ID), honest))
	}),
	Twins(func(g RNG, _ node.Message) bool { return g.Chance(0.5) }, func(RNG, node.Message) bool { return false }),
}

// A Byzantine is a validator that is honest until the time From.
type Byzantine struct {
	*Run
	ID        node.ID
	From      time.Duration
	Behaviour Behaviour
	RNG       RNG
}

// DrawFaults draws those of the network, and up to f Byzantine validators among the first n of the nodes.
func (r *Run) DrawFaults(g RNG, n, f, nodes int, behaviours ...Behaviour) {
	if r.network.drawFaults(g, nodes); g.Chance(0.25) {
		f = g.IntN(f + 1)
	}
	for _, id := range g.Subset(f, n).Members(n) {
		v := &Byzantine{Run: r, ID: id, Behaviour: Pick(g, behaviours...), RNG: NewRNG(r.Seed, fmt.Sprint("validator ", id))}
		if g.Chance(0.25) {
			v.From = Link + g.Within(r.Heals-Link)
		}
		r.Byzantine = append(r.Byzantine, v)
		r.Describe("validator %d: %s from %v", id, v.Behaviour.Name, v.From)
	}
}

func (v *Byzantine) corrupt() {
	if v.From > 0 {
		v.Counts[turned]++
		v.Log("validator %d turns %s", v.ID, v.Behaviour.Name)
	}
	machine := v.Behaviour.Machine(v, v.Sim.Machine(v.ID))
	if v.Sim.Install(v.ID, machine); machine.Wake() != node.Never {
		v.Sim.Nudge(v.ID)
	}
}

// Silent has the network drop all the validator's frames.
var Silent = Behaviour{"silent", func(v *Byzantine, honest node.Machine) node.Machine {
	v.network.silent[v.ID] = true
	return honest
}}

// Garbage counts the messages of a machine that spoil has corrupted.
func Garbage(spoil func(v *Byzantine, honest node.Machine) node.Machine) Behaviour {
	return Behaviour{"garbage", func(v *Byzantine, honest node.Machine) node.Machine {
		return filtered{spoil(v, honest), func(sends []node.Send) { v.Counts[spoilt] += uint64(len(sends)) }}
	}}
}

// Forgetful forgets everything, just before some of its clients' messages.
var Forgetful = Behaviour{"forgetful", func(v *Byzantine, honest node.Machine) node.Machine {
	return &forgetful{Machine: honest, v: v, rate: Pick(v.RNG, 0.05, 0.3, 1)}
}}

type forgetful struct {
	node.Machine
	v    *Byzantine
	rate float64
}

func (f *forgetful) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	if v := f.v; !v.Sim.System.Trial.IsValidator(in.From) && v.RNG.Chance(f.rate) {
		v.Counts[wiped]++
		f.Machine = v.Fresh(v.ID)
	}
	f.Machine.Handle(now, in, out)
}

// Twins are two honest validators with one key. A message goes to one of them if single says so, and else to both, so
// their memories differ. Each sends only to its own half of the validators unless open says otherwise, and they answer
// clients in either order.
func Twins(single, open func(RNG, node.Message) bool) Behaviour {
	return Behaviour{"twins", func(v *Byzantine, honest node.Machine) node.Machine {
		trial, t := v.Sim.System.Trial, &twins{v: v, single: single}
		half := v.RNG.Subset(len(trial.Validators)/2, len(trial.Validators))
		for i, machine := range []node.Machine{honest, v.Fresh(v.ID)} {
			t.pair[i] = filtered{machine, func(sends []node.Send) {
				v.Counts[equivocated] += Censor(sends, func(m node.Message, to node.ID) bool {
					return trial.IsValidator(to) && half.Has(to) == (i == 0) && !open(v.RNG, m)
				})
			}}
		}
		return t
	}}
}

type twins struct {
	pair   [2]filtered
	v      *Byzantine
	single func(RNG, node.Message) bool
}

func (t *twins) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	first := t.v.RNG.IntN(2)
	if t.pair[first].Handle(now, in, out); t.single(t.v.RNG, in.Message) {
		t.v.Counts[diverged]++
	} else {
		t.pair[1-first].Handle(now, in, out)
	}
}

func (t *twins) Tick(now time.Duration, out *node.Outbox) {
	t.pair[0].Tick(now, out)
	t.pair[1].Tick(now, out)
}

func (t *twins) Wake() time.Duration { return min(t.pair[0].Wake(), t.pair[1].Wake()) }

// Selective is honest to some nodes and says nothing to the rest, which are others for each operation.
var Selective = Behaviour{"selective", func(v *Byzantine, honest node.Machine) node.Machine {
	var ignored [gossip.Classes]node.Set
	for class := range ignored {
		nodes := v.Sim.System.Spec.Nodes()
		ignored[class] = v.RNG.Subset(v.RNG.Between(1, nodes-1), nodes)
	}
	return filtered{honest, func(sends []node.Send) {
		v.Counts[withheld] += Censor(sends, func(m node.Message, to node.ID) bool { return ignored[codec.ClassOf(m)].Has(to) })
	}}
}}

// filtered is a machine that shows the sends of each step to a function, which may change them.
type filtered struct {
	node.Machine
	filter func([]node.Send)
}

func (f filtered) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	before := len(out.Sends)
	f.Machine.Handle(now, in, out)
	f.filter(out.Sends[before:])
}

func (f filtered) Tick(now time.Duration, out *node.Outbox) {
	before := len(out.Sends)
	f.Machine.Tick(now, out)
	f.filter(out.Sends[before:])
}

// Censor takes receivers off the sends, and returns how many.
func Censor(sends []node.Send, drop func(m node.Message, to node.ID) bool) (dropped uint64) {
	for i, send := range sends {
		sends[i].To = slices.DeleteFunc(slices.Clone(send.To), func(to node.ID) bool { return drop(send.Message, to) })
		dropped += uint64(len(send.To) - len(sends[i].To))
	}
	return dropped
}
