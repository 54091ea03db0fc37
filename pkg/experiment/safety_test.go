package experiment

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func sweptKeys(e *Experiment) string {
	var params []Params
	for _, trial := range e.Trials {
		params = append(params, trial.Params)
	}
	return strings.Join(Swept(params), " ")
}

func TestSafetyPlansEachProtocol(t *testing.T) {
	e := mustParse(t, "{validators: 741, safety: 40, protocol: [stealthdust, stealthdust-literal, baseline, baseline-open, classic]}")
	const secret, blind = "40/138/741/0.269/92/27 ", "40/82/741/0.25/49/72 "
	if got := column(e, "safety", "quorum", "candidates", "eta", "threshold", "fractions"); got != secret+secret+blind+blind+"none/741/741/0/649/1" || e.Skipped != nil {
		t.Errorf("the trials have %s, and the skips are %v", got, e.Skipped)
	}
	byHand := mustParse(t, "{validators: 741, protocol: [stealthdust, classic], quorum: 138, eta: 0.269, fractions: 27}").Trials
	if planned := e.Trials[0]; planned.ID == byHand[0].ID || planned.DrawID() != byHand[0].ID {
		t.Errorf("the planned trial %s draws as %s, want the draws and not the id of %s", planned.ID, planned.DrawID(), byHand[0].ID)
	}
	if e.Trials[4] != byHand[1] {
		t.Errorf("classic runs as %+v, and without safety as %+v", e.Trials[4], byHand[1])
	}
	if stored, _ := json.Marshal(byHand); strings.Contains(string(stored), "safety") {
		t.Errorf("trials without safety are stored as %s", stored)
	}
}

func TestSafetyInASweep(t *testing.T) {
	const told = "the trials that have safety plan it for themselves, as in "
	for _, c := range []struct {
		sets, quorums, swept string
		skips                []string
	}{
		{"validators=[100, 741];protocol=[stealthdust, baseline]", "37 35 138 82", "protocol validators", nil},
		{"safety=[none, 20, 40];protocol=[stealthdust, classic]", "9 741 76 138", "protocol safety", nil},
		{"cases=[{name: a}, {name: b, safety: none}];validators=[100, 741]", "37 9 138 9", "validators", nil},
		{"safety=[none, 40];quorum=[9, 12]", "9 12 138", "safety quorum", []string{"quorum=[9, 12]: " + told + "quorum=138 for stealthdust with 741 validators"}},
		{"quorum=9;fractions=auto", "138", "", []string{"quorum=9: " + told, "fractions=auto: " + told + "fractions=27"}},
		{"cases=[{name: a, eta: 0.25}]", "138", "", []string{`case="a" eta=0.25: ` + told}},
		{"quorum=138", "138", "", nil},
		{"protocol=classic", "741", "", []string{"safety=40: classic does not read it"}},
		{"validators=100;parallel=[1, 5];threshold=[3, 4]", "37", "", []string{
			"parallel=5: stealthdust has no parameters for safety 40 with 100 validators, faulty 12 and parallel 5: no parameters reach 2^-40", "threshold=[3, 4]: " + told,
		}},
		{"validators=100;faulty=[12, 25]", "37", "", []string{"faulty=25: faulty 25 needs more than 100 validators"}},
	} {
		e := mustParse(t, "{validators: 741, safety: 40, protocol: stealthdust}", strings.Split(c.sets, ";")...)
		if got := column(e, "quorum"); got != c.quorums || sweptKeys(e) != c.swept ||
			!slices.EqualFunc(e.Skipped, c.skips, func(s Skip, want string) bool { return strings.HasPrefix(s.String(), want) }) {
			t.Errorf("%s gives the quorums %s, sweeps %q and skips %q\nwant %s, %q and %q", c.sets, got, sweptKeys(e), e.Skipped, c.quorums, c.swept, c.skips)
		}
		if again := mustParse(t, string(e.YAML())); !slices.Equal(again.Trials, e.Trials) || !slices.Equal(again.Skipped, e.Skipped) {
			t.Errorf("with %s the resolved file gives other trials or skips:\n%s", c.sets, e.YAML())
		}
	}
	for file, cause := range map[string]string{
		"safety: 0":   `x.yaml:1: safety: "0" is not a whole number from 1 to 128, or none`,
		"safety: 129": "from 1 to 128",
		"validators: 100\nparallel: 5\nsafety: 40": "x.yaml:3: safety: no trial is left: stealthdust has no parameters",
	} {
		expect.Text(t, strings.Join(problemsOf(t, file), "\n"), cause)
	}
}

func TestAProtocolOfYourOwnIsPlannedByItsTraits(t *testing.T) {
	defineVote(t, Traits{})
	calls := 0
	sample := func(p *Params) error {
		if calls++; p.Safety > p.Validators {
			return errors.New("a sample has one validator for each bit")
		}
		p.Quorum, p.Candidates = p.Safety, 1
		return nil
	}
	expect.NoError(t, errors.Join(
		DefineProtocol("sample", "ballot", 1, Traits{Secret: true, Plan: sample, Fixed: map[string]func(*Params){"candidates": func(p *Params) { p.Candidates = p.Quorum + 1 }}}),
		DefineProtocol("unplanned", "ballot", 1, Traits{Secret: true}),
		DefineProtocol("greedy", "ballot", 1, Traits{Secret: true, Plan: func(p *Params) error { p.Faulty = 0; return nil }}),
		DefineProtocol("wild", "ballot", 1, Traits{Secret: true, Plan: func(p *Params) error { p.Quorum = -1; return nil }}),
		DefineProtocol("panics", "ballot", 1, Traits{Secret: true, Plan: func(*Params) error { panic("early") }}),
	))
	const file = "{protocol: [sample, vote], safety: [30, 50], seed: [1, 2], eta: 0}"
	e := mustParse(t, file)
	if got, want := column(e, "protocol", "quorum", "candidates", "threshold"), "sample/30/31/20 vote/9/48/6"; got != want+" "+want {
		t.Errorf("the trials have %s, want %s for each seed", got, want)
	}
	expect.Text(t, fmt.Sprint(e.Skipped), "seed=2 protocol=sample safety=50: sample has no parameters for safety 50", "one validator for each bit")
	if mustParse(t, file); calls != 2 {
		t.Errorf("two parses called Plan %d times, want once for each safety", calls)
	}
	for protocols, cause := range map[string]string{
		"unplanned":      "no trial is left: unplanned reads quorum and has no Traits.Plan",
		"[vote, greedy]": "protocol: Traits.Plan of greedy: it sets faulty",
		"[vote, wild]":   `protocol: Traits.Plan of wild: its quorum "-1" is not a whole number`,
		"[vote, panics]": "protocol: Traits.Plan of panics: panic: early",
	} {
		_, err := Parse("x.yaml", []byte("safety: 40\nprotocol: "+protocols))
		expect.Error(t, err, cause)
	}
}
