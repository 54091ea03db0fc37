package testbed_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/builtin"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
	"github.com/stealthdust/testbed/pkg/testbed"
)

func TestAWorkloadIsMeasuredAlikeInEveryRuntime(t *testing.T) {
	for name, runtime := range runtimes {
		t.Run(name, func(t *testing.T) {
			r := run(t, runtime).one(t)
			main := r.Main()
			if main.Op != "ping" || main.Completed != 10 || main.Delays != 2 || main.MessagesPerOp != 18 || main.LatencyMs.Min < 24 || !r.Audit.OK {
				t.Errorf("got %+v with the audit %+v, want ten pings of 18 messages over two links and their batches", main.Operation, r.Audit)
			}
			if want := (experiment.Metric{Name: "answers", Label: "answers", Sum: 90, Count: 10, Per: "ping"}); !slices.Equal(r.Metrics, []experiment.Metric{want}) {
				t.Errorf("the metrics are %+v, want %+v", r.Metrics, want)
			}
			if r.Pay != (experiment.Operation{}) || main.Host.Nodes.Clients.BytesOut.Mean == 0 {
				t.Errorf("the payments are %+v, and the roles %+v", r.Pay, main.Host.Nodes)
			}
		})
	}
}

func TestAnOwnKeyIsSweptAndOwnWorkIsCharged(t *testing.T) {
	o := run(t, []string{"pinger.work=[0s, 7ms]"})
	if o.err != nil || len(o.results) != 2 {
		t.Fatalf("got %d results and the error %v", len(o.results), o.err)
	}
	if more := o.results[1].Main().LatencyMs.P50 - o.results[0].Main().LatencyMs.P50; more < 4.9 || more > 7.1 { // The batch runs meanwhile.
		t.Errorf("7 ms of work at each validator add %v ms", more)
	}
	summary, err := os.ReadFile(filepath.Join(o.dir, "summary.csv"))
	expect.NoError(t, err)
	for _, column := range []string{"ping.p50Ms", "pinger.workMs", "metric.answers"} {
		if !strings.Contains(string(summary), column) {
			t.Errorf("summary.csv lacks %s", column)
		}
	}
}

func TestAProtocolThatGivesNoOddsShowsNone(t *testing.T) {
	o := run(t, []string{"adversary.fraction=[0, 0.12]"})
	expect.NoError(t, o.err)
	page, err := os.ReadFile(filepath.Join(o.dir, "report.html"))
	expect.NoError(t, err)
	if found := regexp.MustCompile(`(?i).{0,40}(predict|odds|payment|seller).{0,40}`).FindString(strings.ReplaceAll(o.log, o.dir, "") + string(page)); found != "" {
		t.Errorf("the report says %q", found)
	}
}

func TestASearchFindsTheRateThatTheWorkAllows(t *testing.T) {
	r := run(t, []string{"pinger.work=10ms", "load.rate=max", "load.duration=4s", "load.warmup=1s"}).one(t)
	if s := r.Search; s.Rate < 85 || s.Rate > 102 || s.Limit != experiment.LimitNode {
		t.Errorf("got %v a second, since %s; want just under 100, at a validator's CPU", s.Rate, s.Reason)
	}
}

func TestAStoreKeepsAValidatorsWordThroughACrash(t *testing.T) {
	for _, name := range []string{"sim", "virtual"} {
		for store, safe := range map[string]bool{"memory": false, "disk": true} {
			r := run(t, slices.Concat(runtimes[name], []string{"store=" + store, "faults.crash=2 at 150ms for 100ms"})).one(t)
			if r.Audit.OK != safe || r.Faults.Restarts != 2 || r.Main().TimedOut == 0 {
				t.Errorf("%s, in %s: the audit is %+v, the faults are %+v and the pings %+v", name, store, r.Audit, r.Faults, r.Main().Operation)
			}
		}
	}
}

// An event that left before its commit would be reported again after the crash.
func TestAnEventWaitsForItsCommit(t *testing.T) {
	if r := run(t, []string{"store=disk", "sim.commit=30ms", "faults.crash=9 at 120ms for 100ms"}).one(t); !r.Audit.OK {
		t.Errorf("the audit is %+v", r.Audit)
	}
}

func TestGarbageSpoilsAnyProtocolsMessages(t *testing.T) {
	r := run(t, []string{"adversary={fraction: 0.5, strategy: garbage}"}).one(t)
	if main := r.Main(); main.TimedOut < 5 || r.Metrics[0].Sum != 5*10 {
		t.Errorf("with 4 of 9 spoiling their answers, the pings are %+v and the metrics %+v", main.Operation, r.Metrics)
	}
}

func TestClientsSitInRegions(t *testing.T) {
	o := run(t, []string{"network.regions=aws-regions.csv", "network.placement=clients in Tokyo", "load.clients=3"})
	if at := slices.IndexFunc(o.one(t).Layout.Regions, func(r experiment.Region) bool { return r.Clients == 3 }); at < 0 || !strings.Contains(o.log, "the clients are in") {
		t.Errorf("the layout is %+v, and the log:\n%s", o.results[0].Layout, o.log)
	}
}

// repeat has the corrupt client's commands reach every validator twice, and wins if one answered both.
var repeat = &plugin.Attack{
	Name: "repeat", Workload: pings, Goal: "A validator answers twice.", Commands: []node.Command{&pong{}},
	Play: func(g plugin.Game) {
		client := g.Trial().Clients[0]
		if g.Attempt()%2 == 0 {
			g.Corrupt(client)
			g.Intercept(plugin.Links{To: node.NewSet(9, 0)})
			g.Command(client, &pong{})
		} else {
			g.Command(client, &ping{})
		}
	},
	Machine: func(env plugin.Env, _ node.Machine) node.Machine { return &repeater{asker{Env: env}} },
	Won: func(e *plugin.Evidence) (bool, error) {
		events := e.Histories[0].Events
		return events[0].Node == 0 && events[1].Node == 0, nil
	},
}

type repeater struct{ asker }

func (r *repeater) Do(_ time.Duration, _ node.Command, out *node.Outbox) error {
	out.Send(node.First, &ping{}, slices.Concat(r.Validators, r.Validators)...)
	return nil
}

func TestAnAttacksMachinesRunInEveryRuntimeAndOnlyForTheirAttempt(t *testing.T) {
	for name, runtime := range runtimes {
		r := run(t, slices.Concat(runtime, []string{"adversary={strategy: repeat, attempts: 4}"}), repeat).one(t)
		if r.Attack.Successes != 2 || r.Metrics[0].Sum != 9*(2+1+2+1) || r.Metrics[0].Per != "attempt" {
			t.Errorf("%s: the attack is %+v, and the metrics are %+v", name, r.Attack, r.Metrics)
		}
	}
}

func Example() {
	results, err := testbed.Run(context.Background(), "quick", testbed.Options{
		Set: []string{"runtime=sim", "protocol=classic", "adversary.fraction=0", "load.duration=1s"},
	}, builtin.All()...)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(results[0].Pay.Delays, "message delays")
	// Output: 3 message delays
}
