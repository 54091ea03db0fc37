package testbed_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
	"github.com/stealthdust/testbed/pkg/wire"
)

var answerCorruptly = &plugin.Attack{
	Name: "answer-corruptly", Workload: pings, Goal: "There is none.",
	Play: func(g plugin.Game) {
		g.Corrupt(0)
		g.Command(g.Trial().Clients[0], &ping{uint64(g.Attempt())})
	},
}

func TestAMetricLeavesOutCorruptNodes(t *testing.T) {
	r := run(t, []string{"adversary.strategy=answer-corruptly", "adversary.attempts=3", "adversary.fraction=0.12"}, answerCorruptly).one(t)
	if m := r.Metrics[0]; m.Sum != 3*8 {
		t.Errorf("got %+v, want the answers of 8 honest validators in 3 attempts", m)
	}
}

type note struct{ text []byte }

func (n *note) Code(c *wire.Codec) { c.Bytes(&n.text) }

// A noter reports a note for each command.
type noter struct{ talker }

func (noter) Do(_ time.Duration, _ node.Command, out *node.Outbox) error {
	out.Report(&note{[]byte("honest")})
	return nil
}

var noting = broken("noting", func(w *plugin.Workload, p *plugin.Protocol) {
	p.Events, p.Machine = []node.Event{&note{}}, func(plugin.Env) node.Machine { return noter{} }
	w.Check = func(e *plugin.Evidence) (experiment.Audit, error) {
		return experiment.Audit{Findings: []string{string(e.Histories[0].Events[0].Value.(*note).text)}}, nil
	}
})

var scribble = &plugin.Attack{
	Name: "scribble", Workload: noting.Workload, Goal: "The checker reads what the attack wrote.",
	Play: func(g plugin.Game) {
		g.Command(g.Trial().Clients[0], &ping{})
		copy(g.Wait()[0].Value.(*note).text, "forged")
	},
}

func TestAnAttackCannotChangeTheEvidence(t *testing.T) {
	r := run(t, []string{"protocol=noting", "adversary.strategy=scribble", "adversary.attempts=1"}, noting, scribble).one(t)
	if got := fmt.Sprint(r.Audit.Findings); got != "[honest]" {
		t.Errorf("the checker has read %s", got)
	}
}

// The checker of relayed gives Lossless as its finding.
var relayed = broken("relayed", func(w *plugin.Workload, p *plugin.Protocol) {
	p.Traits.Hidden = true
	w.Check = func(e *plugin.Evidence) (experiment.Audit, error) {
		return experiment.Audit{Findings: []string{fmt.Sprint(e.Lossless)}}, nil
	}
})

func TestASilentRelayIsALoss(t *testing.T) {
	for hops, want := range []string{"[true]", "[false]"} {
		o := run(t, []string{"protocol=relayed", "adversary.fraction=0.12", fmt.Sprint("network.hops=", hops)}, relayed)
		if len(o.results) != 1 || fmt.Sprint(o.results[0].Audit.Findings) != want {
			t.Errorf("with %d hops, the results are %+v, want Lossless to be %s", hops, o.results, want)
		}
	}
}
