package testbed_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

var (
	lag      = experiment.DurationOption("deferring.lag", 0, 0, "How long a validator puts off telling the others of a ping.")
	deferred = deferring("deferring", false)
	ignored  = deferring("ignoring", true)
)

type applied struct{ ping }

// A deferrer answers a ping at once. After a lag, it reports the ping and sends a pong to every validator.
type deferrer struct {
	*counter
	timers node.Timers[ping]
}

func (d *deferrer) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	if m, ok := in.Message.(*ping); ok {
		d.counter.Handle(now, in, out)
		d.timers.Add(now+lag.In(&d.Params).Std(), *m)
	}
}

func (d *deferrer) Tick(now time.Duration, out *node.Outbox) {
	for m, ok := d.timers.Due(now); ok; m, ok = d.timers.Due(now) {
		out.Report(&applied{m})
		out.Send(node.First, &pong{m}, d.Validators...)
	}
}

func (d *deferrer) Wake() time.Duration { return d.timers.Wake() }

func deferring(name experiment.Protocol, ignoreTimers bool) *plugin.Protocol {
	p := variant(name, nil)
	p.Events, p.IgnoreTimers, p.Traits.Keys = []node.Event{&applied{}}, ignoreTimers, append(p.Traits.Keys, lag)
	p.Machine = func(env plugin.Env) node.Machine {
		if honest, ok := pinger.Machine(env).(*counter); ok {
			return &deferrer{counter: honest}
		}
		return pinger.Machine(env)
	}
	return p
}

// poke is won if the attempt's history has its own ping applied by all nine validators, and no other.
var poke = &plugin.Attack{
	Name: "poke", Workload: pings, Goal: "The ping is applied.",
	Play: func(g plugin.Game) { g.Command(g.Trial().Clients[0], &ping{uint64(g.Attempt())}) },
	Won: func(e *plugin.Evidence) (bool, error) {
		var numbers []int
		for _, event := range e.Histories[0].Events {
			if a, ok := event.Value.(*applied); ok {
				numbers = append(numbers, int(a.number))
			}
		}
		return slices.Equal(numbers, slices.Repeat([]int{e.Histories[0].Attempt}, 9)), nil
	},
}

func TestDeferredWorkIsMeasuredAndJudgedInEveryRuntime(t *testing.T) {
	for name, runtime := range runtimes {
		t.Run(name, func(t *testing.T) {
			keys := slices.Concat(runtime, []string{"protocol=deferring", "deferring.lag=300ms"})
			if got := run(t, keys, deferred).one(t).Main().MessagesPerOp; got != 18+81 {
				t.Errorf("a ping takes %v messages, want 18 at once and 81 later", got)
			}
			attacked := run(t, append(keys, "adversary.strategy=poke", "adversary.attempts=2"), deferred, poke).one(t)
			if attacked.Attack.Successes != 2 {
				t.Errorf("%d of 2 histories have their own events", attacked.Attack.Successes)
			}
		})
	}
}

func TestATimerThatOutlastsTheTrialIsAnErrorUnlessItIsIgnored(t *testing.T) {
	o := run(t, []string{"protocol=deferring", "deferring.lag=3s"}, deferred)
	if o.err == nil || !strings.Contains(o.err.Error(), `protocol "deferring": 9 nodes still have a timer running 2s after`) {
		t.Errorf("got the error %v", o.err)
	}
	if got := run(t, []string{"protocol=ignoring", "deferring.lag=3s"}, ignored).one(t).Main().MessagesPerOp; got != 18 {
		t.Errorf("a ping takes %v messages, want only the first 18", got)
	}
}

func TestTheTimersOfACrashedValidatorAreNotWaitedFor(t *testing.T) {
	for _, runtime := range runtimes {
		run(t, slices.Concat(runtime, []string{"protocol=deferring", "deferring.lag=300ms", "faults.crash=1 at 200ms"}), deferred).one(t)
	}
}
