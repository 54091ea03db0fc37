package experiment

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/internal/input/textfile"
)

func problemsOf(t *testing.T, file string, overrides ...string) []string {
	t.Helper()
	_, err := Parse("x.yaml", []byte(file), overrides...)
	bad, ok := errors.AsType[*Error](err)
	if !ok {
		t.Fatalf("%.80q with %q gives %v, want an *Error", file, overrides, err)
	}
	return bad.Problems
}

func count(n int) string {
	values := make([]string, n)
	for i := range values {
		values[i] = fmt.Sprint(i + 1)
	}
	return "[" + strings.Join(values, ",") + "]"
}

func aliasBomb() string {
	bomb := "origin:\n  - &a0 [x, x, x, x, x, x, x, x, x]\n"
	for i := range 9 {
		bomb += fmt.Sprintf("  - &a%d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d, ", i), 9))
	}
	return bomb
}

func TestABadFileNamesLineKeyAndCause(t *testing.T) {
	for _, c := range []struct{ file, want string }{
		{"seed: 1\nvalidator: 9", "2: validator: unknown key; did you mean validators?"},
		{"rate: 9", "1: rate: unknown key; did you mean load.rate?"},
		{"network:\n  seed: 9", "2: network.seed: unknown key; did you mean seed?"},
		{"adversary:\n  fractions: 0", "2: adversary.fractions: unknown key; did you mean adversary.fraction?"},
		{"netowkr:\n  hops: 9", "1: netowkr: unknown key; did you mean network?"},
		{`"a\e[2Jb": 1`, "1: a\ufffd[2Jb: unknown key"},
		{"[a]: 1", "1: has a key that is not a word"},
		{"seed: 1\nseed: 1", "2: seed: is given twice, first on line 1"},
		{"load: {rate: 1}\nload: {buyers: 1}", "2: load: is given twice, first on line 1"},
		{"load.rate: 1\nload:\n  rate: 1", "3: load.rate: is given twice, first on line 1"},
		{"cluster: 5", "1: cluster: is a section and takes no value; its keys are cluster.validatorsPerPod"},
		{"quorum:", "1: quorum: has no value"},
		{"quorum: []", "1: quorum: the list is empty"},
		{"quorum: [[9]]", "1: quorum: has a list within a list"},
		{"quorum: {a: 1}", "1: quorum: takes a value, and has keys under it"},
		{"quorum: 9, 12", `1: quorum: "9, 12" is not a whole number from 1 to 100000 (a list needs brackets: [a, b])`},
		{"quorum:\n  - 9\n  - -1", `3: quorum: "-1" is not a whole number`},
		{"quorum: 9.5", `1: quorum: "9.5" is not a whole number`},
		{"quorum: auto", `1: quorum: "auto" is not a whole number`},
		{"threshold: 0", `1: threshold: "0" is not a whole number from 1`},
		{"validators: [48, 100001]", `1: validators: "100001" is not a whole number from 1 to 100000`},
		{"seed: 18446744073709551616", `1: seed: "18446744073709551616" is not a whole number`},
		{"repeats: [1, 2]", "1: repeats: takes one value, not a list"},
		{"runtime: [local]", "1: runtime: takes one value, not a list"},
		{`name: ""`, "1: name: has 0 characters"},
		{`name: "a\nb"`, `1: name: "a\nb" has a character that cannot be printed`},
		{"name: !!binary aGk=", `1: name: has the YAML tag "!!binary"`},
		{"protocol: baseline\neta: 1", `2: eta: "1" is not a number from 0 to 0.999999`},
		{"eta: .nan", `1: eta: ".nan" is not a number`},
		{"eta: NaN", `1: eta: "NaN" is not a number`},
		{"load: {rate: Inf}", `1: load.rate: "Inf" is not a number`},
		{"load: {rate: 0}", `1: load.rate: "0" is not a number from 0.000001`},
		{"adversary: {fraction: -0.1}", `1: adversary.fraction: "-0.1" is not a number from 0 to 1`},
		{"receipts: Maybe", `1: receipts: "Maybe" is not true or false`},
		{"network: {delay: 20}", `1: network.delay: "20" has no unit`},
		{"network: {delay: soon}", `1: network.delay: "soon" is not a time`},
		{"network: {delay: auto}", "1: network.delay: cannot be auto"},
		{"network: {hold: -1ns}", `1: network.hold: "-1ns" is negative`},
		{"network: {retry: 0}", `1: network.retry: "0" is not a time from 1ms`},
		{"network: {batchBytes: 1023}", `1: network.batchBytes: "1023" is not a whole number from 1024`},
		{"protocol: basline", `1: protocol: "basline" is not one of stealthdust, baseline, stealthdust-literal, baseline-open, classic; did you mean baseline?`},
		{"runtime: simm", `1: runtime: "simm" is not one of sim, local`},
		{"crypto: modelled", `1: crypto: no trial is left: crypto modelled needs runtime sim, and this is local`},
		{"adversary: {strategy: burn}", `1: adversary.strategy: no trial is left: strategy burn needs runtime sim`},
		{"load: {rate: -1}", `1: load.rate: "-1" is not a number from`},
		{"load: {rate: max, duration: 999ms}", `1: load.duration: no trial is left: rate max needs a window of at least 1s`},
		{"parallel: 6\nload: {rate: max, duration: 1s, warmup: 24h}", `2: load.duration: rate max needs at least 120 a second`},
		{"seed: 2\nvalidators: 8", "2: validators: no trial is left: quorum 9 is more than the 8 validators"},
		{"validators: 8\nquorum: 10", "2: quorum: no trial is left: quorum 10 is more than the 8 validators"},
		{"load:\n  duration: 100ms", "2: load.duration: no trial is left: 100ms at a rate of 5 a second holds no payment"},
		{"load:\n  rate: [1, 1000000]", "2: load.rate: 10s and a warm-up of 1s at a rate of 1000000 a second are more than the limit"},
		{"seed: [1, 2]\nrepeats: 25001", "2: repeats: the lists and repeats multiply to 100004 trials"},
		{"quorum: " + count(9999) + "\nseed: " + count(10000), "2: seed: the lists and repeats multiply to 199980000 trials"},
		{"seed: 1\n---\nseed: 2", "2: a second YAML document starts here"},
		{"- seed: 1", "1: is not an experiment"},
		{"seed: 1\nquorum: 9: 3", "2: is not valid YAML"},
		{"seed: 1\nquorum: [9, 12\neta: 0", "2: is not valid YAML"},
		{"seed: 1\nload:\n  rate: 1\n buyers: 2", "4: is not valid YAML"},
		{"seed: &a [*a]", "1: nests deeper than 16 levels"},
		{aliasBomb(), "2: nests deeper than 16 levels, or its aliases expand"},
		{strings.Repeat("#", textfile.MaxBytes+1), " is larger than the limit"},
	} {
		if got := problemsOf(t, c.file); len(got) != 1 || !strings.HasPrefix(got[0], "x.yaml:"+c.want) {
			t.Errorf("%.80q gives %q, want x.yaml:%s", c.file, got, c.want)
		}
	}
}

func TestABadOverrideNamesKeyAndCause(t *testing.T) {
	for override, want := range map[string]string{
		"quorum":          `--set "quorum": is not KEY=VALUE`,
		"=9":              `--set "=9": is not KEY=VALUE`,
		"quorum=":         "--set quorum: has no value",
		"quorum=[9":       "--set quorum: is not valid YAML",
		"quorum=[9,x]":    `--set quorum: "x" is not a whole number`,
		"quorum=99":       "--set quorum: no trial is left",
		"delay=1ms":       "--set delay: unknown key; did you mean network.delay?",
		"origin=1":        "--set origin: unknown key",
		"load=":           "--set load: is a section",
		"name=part: one":  "--set name: takes text, which needs quotes",
		"load={rate: -1}": `--set load.rate: "-1" is not a number`,
	} {
		if got := problemsOf(t, "", override); len(got) != 1 || !strings.HasPrefix(got[0], want) {
			t.Errorf("%q gives %q, want %s", override, got, want)
		}
	}
}

func TestProblemsComeTogetherInTheOrderOfTheFile(t *testing.T) {
	got := problemsOf(t, "load: {rate: x}\nzebra: 1\nseed: []", "name=")
	want := []string{
		`x.yaml:1: load.rate: "x" is not a number from 0.000001 to 1000000, or max`,
		"x.yaml:2: zebra: unknown key",
		"x.yaml:3: seed: the list is empty, which leaves no trial",
		"--set name: has no value",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestBlameGivesThePlaceOfAKey(t *testing.T) {
	e, err := Parse("my.yaml", []byte("seed: 2\nnetwork:\n  regions: a.csv\n"), "quorum=6")
	if err != nil {
		t.Fatal(err)
	}
	for key, want := range map[string]string{
		"network.regions": "my.yaml:3: network.regions: bad",
		"quorum":          "--set quorum: bad",
		"validators":      "my.yaml: validators: bad",
		"network":         "my.yaml: network: bad",
	} {
		if got := e.Blame(key, "bad").Error(); got != want {
			t.Errorf("Blame(%q) = %q, want %q", key, got, want)
		}
	}
}

func TestManyProblemsAreCutShort(t *testing.T) {
	got := problemsOf(t, "eta: "+count(5000))
	if len(got) != maxProblems+1 || !strings.HasPrefix(got[maxProblems], "and more") {
		t.Errorf("got %d problems that end in %q, want %d and a note", len(got), got[len(got)-1], maxProblems)
	}
}

func TestAnyFileGivesTrialsOrAPrintableError(t *testing.T) {
	words := slices.Concat(Keys(), sections(), []string{
		": ", ": ", ": ", "\n", "\n", "\n  ", "- ", "[", "]", "{", "}", ", ", "&a ", "*a", "<<", "? ", "!!", "---", `"`,
		"0", "1", "9", "-", "ms", auto, "~", "\x1b", `\e`, "\xff",
	})
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.Map(rapid.SliceOf(rapid.SampledFrom(words)), func(w []string) string { return strings.Join(w, "") })
		file, value := text.Draw(t, "file"), text.Draw(t, "value")
		for _, overrides := range [][]string{nil, {rapid.SampledFrom(words).Draw(t, "key") + "=" + value}} {
			e, err := Parse("x.yaml", []byte(file), overrides...)
			bad, refused := errors.AsType[*Error](err)
			if refused && printable(strings.Join(bad.Problems, "")) != strings.Join(bad.Problems, "") {
				t.Fatalf("the error %q is not printable", err)
			}
			if !refused && (err != nil || len(e.Trials) == 0) {
				t.Fatalf("got %+v and %v, want trials or an *Error", e, err)
			}
		}
	})
}
