package experiment

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

const threeCases = `validators: [48, 100]
network.delay: 5ms
cases:
  - &full
    name: full
    protocol: stealthdust
  - <<: *full
    name: 'bare: <b>"off"</b>, #1'
    crypto: plain
    network: {hops: 0}
  - {name: blind, protocol: baseline, quorum: [9, 12]}
`

// byCase is column with the first word of each trial's case in front.
func byCase(e *Experiment, names ...string) string {
	rows := strings.Fields(column(e, names...))
	for i, trial := range e.Trials {
		name, _, _ := strings.Cut(trial.Params.Case, ":")
		rows[i] = name + "/" + rows[i]
	}
	return strings.Join(rows, " ")
}

func TestCasesExpand(t *testing.T) {
	for _, c := range []struct{ sets, keys, want, skips string }{
		{"", "validators quorum", "full/48/9 bare/48/9 blind/48/9 blind/48/12 full/100/9 bare/100/9 blind/100/9 blind/100/12", "[]"},
		{"validators=48", "network.delay network.hops protocol", "full/5ms/1/stealthdust bare/5ms/0/stealthdust blind/5ms/1/baseline blind/5ms/1/baseline", "[]"},
		{"oneAtATime=true", "validators quorum", "full/48/9 bare/48/9 blind/48/9 blind/48/12 full/100/9 bare/100/9 blind/100/9", "[]"},
		{"validators=48;quorum=6", "quorum", "full/6 bare/6 blind/9 blind/12", `[quorum=6: the case "blind" keeps its own value]`},
		{"validators=11;eta=0", "quorum", "full/9 bare/9 blind/9", `[case="blind" quorum=12: quorum 12 is more than the 11 validators]`},
		{"cases=[]", "validators", "/48 /48 /100 /100", "[]"},
		{"validators=48;cases=[{name: a}, {name: b, protocol: classic, quorum: 5}]", "protocol", "a/stealthdust a/baseline b/classic",
			`[case="b" quorum=5: classic sets it for itself, as in quorum=48 with 48 validators]`},
		{"cases=[{name: a, protocol: classic, validators: 9}]", "validators", "a/9", "[validators=[48, 100]: every case sets this key itself]"},
	} {
		e := mustParse(t, threeCases, strings.FieldsFunc(c.sets, func(r rune) bool { return r == ';' })...)
		if got := byCase(e, strings.Fields(c.keys)...); got != c.want || fmt.Sprint(e.Skipped) != c.skips {
			t.Errorf("%q gives %s and skips %v\nwant %s and %s", c.sets, got, e.Skipped, c.want, c.skips)
		}
		if again := mustParse(t, string(e.YAML())); !slices.Equal(again.Trials, e.Trials) || !slices.Equal(again.Cases(), e.Cases()) {
			t.Errorf("with %q the resolved file gives other trials:\n%s", c.sets, e.YAML())
		}
	}
}

func TestEqualCasesBothRunWithTheDrawsOfNoCase(t *testing.T) {
	plain := mustParse(t, "protocol: baseline").Trials[0]
	trials := mustParse(t, "{protocol: baseline, cases: [{name: a}, {name: ../b}]}").Trials
	if len(trials) != 2 || trials[0].ID == trials[1].ID || trials[0].ID == plain.ID || strings.Contains(trials[1].ID, "/") {
		t.Fatalf("the trials are %+v", trials)
	}
	for _, trial := range trials {
		if trial.DrawID() != plain.ID {
			t.Errorf("the case %s draws as %s, want %s", trial.Params.Case, trial.DrawID(), plain.ID)
		}
	}
}

func TestKeysThatDifferOnlyBetweenCasesAreNotSwept(t *testing.T) {
	var params []Params
	for _, trial := range mustParse(t, threeCases).Trials {
		params = append(params, trial.Params)
	}
	if got := fmt.Sprint(Swept(params)); got != "[validators quorum]" {
		t.Errorf("the swept keys are %s", got)
	}
}

func TestBadCases(t *testing.T) {
	for file, want := range map[string]string{
		"cases:":                                       "x.yaml:1: cases: takes a list",
		"cases: !set [{name: a}]":                      "x.yaml:1: cases: has the YAML tag",
		"case: [{name: a}]":                            "did you mean cases?",
		"cases:\n- a":                                  "x.yaml:2: a case has a name and keys",
		"cases:\n- name: a\n- quorum: 6":               "x.yaml:3: a case needs a name",
		"cases:\n- name: ' '":                          "x.yaml:2: name: is blank",
		"cases:\n- name: [a, b]":                       "x.yaml:2: name: takes one value",
		"cases:\n- name: \"a\\e\"":                     "cannot be printed",
		"cases:\n- name: a b\n- name: A  b":            `x.yaml:3: name: "A  b" is taken by the case on line 2`,
		"cases:\n- &a {name: a}\n- *a":                 `x.yaml:3: name: "a" is taken by the case on line 2`,
		"cases:\n- name: a\n  qourum: 6":               "x.yaml:3: qourum: unknown key; did you mean quorum?",
		"cases:\n- name: a\n  origin: {format: 1}":     "x.yaml:3: origin: unknown key",
		"cases:\n- name: a\n  quorum: x":               `x.yaml:3: quorum: "x" is not a whole number`,
		"cases:\n- name: a\n  repeats: 2":              "x.yaml:3: repeats: takes one value for the whole experiment",
		"cases:\n- name: a\n  cases: []":               "x.yaml:3: cases: a case cannot have cases",
		"cases:\n- name: a\n  quorum: 99":              `x.yaml:3: quorum: no trial is left: in the case "a", quorum 99`,
		"repeats: 30000\ncases: [{name: a},{name: b}]": "x.yaml:1: repeats: the lists and repeats multiply to 120000 trials",
		"cases: " + count(maxCases+1):                  "x.yaml:1: cases: there are 101",
	} {
		expect.Text(t, strings.Join(problemsOf(t, file), "\n"), want)
	}
	for set, want := range map[string]string{
		"protocol=classic":             "--set protocol: has no effect, since every case sets this key itself",
		"cases=[{name: a, quorum: x}]": `--set cases: quorum: "x" is not`,
		"cases=[{name: a}, {name: a}]": `--set cases: name: "a" is taken by an earlier case`,
		"cases.full.quorum=6":          "can only be replaced as a whole",
	} {
		expect.Text(t, strings.Join(problemsOf(t, threeCases, set), "\n"), want)
	}
	expect.Text(t, mustParse(t, threeCases).BlameCase("blind", "quorum", "bad").Error(), `x.yaml:11: quorum: in the case "blind", bad`)
}

func TestTheDocsExampleOfCases(t *testing.T) {
	data, err := os.ReadFile("../../docs/experiments.md")
	expect.NoError(t, err)
	_, section, _ := strings.Cut(string(data), "## Cases")
	_, example, _ := strings.Cut(section, "```yaml\n")
	example, rest, _ := strings.Cut(example, "```")
	expect.Text(t, rest, fmt.Sprintf("This file has %d trials", len(mustParse(t, example).Trials)))
}
