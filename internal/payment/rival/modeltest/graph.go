package modeltest

import (
	"bytes"
	"reflect"
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A graph holds the states of one honest validator, and the steps between them. It grows as states are reached.
type graph struct {
	tb    testing.TB
	world *World
	env   *rival.Env
	// checks is the validator's cryptography.
	checks       *oracle
	certificates map[node.Hash]set // by statement
	states       map[string]*state // by their records
	start        *state
	// shown holds the certificates that a validator verifies in some request.
	shown          set
	reached        int
	restartMatters bool
}

type state struct {
	records []node.Record // by ascending key
	// steps is nil until the state is reached.
	steps []step
}

// A step is the handling of a request, in which the validator relies on some certificates, and signs for some.
type step struct {
	needs, signs set
	to           *state
}

func newGraph(tb testing.TB, w *World) *graph {
	g := &graph{
		tb: tb, world: w, env: &rival.Env{Aggregate: true}, checks: &oracle{},
		certificates: map[node.Hash]set{}, states: map[string]*state{},
	}
	g.env.Trial = &plugin.Trial{Validators: node.Range(w.Rules.Validators), Clients: []node.ID{w.Client()}}
	g.env.Rules, g.env.Crypto = &w.Rules, g.checks
	for i, c := range w.Certificates {
		g.certificates[c.Statement] = 1 << i
	}
	g.start = g.after(&state{}, nil)
	for _, s := range g.steps(g.start) {
		g.shown |= s.needs
	}
	return g
}

// histories returns what one validator can sign when only the known certificates exist. It leaves out a history if
// another signs the same and more. A signature does not count if the validator has already seen the certificate, since it
// came too late to help make it.
func (g *graph) histories(known set) []set {
	type history struct {
		at           *state
		seen, signed set
	}
	var all []set
	var walk func(history)
	visited := map[history]bool{}
	walk = func(h history) {
		for _, s := range g.steps(h.at) { // It costs the adversary nothing to ask for what leaves the state as it is.
			if s.to == h.at && s.needs.within(known) {
				h.signed |= s.signs &^ h.seen
			}
		}
		if visited[h] {
			return
		}
		visited[h], all = true, append(all, h.signed)
		for _, s := range h.at.steps {
			if !s.needs.within(g.shown) {
				g.tb.Fatal("a validator verifies a certificate that a new validator does not")
			}
			if s.to != h.at && s.needs.within(known) {
				walk(history{at: s.to, seen: h.seen | s.needs, signed: h.signed | s.signs&^h.seen})
			}
		}
	}
	walk(history{at: g.start})
	return largest(all)
}

func (g *graph) steps(from *state) []step {
	if from.steps == nil {
		g.reached++
		for _, m := range g.world.Requests {
			g.try(from, m, 0)
		}
	}
	return from.steps
}

// try adds the step in which some certificates are forged, and those in which more are.
func (g *graph) try(from *state, m node.Message, forged set) {
	var s step
	g.checks.valid = func(statement node.Hash) bool {
		genuine := g.certificate(statement) &^ forged
		s.needs |= genuine
		return genuine != 0
	}
	v, out := g.restart(from), node.Outbox{}
	v.Handle(0, node.Inbound{From: g.world.Client(), Message: m}, &out)
	for _, send := range out.Sends {
		if answer, ok := send.Message.(*rival.Answer); ok && len(answer.Signature) > 0 {
			s.signs |= g.certificate(node.Hash(answer.Signature))
		}
	}
	if s.to = from; v.Unsaved() {
		s.to = g.after(from, v.Save())
	}
	g.restartMatters = g.restartMatters || !reflect.DeepEqual(v, g.restart(s.to))
	if !slices.Contains(from.steps, s) {
		from.steps = append(from.steps, s)
	}
	for i := range s.needs.members() {
		g.try(from, m, forged|1<<i)
	}
}

func (g *graph) certificate(statement node.Hash) set {
	c, ok := g.certificates[statement]
	if !ok {
		g.tb.Fatalf("a validator signs or verifies %v, which is no statement of the world", statement)
	}
	return c
}

func (g *graph) restart(s *state) node.Durable {
	v := g.world.Validator(g.env)
	if err := v.Recover(s.records); err != nil {
		g.tb.Fatal(err)
	}
	return v
}

// after returns the state in which the saved records have replaced those with the same keys.
func (g *graph) after(s *state, saved []node.Record) *state {
	records := slices.Concat(saved, s.records)
	slices.SortStableFunc(records, func(a, b node.Record) int { return bytes.Compare(a.Key[:], b.Key[:]) })
	records = slices.CompactFunc(records, func(a, b node.Record) bool { return a.Key == b.Key })
	var name []byte
	for _, r := range records {
		name = append(append(name, r.Key[:]...), r.Value...)
	}
	if g.states[string(name)] == nil {
		g.states[string(name)] = &state{records: records}
	}
	return g.states[string(name)]
}
