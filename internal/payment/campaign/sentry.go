package campaign

import (
	"fmt"
	"reflect"
	"time"

	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
)

// A run tampers with each of the first eagerProbes messages of a type, and with the k-th at a chance of eagerProbes/k.
// Rare types thus get about as many probes as common ones.
const eagerProbes = 6

// A sentry stands at an honest validator, restarts it, and holds it to one rule: a message with a flaw gets nothing but a
// refusal.
//
// It also probes the validator. Just before a real message, when the validator is ready to accept that, it hands over a copy
// with a flaw. The copy may be signed with anyone's keys, since a validator must refuse it whoever has made it, and a refused
// message changes nothing in the schedule.
type sentry struct {
	*restarter
	run      *run
	judge    *judge
	sharings *sharings
	// changed is true if the validator has saved something in its latest step.
	changed bool
}

func (r *run) newSentry(id node.ID, restartRates ...float64) *sentry {
	s := &sentry{restarter: newRestarter(r.Run, id, restartRates...), run: r, judge: newJudge(r, id)}
	s.sharings = newSharings(s)
	return s
}

// Handle implements node.Machine.
func (s *sentry) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	r := s.run
	// The paper's validators lose the records that they have gathered, so a settlement is owed only once restarts have ended.
	if (r.kind != payment.Fractions || now < r.Heals) && s.mayRestart() {
		s.sharings.forget()
	}
	kind := reflect.TypeOf(in.Message)
	if r.arrived[kind]++; r.prober.rng.IntN(r.arrived[kind]) < eagerProbes {
		s.probe(now, in)
	}
	s.step(now, in, s.flaw(in), out)
}

// probe tries a few times to give a message a flaw. The answers go nowhere.
func (s *sentry) probe(now time.Duration, genuine node.Inbound) {
	for range 3 {
		in, ok := s.run.prober.tamper(genuine, s.id)
		if !ok {
			continue
		}
		if flaw := s.flaw(in); flaw != "" {
			s.run.Counts[probed]++
			for range 2 { // A validator may remember the first as if it had been sound.
				s.step(now, in, flaw, &node.Outbox{})
			}
			return
		}
	}
}

// flaw says why the validator must refuse a message, or returns "" if it need not.
func (s *sentry) flaw(in node.Inbound) string {
	if flaw := s.sharings.flaw(in); flaw != "" {
		return flaw
	}
	return s.judge.flaw(in)
}

func (s *sentry) step(now time.Duration, in node.Inbound, flaw string, out *node.Outbox) {
	s.judge.learn(in.Message)
	if flaw == "" {
		s.sharings.hear(in)
	}
	before := len(out.Sends)
	s.Durable.Handle(now, in, out)
	// A rival's validator may keep the true certificates that come in a message with a flaw.
	if s.changed = s.commit(); s.changed && flaw != "" && s.run.kind == payment.Fractions {
		s.object("saves a promise for a %s from node %d, though %s", nameOf(in.Message), in.From, flaw)
	}
	for _, send := range out.Sends[before:] {
		if flaw != "" && !refuses(send.Message) {
			s.object("sends a %s for a %s from node %d, though %s", nameOf(send.Message), nameOf(in.Message), in.From, flaw)
		}
		s.sharings.check(in, send)
	}
}

func (s *sentry) object(format string, args ...any) {
	s.run.Find("promise: validator %d %s", s.id, fmt.Sprintf(format, args...))
}

func nameOf(m node.Message) string { return reflect.TypeOf(m).Elem().String() }

// refuses reports whether a validator's message gives its receiver nothing.
func refuses(m node.Message) bool {
	switch m := m.(type) {
	case *message.Refusal:
		return true
	case *message.Reply:
		return m.Body[0] != validates
	case *message.Validation:
		return !m.Valid && m.Signature == node.Signature{}
	case *message.Answer:
		return m.Redeem && !m.Reconciled && len(m.Basis) == 0
	case *rival.Answer:
		return len(m.Signature) == 0
	}
	return false
}
