package analysis_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/analysis"
	"github.com/stealthdust/testbed/internal/report/reporttest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/builtin"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
	"github.com/stealthdust/testbed/pkg/testbed"
	"github.com/stealthdust/testbed/pkg/wire"
)

// In the workload pings, a client asks every validator and waits for all of them.
type ping struct {
	Number uint64
	Answer bool
}

func (p *ping) Code(c *wire.Codec) {
	wire.Uint(c, &p.Number)
	c.Bool(&p.Answer)
}

// heard is the event of a validator that got a ping.
type heard struct{ ping }

type pinger struct {
	node.NoTimers
	env     plugin.Env
	answers map[uint64]int
}

func (m *pinger) Do(_ time.Duration, command node.Command, out *node.Outbox) error {
	out.Send(node.First, command, m.env.Validators...)
	return nil
}

func (m *pinger) Handle(_ time.Duration, in node.Inbound, out *node.Outbox) {
	p, _ := in.Message.(*ping)
	if !p.Answer {
		out.Report(&heard{*p})
		out.Send(in.Stamp.Next(), &ping{p.Number, true}, in.From)
	} else if m.answers[p.Number]++; m.answers[p.Number] == len(m.env.Validators) {
		out.Report(&plugin.Ended{Number: p.Number, Stamp: in.Stamp})
	}
}

var (
	// The key is named like a column of the operation, and the attack like a plot of the load.
	pingDelays = experiment.IntOption("ping.delays", 1, 1, 9, "It changes nothing.")
	pingPause  = experiment.DurationOption("ping.pause", time.Second, 0, "Nor does this.")
	pings      = &plugin.Workload{
		Name: "pings", Operations: []plugin.Operation{{Name: "ping", Noun: "round"}}, Keys: []experiment.Key{pingDelays, pingPause},
		Commands: []node.Command{&ping{}}, Events: []node.Event{&heard{}},
		Drive: plugin.OpenLoop(func(t *plugin.Trial, number uint64) plugin.Order {
			return plugin.Order{Client: t.Clients[0], Command: &ping{Number: number}}
		}),
		Check: func(*plugin.Evidence) (experiment.Audit, error) { return experiment.Audit{}, nil },
	}
	pingPlugins = []plugin.Plugin{
		pingProtocol("ping-all", "Ping <all>", func(p *experiment.Params) []plugin.Cost {
			return []plugin.Cost{{Messages: float64(2 * p.Validators), Links: 2}}
		}),
		pingProtocol("ping-bare", "", nil),
		brokenPing(),
		&plugin.Attack{Name: "messages", Workload: pings, Goal: "Two answers differ.", Play: func(plugin.Game) {}},
		&plugin.Attack{Name: "panics", Workload: pings, Goal: "None.", Play: func(plugin.Game) {}, Explains: func(*experiment.Result) bool { panic("no") }},
		&plugin.Metric{Name: "heard", Label: "Pings heard", Workload: pings, Of: func(e plugin.Event) (float64, bool) {
			_, ok := e.Value.(*heard)
			return 1, ok
		}},
	}
)

func pingProtocol(name experiment.Protocol, label string, costs func(*experiment.Params) []plugin.Cost) *plugin.Protocol {
	return &plugin.Protocol{
		Name: name, Label: label, Workload: pings, Messages: []node.Message{&ping{}}, Costs: costs,
		Machine: func(env plugin.Env) node.Machine { return &pinger{env: env, answers: map[uint64]int{}} },
	}
}

// brokenPing is a control whose functions panic.
func brokenPing() *plugin.Protocol {
	p := pingProtocol("ping-broken", "", func(*experiment.Params) []plugin.Cost { panic("no costs") })
	p.Traits.Control, p.Risks = true, &plugin.Risks{Of: func([]experiment.Trial, int) []string { panic("no risks") }}
	return p
}

// pingFolder makes up the results of pings, in which 10 rounds complete.
func pingFolder(t *testing.T, file string, fill func(*reporttest.Trial)) string {
	t.Helper()
	expect.NoError(t, registry.Add(pingPlugins...))
	return reporttest.Folder(t, "runtime: sim\n"+file, func(tr *reporttest.Trial) {
		if !tr.Params.Adversary.Strategy.HasGoal() {
			tr.Complete("ping", 2, slices.Repeat([]float64{float64(tr.Params.Validators)}, 10)...)
			tr.Main().MessagesPerOp = float64(2 * tr.Params.Validators)
		}
		fill(tr)
	})
}

func wantNoPayments(t *testing.T, dir string, out output) {
	t.Helper()
	header, _, _ := strings.Cut(read(t, dir, "summary.csv"), "\n")
	all := header + out.table + strings.ReplaceAll(out.html, `payments"`, "") // The section keeps its anchor.
	for _, plot := range out.plots {
		all += read(t, dir, "plots", strings.TrimSuffix(plot, ".svg")+".csv")
	}
	all = strings.ReplaceAll(all, "load.settleDeadline", "") // Every workload has that key.
	if word := regexp.MustCompile(`(?i).{0,40}(\bpay|settle|redeem|seller|buyer|fund|money|stall|relay|padding[^:-]|\bshed\b |guess|baseline[ ,.]).{0,40}`).FindString(all); word != "" {
		t.Errorf("the report of another workload says %q", word)
	}
}

func TestAnotherWorkloadGetsTheWholeReport(t *testing.T) {
	dir, file := t.TempDir(), t.TempDir()
	write(t, "{runtime: sim, crypto: modelled, protocol: [ping-all, ping-bare], validators: [4, 8, 16], load: {rate: 20, duration: 1s}}", file, "pings.yaml")
	_, err := testbed.Run(t.Context(), filepath.Join(file, "pings.yaml"), testbed.Options{Out: dir}, pingPlugins...)
	expect.NoError(t, err)
	out := analyse(t, dir, dir)
	wantCells(t, out.rows[0], map[string]string{
		"protocol": "ping-all", "ping.completed": "20", "ping.delays": "2", "options.ping.delays": "1", "ping.allMessagesPerOp": "8",
		"ping.predictedMessages": "8", "ping.floorMs": "40", "ping.predictedFailedPercent": "", "ping.pauseMs": "1000", "metric.heard": "4", "metric.heardLow": "",
	})
	wantCells(t, out.rows[5], map[string]string{"protocol": "ping-bare", "ping.predictedMessages": "", "ping.floorMs": "", "metric.heard": "16"})
	if out.rows[0]["ping.nodes.clients.bytesIn.mean"] == "" {
		t.Error("summary.csv lacks the clients' load")
	}
	wantIn(t, "the table", words(out.table), "Pings heard", "per round", "16 1 ping-bare 16.0", "in the median round", "messages grow with an exponent of 1.00 to ping")
	wantIn(t, "report.html", out.html, "<h2>Rounds</h2>", "Ping &lt;all&gt;", "metric-heard-by-validators.svg", "Audit passed in 6 of 6 trials")
	wantNotIn(t, "the table", out.table, "odds")
	wantNotIn(t, "the plot", read(t, dir, "plots", "complexity-messages.csv"), "ping-bare, predicted")
	wantNoPayments(t, dir, out)
}

func TestAReportNeedsNoPlugin(t *testing.T) {
	dir := pingFolder(t, "protocol: ping-all\nping: {delays: [1, 2]}\nadversary: {fraction: 0.1, strategy: [silent, messages]}", func(tr *reporttest.Trial) {
		if tr.Params.Adversary.Strategy.HasGoal() {
			tr.Attempt(7)
			tr.Audit = experiment.Audit{Findings: []string{"two differ"}}
		}
	})
	known := analyse(t, dir, dir)
	wantIn(t, "report.html", known.html, "Two answers differ.", `"plots/attack-messages-by-ping-delays.svg`, `"plots/messages-by-ping-delays.svg`)
	wantNoPayments(t, dir, known)

	unknown := strings.NewReplacer(`"ping-all"`, `"gone"`, `"messages"`, `"lost"`, "ping.delays", "gone.size", "ping.pause", "gone.pause")
	write(t, unknown.Replace(read(t, dir, "trials.jsonl")), dir, "trials.jsonl")
	out := analyse(t, dir, dir)
	wantCells(t, out.rows[len(out.rows)-1], map[string]string{"protocol": "gone", "gone.size": "2", "gone.pauseMs": "1000", "ping.completed": "10", "ping.predictedMessages": ""})
	wantIn(t, "report.html", out.html, "lost-by-gone-size.svg", "latency-p50-by-gone-size.svg", "won 7 of 100", "the breach that an attack made",
		"does not know the protocol gone and the attack lost")
}

func TestAnAttackThatPanicsExplainsNoFailedAudit(t *testing.T) {
	dir := pingFolder(t, "protocol: ping-all\nadversary: {fraction: 0.1, strategy: panics}", func(tr *reporttest.Trial) {
		tr.Attempt(7)
		tr.Audit = experiment.Audit{Findings: []string{"two differ"}}
	})
	out := analyse(t, dir, dir)
	wantIn(t, "the table", out.table, "Audit FAILED in 1 of 1 trial", "two differ")
	wantNoPayments(t, dir, out)
}

func TestAProtocolThatPredictsNothingShowsNoPrediction(t *testing.T) {
	const file = "protocol: ping-bare\nvalidators: [10, 20, 40]\nnetwork: {delay: [1ms, 2ms]}\nadversary: {fraction: 0.1, strategy: [silent, messages]}"
	dir := pingFolder(t, file, func(tr *reporttest.Trial) {
		if tr.Params.Adversary.Strategy.HasGoal() {
			tr.Attempt(1)
		}
	})
	out := analyse(t, dir, dir)
	wantNotIn(t, "the output", out.table+out.html, "odds", "redict", "floor", "exact counts", "pale")
}

func TestAControlsBreachIsAResultAndItsPanicsLoseNoReport(t *testing.T) {
	dir := pingFolder(t, "protocol: [ping-broken, ping-all]", func(tr *reporttest.Trial) {
		if tr.Params.Protocol.Control() {
			tr.Audit = experiment.Audit{Findings: []string{"two differ"}}
		}
	})
	out := analyse(t, dir, dir)
	wantCells(t, out.rows[1], map[string]string{"protocol": "ping-broken", "ping.completed": "10", "ping.predictedMessages": "", "audit.ok": "false"})
	wantIn(t, "the table", out.table, "breach°", "Audit passed in 1 of 2 trials", "two differ")
	wantIn(t, "report.html", out.html, "two differ", "panic: no risks")
	wantNotIn(t, "the output", out.table+out.html, "FAILED", "no breach of safety")
}

func TestAPluginsMetricIsPooledByItsCounts(t *testing.T) {
	folder := func(scale float64) string {
		return pingFolder(t, "protocol: ping-all\nrepeats: 3", func(tr *reporttest.Trial) {
			sum, count := []float64{10, 90, 0}[tr.Repeat], []int{10, 30, 0}[tr.Repeat]
			tr.Metrics = []experiment.Metric{
				{Name: "tiny", Sum: scale * sum / (1 << 40), Count: count, Per: "round"},
				{Name: "debt", Sum: -sum / scale, Count: count, Per: "event"},
				{Name: "never", Per: "event"},
			}
		})
	}
	dir := folder(1)
	out := analyse(t, dir, dir)
	wantCells(t, out.rows[0], map[string]string{"metric.tiny": "2.2737367544323206e-12", "metric.debt": "-2.5", "metric.never": ""})
	if !slices.Contains(out.plots, "metric-tiny-by-protocol.svg") || slices.Contains(out.plots, "metric-debt-by-protocol.svg") {
		t.Errorf("got the plots %q, want one of tiny, and none of debt on an axis that starts at 0", out.plots)
	}
	wantIn(t, "report.html", out.html, "would have to go below 0: debt")
	wantIn(t, "the comparison", comparedTable(t, dir, folder(2)), "tiny debt", "+100% +50%")
}

func TestAPluginsTextStaysText(t *testing.T) {
	dir := pingFolder(t, "protocol: ping-all\nseed: [1, 2]", func(*reporttest.Trial) {})
	edit(t, dir, func(_ int, r *experiment.Result) {
		r.Operations[0].Noun, r.Params.Workload, r.Audit = "="+payload, payload, experiment.Audit{Findings: []string{payload}}
		r.Params.Options = experiment.Options(fmt.Sprintf("their.key==%d;@<evil>/../\n", r.Params.Seed))
		r.Operations = append(r.Operations, experiment.NamedOperation{Op: "later", Noun: payload, Operation: experiment.Operation{Skipped: "no"}})
		r.Metrics = []experiment.Metric{{Name: "=" + payload, Sum: 1, Count: 1}, {Name: "fine", Label: "=" + payload, Per: payload, Sum: 1, Count: 1}}
	})
	wantInert(t, dir, analyse(t, dir, dir))
}

func TestRunsOfDifferentWorkloadsAreNotCompared(t *testing.T) {
	_, err := analysis.Compare(reporttest.Folder(t, "protocol: baseline", healthy), pingFolder(t, "protocol: ping-all", func(*reporttest.Trial) {}))
	if err == nil || !strings.Contains(err.Error(), "different workloads") {
		t.Errorf("got the error %v, want one about the workloads", err)
	}
}

func TestARenamedProtocolKeepsItsPredictions(t *testing.T) {
	renamed := *builtin.Classic
	renamed.Name, renamed.Label = "classic-copy", "Copy"
	if _, err := registry.Find(renamed.Name); err != nil {
		expect.NoError(t, registry.Add(&renamed))
	}
	dir := reporttest.Folder(t, "protocol: [classic, classic-copy]\nload: {cycle: true}", healthy)
	wantIn(t, "report.html", analyse(t, dir, dir).html, "In Copy everyone signs")
	expect.Text(t, read(t, dir, "plots", "cycle-messages-by-protocol.csv"), `"Classic, predicted",classic,194,`, `"Copy, predicted",classic-copy,194,`)
}

// registerFolder makes up results with a second operation, in a protocol that sets f to a third.
func registerFolder(t *testing.T, file string, fill func(*reporttest.Trial)) string {
	t.Helper()
	third := pingProtocol("ping-third", "", pingPlugins[0].(*plugin.Protocol).Costs)
	third.Traits.Fixed = map[string]func(*experiment.Params){"faulty": func(p *experiment.Params) { p.Faulty = (p.Validators - 1) / 3 }}
	if _, err := registry.Find(third.Name); err != nil {
		expect.NoError(t, registry.Add(append(pingPlugins, third)...))
	}
	return pingFolder(t, file, func(tr *reporttest.Trial) {
		tr.Operations = append(tr.Operations, experiment.NamedOperation{Op: "read", Noun: "read"})
		fill(tr)
	})
}

func TestALaterOperationHasItsRateAndItsFailuresAndNoLoadThatWasNotMeasured(t *testing.T) {
	dir := registerFolder(t, "protocol: ping-bare\nload: {duration: 2s}", func(tr *reporttest.Trial) {
		tr.Complete("read", 2, 5, 6, 7)
		tr.TimeOut("read", 1)
		tr.Main().Host.Nodes = &experiment.Roles{Validators: experiment.NodeLoad{BytesIn: experiment.Spread{Mean: 1}}}
		tr.Operations[1].Host.Nodes = &experiment.Roles{}
	})
	out := analyse(t, dir, dir)
	wantCells(t, out.rows[0], map[string]string{"read.perSecond": "1.5", "read.failedPercent": "25", "read.cpuMsPerOp": "", "read.nodes.validators.bytesIn.mean": ""})
	wantIn(t, "the table", words(out.table), "Failed reads Ping-bare: 25.0%", "CPU: not measured where operations")
	wantNotIn(t, "the output", out.table+out.html, "Failed rounds\n", "For each read")
}

func TestTheFThatRanIsShown(t *testing.T) {
	for file, rows := range map[string]int{"protocol: ping-third": 1, "protocol: [ping-bare, ping-third]\nfaulty: [0, 1]": 3} {
		dir := registerFolder(t, "validators: 7\n"+file, func(*reporttest.Trial) {})
		out := analyse(t, dir, dir)
		wantCells(t, out.rows[rows-1], map[string]string{"protocol": "ping-third", "faulty": "2"})
		wantIn(t, "the table", words(out.table), "2 ping-third", "f: faulty")
		wantIn(t, "report.html", out.html, `<td>2</td><td class="words">ping-third`)
	}
}

func TestAPredictedCostIsMarkedWhereValidatorsAreCorrupt(t *testing.T) {
	dir := pingFolder(t, "protocol: ping-all\nvalidators: [4, 16, 32]\nadversary: {fraction: 0.1}", func(*reporttest.Trial) {})
	wantIn(t, "the table", words(analyse(t, dir, dir).table), "ping-all 8 8 0", "ping-all 32 32¶", "1.00¶", "¶ predicted for honest validators")
}

func TestAnAttacksFindingsAreShownWithTheirTrueCount(t *testing.T) {
	dir := pingFolder(t, "protocol: ping-all\nrepeats: 2\nadversary: {strategy: messages}", func(tr *reporttest.Trial) {
		tr.Attempt(7)
		tr.Audit = experiment.Audit{Findings: append(slices.Repeat([]string{"two differ"}, 10), []string{"and 39 more", "probe 2, at 1.5 a second: and 39 more"}[tr.Repeat])}
	})
	out := analyse(t, dir, dir)
	wantIn(t, "the table", out.table, "Breaches that attacks made:", "two differ\n  and 93 more, of which report.html has 15\n")
	wantIn(t, "report.html", out.html, "two differ", "and 93 more, of which the results keep 15")

	dir = reporttest.Folder(t, "protocol: baseline", func(tr *reporttest.Trial) {
		tr.Audit = experiment.Audit{Findings: append(slices.Repeat([]string{"forged"}, 10), "and 39 more")}
	})
	if table := analyse(t, dir, dir).table; strings.Count(table, "forged") != 4 || !strings.Contains(table, "and 45 more") {
		t.Errorf("got the table\n%s\nwant the counts of money, 4 findings and 45 more", table)
	}
}
