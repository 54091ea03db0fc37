package browsertest

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/cli/orchestrator"
	_ "github.com/stealthdust/testbed/internal/testkit/withbuiltin"
)

const experiment = `
runtime: sim
crypto: modelled
protocol: [stealthdust, baseline]
validators: 17
quorum: [5, 6]
adversary: {fraction: 0.1, strategy: [silent, erase], attempts: 4}
load: {rate: 10, duration: 2s, warmup: 0s, deadline: 1s, settlements: 1, redeems: 1}
faults: {crash: [none, 2 at 500ms for 500ms]} # An attack takes no faults.
`

const laptop, phone = 1200, 390

// run returns the folder of a simulated run.
func run(t *testing.T) string {
	t.Helper()
	file, out := filepath.Join(t.TempDir(), "browser.yaml"), t.TempDir()
	must(t, "writing the experiment", os.WriteFile(file, []byte(experiment), 0o666))
	var printed strings.Builder
	if code := cli.Run(t.Context(), orchestrator.New(), []string{"run", file, "--out", out}, &printed, &printed); code != 0 {
		t.Fatalf("the run ended with %d:\n%s", code, &printed)
	}
	return out
}

func TestAReportInABrowser(t *testing.T) {
	browser, dir := startBrowser(t), run(t)
	report := filepath.Join(dir, "report.html")

	t.Run("draws every plot, quietly and offline", func(t *testing.T) {
		saved, _ := filepath.Glob(filepath.Join(dir, "plots", "*.svg"))
		for _, width := range []int{laptop, phone} {
			names, faults := visit(browser, t, report, width)
			for _, fault := range faults {
				t.Errorf("%d pixels wide: %s", width, fault)
			}
			if len(names) != len(saved) {
				t.Errorf("the page has the plots %q, and the folder %d", names, len(saved))
			}
			for _, want := range []string{"latency-p50-by-quorum", "latency-distribution", "erase-by-quorum", "timeline-1"} {
				if !slices.Contains(names, want) {
					t.Errorf("the page has the plots %q, and not %s", names, want)
				}
			}
		}
	})

	// Each case has only the report's first plot, and no policy to block what is added.
	page, err := os.ReadFile(report)
	must(t, "reading the report", err)
	small := "<!doctype html>" + regexp.MustCompile(`(?s)<style>.*</style>`).FindString(string(page)) + regexp.MustCompile(`(?s)<figure.*?</figure>`).FindString(string(page))
	for name, c := range map[string]struct{ added, want string }{
		"nothing":           {"", `^$`},
		"a hidden plot":     {`<style>figure { display: none }</style>`, `^plot: \S+ has the size \(0,0\)$`},
		"an unpainted plot": {`<style>svg path { visibility: hidden }</style>`, `^plot: \S+ shows no marks$`},
		"a console error":   {`<script>console.error("x")</script>`, `^console: a call of error$`},
		"an exception":      {`<script>throw 1</script>`, `^console: Uncaught$`},
		"a broken drawing":  {`<svg><path d="M NaN"/></svg>`, `^console: .*NaN`},
		"a request":         {`<img src="plots/timeline-1.svg">`, `^request: file:.*/timeline-1.svg$`},
	} {
		t.Run("with "+name+" added", func(t *testing.T) {
			path := filepath.Join(dir, "doctored.html")
			must(t, "doctoring the page", os.WriteFile(path, []byte(small+c.added), 0o666))
			if _, faults := visit(browser, t, path, laptop); !regexp.MustCompile(c.want).MatchString(strings.Join(faults, "\n")) {
				t.Errorf("got the faults %q, want %s", faults, c.want)
			}
		})
	}
}
