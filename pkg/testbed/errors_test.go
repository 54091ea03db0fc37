package testbed_test

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
	"github.com/stealthdust/testbed/pkg/wire"
)

type stray struct{ ping }

var slips = map[*plugin.Protocol]string{
	variant("panics", func(*counter, *node.Outbox) { panic("out of luck") }):                       `panic: out of luck, in \S+ \(errors_test.go:\d+\)`,
	variant("strays", func(_ *counter, out *node.Outbox) { out.Send(node.First, &stray{}, 0) }):    `\*testbed_test.stray is not registered; add it to the protocol's Messages`,
	variant("mutters", func(_ *counter, out *node.Outbox) { out.Report(&stray{}) }):                `stray is not registered; add it to the workload's Commands or Events, or the protocol's Events`,
	variant("unstamped", func(_ *counter, out *node.Outbox) { out.Sends[0].Stamp = node.Stamp{} }): "has no stamp",
	variant("hides", func(_ *counter, out *node.Outbox) { out.Sends[0].Route = node.Anonymous }):   "needs Traits.Hidden",
	variant("insomniac", func(c *counter, _ *node.Outbox) { c.wake = 0 }):                          "leaves a timer due",
}

func TestAMachinesSlipEndsItsTrialAndNoOther(t *testing.T) {
	for protocol, want := range slips {
		for name, runtime := range runtimes {
			if name == "real" && protocol.Name != "panics" && protocol.Name != "strays" { // It takes the wall's time.
				continue
			}
			t.Run(string(protocol.Name)+"/"+name, func(t *testing.T) {
				o := run(t, slices.Concat(runtime, []string{fmt.Sprintf("protocol=[pinger, %s]", protocol.Name), "repeats=2"}), protocol)
				if named := regexp.MustCompile(fmt.Sprintf(`protocol "%s".*node 2.*%s`, protocol.Name, want)); o.err == nil || !named.MatchString(o.err.Error()) {
					t.Errorf("got the error %v, want one like %s", o.err, named)
				}
				var statuses []experiment.Status
				for i := range o.results {
					statuses = append(statuses, o.results[i].Status)
				}
				if _, err := os.Stat(filepath.Join(o.dir, "report.html")); err != nil || fmt.Sprint(statuses) != "[ok error ok error]" {
					t.Errorf("the trials are %v, and the report has the error %v", statuses, err)
				}
			})
		}
	}
}

var chatty = variant("chatty", func(_ *counter, out *node.Outbox) { out.Send(node.First, &ping{}, 3) })

// A talker never lets the network fall silent.
type talker struct{ node.NoTimers }

func (talker) Handle(_ time.Duration, in node.Inbound, out *node.Outbox) {
	if m, ok := in.Message.(*ping); ok {
		out.Send(node.First, m, in.From)
	}
}

func init() {
	honest := chatty.Machine
	chatty.Machine = func(env plugin.Env) node.Machine {
		if env.Self == 3 {
			return talker{}
		}
		return honest(env)
	}
}

func TestAProtocolThatNeverFallsSilentGetsAnError(t *testing.T) {
	o := run(t, []string{"protocol=chatty", "network.delay=10s", "load.duration=50ms"}, chatty)
	if o.err == nil || !strings.Contains(o.err.Error(), `protocol "chatty": messages are still under way`) {
		t.Errorf("got the error %v", o.err)
	}
}

// broken returns a copy of pinger and its workload, with one thing wrong.
func broken(name string, spoil func(*plugin.Workload, *plugin.Protocol)) *plugin.Protocol {
	w, p := *pings, variant(experiment.Protocol(name), nil)
	w.Name, p.Workload = name, &w
	spoil(&w, p)
	return p
}

var mistakes = map[*plugin.Protocol]string{
	variant("pinger", nil):  "the name is taken",
	variant("classic", nil): "the name is taken",
	variant("My/Own", nil):  "lower-case letters",
	broken("no-machine", func(_ *plugin.Workload, p *plugin.Protocol) { p.Machine = nil }):                           "it needs Machine",
	broken("no-check", func(w *plugin.Workload, _ *plugin.Protocol) { w.Check = nil }):                               "it needs Check",
	broken("twice", func(_ *plugin.Workload, p *plugin.Protocol) { p.Messages = append(p.Messages, &ping{}) }):       "holds *testbed_test.ping twice",
	broken("by-value", func(_ *plugin.Workload, p *plugin.Protocol) { p.Messages = append(p.Messages, &byValue{}) }): "needs a pointer as its receiver",
	broken("classless", func(w *plugin.Workload, _ *plugin.Protocol) {
		w.Operations = []plugin.Operation{{Name: "a"}, {Name: "b"}}
	}): "needs a method Class",
	broken("no-costs", func(_ *plugin.Workload, p *plugin.Protocol) {
		p.Costs = func(*experiment.Params) []plugin.Cost { return nil }
	}): "one for each operation",
	broken("bad-birth", func(_ *plugin.Workload, p *plugin.Protocol) {
		p.Machine = func(plugin.Env) node.Machine { panic("early") }
	}): "panic: early",
	broken("no-client", func(_ *plugin.Workload, p *plugin.Protocol) {
		p.Machine = func(plugin.Env) node.Machine { return talker{} }
	}): "node.Client",
	broken("bad-check", func(w *plugin.Workload, _ *plugin.Protocol) {
		w.Check = func(*plugin.Evidence) (experiment.Audit, error) { panic("late") }
	}): "auditing: panic: late",
	broken("two-loads", func(w *plugin.Workload, _ *plugin.Protocol) { w.Drive = plugin.OpenLoop(nil, nil) }): "needs a function for each",
	misdriven("no-op", slipping{sample: func(s *experiment.Sample) { s.Op = "" }}):                            `has the Op ""`,
	misdriven("no-outcome", slipping{sample: func(s *experiment.Sample) { s.Outcome = "" }}):                  `has the Outcome ""`,
	misdriven("no-warmup", slipping{sample: func(s *experiment.Sample) { s.Warmup = false }}):                 "needs Warmup",
	misdriven("no-number", slipping{sample: func(s *experiment.Sample) { s.LatencyMs = math.NaN() }}):         "not finite",
	misdriven("always-due", slipping{due: true}):                                                              "leaves the driver due",
	broken("bad-load", func(w *plugin.Workload, _ *plugin.Protocol) {
		w.Drive = plugin.OpenLoop(func(*plugin.Trial, uint64) plugin.Order { return plugin.Order{Command: &ping{}} })
	}): "is for node 0, and the clients are 9 to 12",
}

// A slipping driver spoils each sample, or is always due.
type slipping struct {
	plugin.Driver
	sample func(*experiment.Sample)
	due    bool
}

func (s slipping) Wake() time.Duration {
	if s.due {
		return 0
	}
	return s.Driver.Wake()
}

func (s slipping) Report() ([]experiment.Sample, []string) {
	samples, skipped := s.Driver.Report()
	for i := range samples {
		s.sample(&samples[i])
	}
	return samples, skipped
}

func misdriven(name string, driver slipping) *plugin.Protocol {
	return broken(name, func(w *plugin.Workload, _ *plugin.Protocol) {
		w.Drive = func(t *plugin.Trial) plugin.Driver {
			return slipping{pings.Drive(t), driver.sample, driver.due}
		}
	})
}

// A neverSaved is a validator whose Save does not clear what Unsaved looks at.
type neverSaved struct{ *counter }

func (n neverSaved) Unsaved() bool { return n.count > 0 }

var unsaved = broken("unsaved", func(_ *plugin.Workload, p *plugin.Protocol) {
	p.Machine = func(env plugin.Env) node.Machine {
		if honest, ok := pinger.Machine(env).(*counter); ok {
			return neverSaved{honest}
		}
		return pinger.Machine(env)
	}
})

func TestASaveThatLeavesChangesUnsavedIsAnError(t *testing.T) {
	if o := run(t, []string{"protocol=unsaved", "store=disk"}, unsaved); o.err == nil || !strings.Contains(o.err.Error(), "still says true after Save") {
		t.Errorf("got the error %v", o.err)
	}
}

type byValue struct{ flag bool }

func (b byValue) Code(c *wire.Codec) { c.Bool(&b.flag) }

func TestAMistakeInAPluginIsAnErrorThatNamesIt(t *testing.T) {
	run(t, nil).one(t) // The true pinger comes first.
	for protocol, want := range mistakes {
		o := run(t, []string{"protocol=" + string(protocol.Name), "load.warmup=100ms"}, protocol)
		if o.err == nil || !strings.Contains(o.err.Error(), want) || !strings.Contains(o.err.Error(), string(protocol.Name)) {
			t.Errorf("%s gives the error %v, want one that names it and says %q", protocol.Name, o.err, want)
		}
	}
}

func TestThePublicPackagesLinkNoPaymentCode(t *testing.T) {
	output, err := exec.CommandContext(t.Context(), "go", "list", "-deps", ".", "../node", "../plugin").Output()
	expect.NoError(t, err)
	if found := regexp.MustCompile(`\S+/testbed/\S*(payment|builtin)\S*`).Find(output); found != nil {
		t.Errorf("they link %s", found)
	}
}

func TestAPodLinksNothingHeavy(t *testing.T) {
	output, err := exec.CommandContext(t.Context(), "go", "list", "-tags=stealthdust_pod", "-deps", ".").Output()
	expect.NoError(t, err)
	if found := regexp.MustCompile(`k8s\.io\S*|\S*nats-server|gonum.org/v1/plot`).Find(output); found != nil {
		t.Errorf("it links %s, which every pod would pay for", found)
	}
}
