package analysis_test

import (
	"encoding/csv"
	"encoding/xml"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/stealthdust/testbed/analysis"
	"github.com/stealthdust/testbed/internal/report/reporttest"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A Report was released as a comparable type, which a key of a map must be.
var _ map[analysis.Report]bool

// output is what a user gets from a folder.
type output struct {
	table, html string
	rows        []map[string]string
	plots       []string
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatalf("reading a file: %v", err)
	}
	return string(content)
}

// analyse saves the report of the folder from into to.
func analyse(t *testing.T, from, to string) output {
	t.Helper()
	report, err := analysis.Load(from)
	if err != nil {
		t.Fatalf("Load: %v", err)
	}
	return publish(t, report, to)
}

// publish saves a report, and checks what must hold of every one.
func publish(t *testing.T, report *analysis.Report, to string) output {
	t.Helper()
	var table strings.Builder
	if err := errors.Join(report.WriteTable(&table), report.Save(to)); err != nil {
		t.Fatalf("writing the report: %v", err)
	}
	out := output{table: table.String(), html: read(t, to, "report.html"), rows: rows(t, read(t, to, "summary.csv"))}
	paths, _ := filepath.Glob(filepath.Join(to, "plots", "*.svg"))
	for _, path := range paths {
		if err := xml.Unmarshal([]byte(read(t, path)), new(struct{})); err != nil {
			t.Errorf("%s is not well formed: %v", path, err)
		}
		out.plots = append(out.plots, filepath.Base(path))
	}
	if bad := regexp.MustCompile(`<script|<img|<link|url\(|src="`).FindString(out.html); bad != "" {
		t.Errorf("report.html holds %q", bad)
	}
	var linked []string
	for _, link := range regexp.MustCompile(`href="([^#][^"]*)"`).FindAllStringSubmatch(out.html, -1) {
		if linked = append(linked, link[1]); read(t, to, link[1]) == "" {
			t.Errorf("report.html links to %s, which is empty", link[1])
		}
	}
	if len(linked) != 3*strings.Count(out.html, "<figure") {
		t.Errorf("report.html links to %q, want three files for each plot", linked)
	}
	all := out.table + out.html + read(t, to, "summary.csv")
	if strings.Contains(all, "NaN") || strings.Contains(all, "Inf") {
		t.Error("the output holds a NaN or an infinity")
	}
	if i := strings.IndexFunc(all, func(r rune) bool { return !unicode.IsGraphic(r) && r != '\n' && r != '\t' }); i >= 0 {
		t.Errorf("the output holds a control character at %.20q", all[i:])
	}
	return out
}

func rows(t *testing.T, text string) []map[string]string {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil {
		t.Fatalf("reading summary.csv: %v", err)
	}
	var list []map[string]string
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, name := range records[0] {
			row[name] = record[i]
		}
		if len(row) != len(record) {
			t.Fatalf("summary.csv repeats a column: %q", records[0])
		}
		list = append(list, row)
	}
	return list
}

func wantCells(t *testing.T, row, want map[string]string) {
	t.Helper()
	for name, value := range want {
		if got, ok := row[name]; !ok || got != value {
			t.Errorf("column %s: got %q (present: %v), want %q", name, got, ok, value)
		}
	}
}

func wantIn(t *testing.T, what, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%s lacks %q", what, part)
		}
	}
}

// healthy completes 10 payments, with a median of 104 ms for StealthDust and 164 ms for the baseline.
func healthy(tr *reporttest.Trial) {
	fastestMs, delays, messages := 100.0, 3, 2*tr.Params.Candidates+2
	if tr.IsBaseline() {
		fastestMs, delays, messages = 160, 5, 2*tr.Params.Quorum+4
	}
	for i := range 10 {
		tr.Complete(experiment.OpPay, delays, fastestMs+float64(i))
	}
	tr.Complete(experiment.OpSettle, delays, 10*fastestMs)
	tr.Complete(experiment.OpRedeem, delays, 2*fastestMs)
	tr.Pay.MessagesPerOp, tr.Pay.BytesPerOp, tr.Host.Pay.CPUMsPerOp = float64(messages), float64(2000*messages), 12.5
}

func TestATroubledSweep(t *testing.T) {
	const file = "protocol: [baseline, stealthdust]\ncandidates: [48, 24]\nadversary: {fraction: [0, 0.25]}\nload: {duration: 2s}"
	dir := reporttest.Folder(t, file, func(tr *reporttest.Trial) {
		switch attacked := tr.Corrupt > 0; {
		case !attacked:
			healthy(tr)
			tr.Host.Settle.Bound = tr.IsBaseline()
		case tr.IsBaseline():
			tr.TimeOut(experiment.OpPay, 10)
			tr.Settle.Skipped = "no payment completed"
			tr.Pay.MessagesPerOp, tr.Pay.BytesPerOp, tr.Host.Pay.CPUMsPerOp = 13, 26000, 4
		case tr.Params.Candidates == 24:
			healthy(tr)
			tr.TimeOut(experiment.OpRedeem, 1)
			tr.Host.Bound, tr.Host.Reasons, tr.Series.Drifting = true, []string{"the CPU was saturated"}, true
			tr.Audit = experiment.Audit{Created: 7, Findings: []string{"a payment was redeemed twice"}}
		default:
			healthy(tr)
			tr.Break("lost the broker")
		}
	})
	out := analyse(t, dir, dir)
	table := regexp.MustCompile(`[a-z]+-[0-9a-f]+-r0`).ReplaceAllString(out.table, "ID")
	if want := read(t, "testdata", "troubled.txt"); table != want {
		t.Errorf("got the table\n%s\nwant\n%s", table, want)
	}
	wantCells(t, out.rows[2], map[string]string{
		"protocol": "baseline", "candidates": "", "network.delayMs": "20", "network.retryMs": "auto", "load.durationMs": "2000",
		"pay.perSecond": "5", "pay.p50Ms": "164", "pay.p50LowMs": "161", "pay.p50HighMs": "168", "pay.meanMs": "164.5",
		"pay.failedPercent": "0", "pay.failedHighPercent": "27.75328", "pay.bytesPerOp": "44000",
		"settle.p50Ms": "1600", "settle.p50LowMs": "", "settle.hostBound": "true", "gossip.holdMs": "",
	})
	wantCells(t, out.rows[4], map[string]string{"trials": "0", "errorTrials": "1", "pay.started": "", "pay.p50Ms": "", "audit.ok": ""})
	wantCells(t, out.rows[5], map[string]string{"pay.perSecond": "0", "pay.p50Ms": "", "pay.delays": "", "settle.bytesPerOp": ""})
	wantIn(t, "report.html", out.html, "Audit FAILED in 1 of 5 trials", "a payment was redeemed twice", "lost the broker",
		"the CPU was saturated", "no payment completed", "is a reconstruction", "hollow: host-bound", "ringed: beyond the model")
	if again := analyse(t, dir, t.TempDir()); again.html != out.html {
		t.Error("the same results gave two different reports")
	}
}

func TestTheUsualSweepFitsATerminal(t *testing.T) {
	const file = "protocol: [stealthdust, baseline]\ncandidates: [24, 48]\nquorum: [6, 9]\nadversary: {fraction: [0, 0.1]}"
	out := analyse(t, reporttest.Folder(t, file, healthy), t.TempDir())
	for line := range strings.Lines(out.table) {
		if len([]rune(line)) > 110 {
			t.Errorf("this line is over 110 columns: %s", line)
		}
	}
	if len(out.rows) != 12 || len(out.plots) != 3*7+4 {
		t.Errorf("got %d rows and the plots %q, want 12 rows, 7 plots for each key and 4 others", len(out.rows), out.plots)
	}
	wantIn(t, "report.html", out.html, "StealthDust is faster than Baseline (our reconstruction) in the median payment (104 against 164 ms", "Audit passed in 12 of 12 trials")
}

func TestOneTrialInWhichNothingCompletes(t *testing.T) {
	dir := reporttest.Folder(t, "protocol: stealthdust", func(tr *reporttest.Trial) { tr.TimeOut(experiment.OpPay, 3) })
	out := analyse(t, dir, dir)
	wantIn(t, "report.html", out.html, "nothing to compare", "lack of data: median latency")
	if !slices.Contains(out.plots, "failed-by-protocol.svg") || slices.Contains(out.plots, "latency-p50-by-protocol.svg") {
		t.Errorf("got the plots %q, want one of failures and none of latency", out.plots)
	}
}

func TestUsersTextStaysText(t *testing.T) {
	const file = `
name: '=1+1;@A1 <script>'
protocol: baseline
network: {regions: ['<img src=x>', '../-a&b.csv', '']}
load: {rate: [1, 2]}`
	const hostile = " +1 <script>\x1b[2J\u009b\u202e\r\n"
	dir := reporttest.Folder(t, file, func(tr *reporttest.Trial) {
		healthy(tr)
		tr.Settle.Skipped, tr.Host.Reasons = hostile, []string{hostile}
		tr.Audit = experiment.Audit{Findings: []string{hostile}}
		if tr.Params.Load.Rate == 2 {
			tr.Break(hostile)
		}
	})
	out := analyse(t, dir, dir)
	escaped := ` +1 <script>\x1b[2J\u009b\u202e\r\n`
	wantCells(t, out.rows[0], map[string]string{"name": "'=1+1;'@A1 <script>", "settle.skipped": "'" + escaped, "host.reasons": "'" + escaped})
	wantIn(t, "the table", out.table, escaped)
	wantIn(t, "report.html", out.html, "@A1 &lt;script&gt;</h1>")
	wantIn(t, "the plot", read(t, dir, "plots", "bytes-by-network-regions.svg"), "&lt;img src=x&gt;")
}

func TestLoadSaysWhyAFolderIsUnusable(t *testing.T) {
	broken := reporttest.Folder(t, "protocol: baseline", func(tr *reporttest.Trial) { tr.Break("lost the broker") })
	unstarted := reporttest.Folder(t, "protocol: baseline", healthy)
	stripped := reporttest.Folder(t, "protocol: baseline", healthy)
	if err := errors.Join(os.Remove(filepath.Join(unstarted, "trials.jsonl")), os.RemoveAll(filepath.Join(stripped, "samples"))); err != nil {
		t.Fatalf("damaging the folders: %v", err)
	}
	for dir, want := range map[string]string{
		broken: "lost the broker", unstarted: "none has finished", stripped: "raw samples hold 0", t.TempDir(): "not a result folder",
	} {
		if _, err := analysis.Load(dir); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
}

func TestSaveRemovesOnlyItsOwnStalePlots(t *testing.T) {
	to := t.TempDir()
	analyse(t, reporttest.Folder(t, "quorum: [6, 9]", healthy), to)
	users := map[string]string{"bytes-by-quorum.csv": "edited", "messages-by-quorum.pdf": "edited"}
	for _, ending := range []string{".svg", ".pdf", ".csv"} {
		users["figure-3"+ending] = read(t, to, "plots", "bytes-by-quorum"+ending)
	}
	for name, content := range users {
		write(t, content, to, "plots", name)
	}
	next, fresh := reporttest.Folder(t, "seed: [1, 2]", healthy), t.TempDir()
	analyse(t, next, fresh)
	analyse(t, next, to)
	want := contents(t, filepath.Join(fresh, "plots"))
	maps.Copy(want, users)
	if got := contents(t, filepath.Join(to, "plots")); !maps.Equal(got, want) {
		t.Errorf("got the files %q, want %q, each with the same content", slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want)))
	}
}
