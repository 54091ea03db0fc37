package testbed_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
	"github.com/stealthdust/testbed/pkg/testbed"
	"github.com/stealthdust/testbed/pkg/wire"
)

// pings is the smallest workload: a client asks every validator, and is done at n-f answers.
var pings = &plugin.Workload{
	Name:       "pings",
	Operations: []plugin.Operation{{Name: "ping"}},
	Commands:   []node.Command{&ping{}},
	Events:     []node.Event{&counted{}},
	Drive: plugin.OpenLoop(func(t *plugin.Trial, number uint64) plugin.Order {
		return plugin.Order{Client: t.Clients[number%uint64(len(t.Clients))], Command: &ping{number}}
	}),
	Check: func(e *plugin.Evidence) (audit experiment.Audit, _ error) {
		for _, history := range e.Histories {
			latest := map[node.ID]uint64{}
			for _, event := range history.Events {
				if c, ok := event.Value.(*counted); ok && !history.Corrupt.Has(event.Node) {
					if c.number <= latest[event.Node] {
						audit.Findings = append(audit.Findings, fmt.Sprintf("validator %d has counted to %d twice", event.Node, c.number))
					}
					latest[event.Node] = c.number
				}
			}
		}
		return audit, nil
	},
}

var (
	work    = experiment.DurationOption("pinger.work", 0, 0, "What an answer costs a simulated validator.")
	pinger  = variant("pinger", nil)
	answers = &plugin.Metric{Name: "answers", Workload: pings, Of: func(e plugin.Event) (float64, bool) {
		_, ok := e.Value.(*counted)
		return 1, ok
	}}
)

type (
	ping    struct{ number uint64 }
	pong    struct{ ping }
	counted struct{ ping }
)

func (p *ping) Code(c *wire.Codec) { wire.Uint(c, &p.number) }

// variant returns a protocol in which validator 2 calls slip after each answer, unless that is nil.
func variant(name experiment.Protocol, slip func(*counter, *node.Outbox)) *plugin.Protocol {
	return &plugin.Protocol{
		Name: name, Workload: pings, Traits: experiment.Traits{Durable: true, Keys: []experiment.Key{work}}, Messages: []node.Message{&ping{}, &pong{}},
		Machine: func(env plugin.Env) node.Machine {
			if env.IsValidator(env.Self) {
				return &counter{Env: env, slip: slip, wake: node.Never}
			}
			return &asker{Env: env, heard: map[uint64]node.Set{}}
		},
	}
}

// A counter is a validator that counts the pings that it has answered.
type counter struct {
	plugin.Env
	node.NoTimers
	slip         func(*counter, *node.Outbox)
	wake         time.Duration
	count, saved uint64
}

func (c *counter) Handle(_ time.Duration, in node.Inbound, out *node.Outbox) {
	if m, ok := in.Message.(*ping); ok {
		c.count, out.Work = c.count+1, work.In(&c.Params).Std()
		out.Send(in.Stamp.Next(), &pong{*m}, in.From)
		out.Report(&counted{ping{c.count}})
		if c.slip != nil && c.Self == 2 {
			c.slip(c, out)
		}
	}
}

func (c *counter) Wake() time.Duration { return c.wake }
func (c *counter) Unsaved() bool       { return c.count > c.saved }

func (c *counter) Save() []node.Record {
	c.saved = c.count
	return []node.Record{{Value: wire.Encode((&ping{c.count}).Code)}}
}

func (c *counter) Recover(records []node.Record) (err error) {
	var stored ping
	for _, record := range records {
		err = wire.Decode(record.Value, stored.Code)
	}
	c.count, c.saved = stored.number, stored.number
	return err
}

type asker struct {
	plugin.Env
	node.NoTimers
	heard map[uint64]node.Set
}

func (a *asker) Do(_ time.Duration, command node.Command, out *node.Outbox) error {
	a.heard[command.(*ping).number] = node.NewSet(len(a.Validators))
	out.Send(node.First, command, a.Validators...)
	return nil
}

func (a *asker) Handle(_ time.Duration, in node.Inbound, out *node.Outbox) {
	if m, ok := in.Message.(*pong); ok {
		if heard := a.heard[m.number]; heard != nil && heard.Add(in.From) && heard.Len() == len(a.Validators)-a.Params.Faulty {
			out.Report(&plugin.Ended{Number: m.number, Stamp: in.Stamp})
		}
	}
}

// An outcome is what a run has left behind.
type outcome struct {
	results  []experiment.Result
	dir, log string
	err      error
}

const small = `{runtime: sim, protocol: pinger, validators: 9, network: {delay: 10ms}, load: {rate: 20, warmup: 0s, duration: 500ms, deadline: 1s}}`

// run runs a small experiment with pinger, its metric, and some more plugins.
func run(t *testing.T, overrides []string, plugins ...plugin.Plugin) (o outcome) {
	t.Helper()
	source := filepath.Join(t.TempDir(), "small.yaml")
	expect.NoError(t, os.WriteFile(source, []byte(small), 0o600))
	var log strings.Builder
	o.dir = filepath.Join(filepath.Dir(source), "out")
	o.results, o.err = testbed.Run(t.Context(), source, testbed.Options{Set: overrides, Out: o.dir, Log: &log}, append(plugins, pinger, answers)...)
	o.log = log.String()
	return o
}

// one returns the result of a run that must have one, and no error.
func (o outcome) one(t *testing.T) *experiment.Result {
	t.Helper()
	if o.err != nil || len(o.results) != 1 {
		t.Fatalf("got %d results and the error %v:\n%s", len(o.results), o.err, o.log)
	}
	return &o.results[0]
}

// runtimes holds each way to run nodes that needs no cluster.
var runtimes = map[string][]string{"sim": nil, "virtual": {"runtime=local", "clock=virtual"}, "real": {"runtime=local"}}
