package analysis_test

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"unicode"

	"github.com/stealthdust/testbed/analysis"
	"github.com/stealthdust/testbed/internal/report/reporttest"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// payload would be markup, a path, a formula after a semicolon, and orders to a terminal.
const payload = "\x1b]0;\a\u009b\u202e\r\n--><![CDATA[\x00/../;=1,\"<evil>V_m&"

var formula = regexp.MustCompile(`^[\s\pZ]*[=+\-@＝]|^[\t\r]`)

var formulaStarts = []string{"=", "+", "-", "@", "\t=", "\r=", " =", "\u00a0+", "＝"}

// poison sets every string in v, however deep, so that a field that is added later is tested too.
func poison(v reflect.Value, text string) {
	switch v.Kind() {
	case reflect.String:
		v.SetString(text)
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		poison(v.Elem(), text)
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		poison(v.Index(0), text)
	case reflect.Struct:
		for i := range v.NumField() {
			poison(v.Field(i), text)
		}
	default:
	}
}

func write(t *testing.T, content string, path ...string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(path...), []byte(content), 0o666); err != nil {
		t.Fatalf("editing the folder: %v", err)
	}
}

// edit changes each line of a folder's trials.jsonl.
func edit(t *testing.T, dir string, change func(i int, r *experiment.Result)) {
	t.Helper()
	results, err := experiment.ReadResults(strings.NewReader(read(t, dir, "trials.jsonl")))
	if err != nil {
		t.Fatalf("reading the results: %v", err)
	}
	var lines strings.Builder
	for i := range results {
		change(i, &results[i])
		if err := json.NewEncoder(&lines).Encode(results[i]); err != nil {
			t.Fatalf("writing a result: %v", err)
		}
	}
	write(t, lines.String(), dir, "trials.jsonl")
}

func wantInert(t *testing.T, dir string, out output) {
	t.Helper()
	wantIn(t, "report.html", out.html, "&lt;evil&gt;")
	wantNotIn(t, "report.html", out.html, "<evil", "<![CDATA")
	for _, name := range out.plots {
		if !regexp.MustCompile(`^[a-zA-Z0-9-]+\.svg$`).MatchString(name) || strings.Contains(name, "evil") {
			t.Errorf("a plot is named %q", name)
		}
		wantNotIn(t, name, read(t, dir, "plots", name), "<evil", "<![CDATA", "\u009b", "\u202e")
		wantNoFormula(t, dir, "plots", strings.TrimSuffix(name, ".svg")+".csv")
	}
	wantNoFormula(t, dir, "summary.csv")
}

func wantNoFormula(t *testing.T, path ...string) {
	t.Helper()
	for _, comma := range ",;" {
		reader := csv.NewReader(strings.NewReader(read(t, path...)))
		reader.Comma, reader.LazyQuotes, reader.FieldsPerRecord = comma, true, -1
		records, err := reader.ReadAll()
		if err != nil {
			t.Fatalf("reading %s: %v", path, err)
		}
		for _, record := range records {
			for _, cell := range record {
				if formula.MatchString(cell) {
					t.Errorf("split at %q, %s has the formula %.40q", comma, path, cell)
				}
			}
		}
	}
}

func TestEveryTextOfAnEditedFolderStaysText(t *testing.T) {
	const file = "protocol: baseline\nseed: [1, 2, 3]\nrepeats: 3\nfaults: {crash: 2 at 1s for 1s}"
	for name, keep := range map[string]func(edited, stored *experiment.Params){
		"a load":   func(edited, stored *experiment.Params) { edited.Faults = stored.Faults },
		"a search": func(edited, _ *experiment.Params) { edited.Load.Rate = experiment.MaxRate },
		"an attack": func(edited, _ *experiment.Params) {
			edited.Adversary.Strategy, edited.Runtime = experiment.Erase, experiment.Sim
		},
	} {
		t.Run(name, func(t *testing.T) {
			dir := reporttest.Folder(t, file, healthy)
			edit(t, dir, func(i int, r *experiment.Result) {
				stored, text := *r, formulaStarts[i]+payload
				poison(reflect.ValueOf(r).Elem(), text)
				poison(reflect.ValueOf(&r.Params).Elem(), "="+payload) // Each key that differs would cost six plots.
				r.Params.Name = text
				r.Params.Options, r.Params.Workload, r.Operations = "", "", nil // Another workload has a test of its own.
				r.ID, r.Status, r.Audit.OK = stored.ID, stored.Status, false
				if r.Params.Seed = 1; name != "an attack" {
					r.Params.Adversary.Strategy = experiment.Silent
				}
				if i < 2 {
					r.Status = []experiment.Status{experiment.StatusError, experiment.StatusInvalid}[i]
				}
				keep(&r.Params, &stored.Params)
			})
			quoted, _ := json.Marshal(payload)
			texts := regexp.MustCompile(`(?m)^(\s*(name|version|revision|go|os|arch|cpu):) .*$`)
			write(t, texts.ReplaceAllString(read(t, dir, "experiment.yaml"), "$1 "+strings.ReplaceAll(string(quoted), "\u009b", `\x9b`)), dir, "experiment.yaml")
			out := analyse(t, dir, dir)
			wantInert(t, dir, out)
			wantIn(t, "report.html", out.html, "&amp;</h1>", `<dt>CPU</dt><dd>\x1b`, "<dt>image</dt>", "<dt>table of CPU costs</dt>")
		})
	}
}

func TestAnErrorAboutAnEditedFolderStaysText(t *testing.T) {
	const escaped = `\u001b[2J\u009b\u202e`
	const arch = runtime.GOARCH + "\n    " // It comes before the host's cores, and not before a node's.
	for _, c := range []struct{ file, old, new string }{
		{"trials.jsonl", `"id":"`, `"id":"../` + escaped},
		{"trials.jsonl", `"status":"ok"`, `"status":"` + escaped + `"`},
		{"trials.jsonl", `"status":"ok"`, `"status":"invalid","error":"` + escaped + `"`},
		{"trials.jsonl", `"store":"memory"`, `"store":"` + escaped + `"`},
		{"trials.jsonl", `"delay":"20ms"`, `"delay":"` + escaped + `"`},
		{"experiment.yaml", arch + "cores: ", arch + `cores: "` + escaped + `" #`},
		{"experiment.yaml", arch + "cores: ", arch + `"` + escaped + `": 1, "` + escaped + `": `},
	} {
		dir := reporttest.Folder(t, "protocol: baseline", healthy)
		write(t, strings.Replace(read(t, dir, c.file), c.old, c.new, 1), dir, c.file)
		_, err := analysis.Load(dir)
		if err == nil || strings.ContainsFunc(err.Error(), func(r rune) bool { return !unicode.IsGraphic(r) && r != '\n' }) {
			t.Errorf("with %s: got the error %q, want one with no control character", c.new, fmt.Sprint(err))
		}
	}
}

func TestATimelineBearsEditedTimes(t *testing.T) {
	dir := reporttest.Folder(t, "protocol: baseline\nfaults: {loss: 1% at 1s}", func(tr *reporttest.Trial) {
		for _, ms := range []float64{-1e300, 0, 1e300} {
			tr.PayAt(ms, 100, experiment.Completed)
		}
	})
	edit(t, dir, func(_ int, r *experiment.Result) { r.Params.Load.Rate, r.Params.Load.Duration = 0, 0 })
	wantIn(t, "report.html", analyse(t, dir, dir).html, "timeline-1.svg")
}
