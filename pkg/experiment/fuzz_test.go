package experiment

import (
	"errors"
	"os"
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/input/textfile/textfiletest"
)

// FuzzExperiment checks that a refusal fits a screen, and that the file which a result folder keeps gives the same trials.
func FuzzExperiment(f *testing.F) {
	sweep, err := os.ReadFile("testdata/sweep.yaml")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(string(sweep), "load={rate: [1_000, Max], warmup: 1 min}")
	f.Add("Quorum: &a [6,9, 12]\nseed: *a\nload:\n\tcycle:\u00a0yes\nname: “a”", "eta=[0,05]")
	f.Add(threeCases, "cases=[{name: a, quorum: [6, 9]}]")
	for _, how := range []string{"CRLF", "Latin-1", "UTF-16 LE", "UTF-16 BE without a BOM", "a Markdown fence"} {
		f.Add(textfiletest.Saved(cleanFile)[how], "adversary.fraction=10 %")
	}
	f.Fuzz(func(t *testing.T, file, override string) {
		for _, overrides := range [][]string{nil, {override}} {
			e, err := Parse("x.yaml", []byte(file), overrides...)
			if err != nil {
				bad, ok := errors.AsType[*Error](err)
				if !ok || len(bad.Problems) == 0 || len(bad.Problems) > maxProblems+1 {
					t.Fatalf("the error is %#v", err)
				}
				for _, problem := range bad.Problems {
					if printable(problem) != problem || len(problem) > 2000 {
						t.Fatalf("the problem %q is too long or not printable", problem)
					}
				}
				continue
			}
			if len(e.Trials) == 0 || len(e.Trials) > maxTrials {
				t.Fatalf("there are %d trials", len(e.Trials))
			}
			again, err := Parse("other.yaml", e.YAML())
			if err != nil || !slices.Equal(again.Trials, e.Trials) {
				t.Fatalf("the resolved file gives other trials, or the error %v:\n%s", err, e.YAML())
			}
		}
	})
}
