package experiment

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestResilienceGivesTheDefaultAndTheLimitOfF(t *testing.T) {
	defineVote(t, Traits{Resilience: 3})
	expect.NoError(t, errors.Join(DefineProtocol("crash", "ballot", 1, Traits{Resilience: 2}), DefineProtocol("bare", "ballot", 1, Traits{}),
		DefineProtocol("fast", "", 1, Traits{Resilience: 3}), DefineProtocol("free", "", 1, Traits{})))
	for file, want := range map[string]string{
		"{protocol: vote, validators: [3, 4, 7, 10, 16]}":        "0 1 2 3 5 [validators] []",
		"{protocol: bare, validators: [4, 7, 10, 16]}":           "0 0 1 1 [validators] []",
		"{protocol: [vote, crash, bare], validators: 10}":        "3 4 1 [protocol faulty] []",
		"{protocol: [vote, crash], validators: [4, 7]}":          "1 1 2 3 [protocol validators faulty] []",
		"{protocol: vote, validators: 9, faulty: [2, 3]}":        "2 [] [faulty=3: faulty 3 needs more than 9 validators (n > 3f), and there are 9]",
		"{protocol: free, validators: 10, faulty: [9, 10]}":      "9 [] [faulty=10: faulty 10 is not less than the 10 validators]",
		"{protocol: [classic, fast], validators: 10, faulty: 3}": "3 [] [protocol=classic: faulty 3 needs more than 12 validators (n > 4f), and there are 10]",
	} {
		e := mustParse(t, file)
		var params []Params
		for _, trial := range e.Trials {
			params = append(params, trial.Params)
		}
		if got := fmt.Sprint(column(e, "faulty"), " ", Swept(params), e.Skipped); got != want {
			t.Errorf("%s has the f, swept keys and skips\n%s, want\n%s", file, got, want)
		}
	}
	_, err := Parse("x.yaml", []byte("faulty: (n-1)/3"))
	expect.Error(t, err, "write auto", "Traits.Resilience")
	expect.Error(t, DefineProtocol("odd", "ballot", 1, Traits{Resilience: -1}), "its Resilience is -1")
}

func TestAPanicInATraitRefusesTheExperiment(t *testing.T) {
	unlisted := IntOption("ballot.unlisted", 1, 1, 9, "")
	refuse := func(p *Params) error { return fmt.Errorf("%d", unlisted.In(p)) }
	defineVote(t, Traits{})
	expect.NoError(t, errors.Join(DefineProtocol("refuses", "ballot", 1, Traits{Refuse: refuse}), DefineAttack("bribe", "ballot", "", AttackTraits{Refuse: refuse}),
		DefineProtocol("fixes", "ballot", 1, Traits{Fixed: map[string]func(*Params){"faulty": func(*Params) { panic("early") }}})))
	for file, cause := range map[string]string{
		"protocol: [vote, refuses]":                             "protocol: Traits.Refuse of refuses: panic: the key ballot.unlisted is read, and must be listed in Workload.Keys",
		"protocol: [vote, fixes]":                               "protocol: Traits.Fixed of fixes: panic: early, in ",
		"{protocol: vote, adversary.strategy: [silent, bribe]}": "adversary.strategy: Traits.Refuse of bribe: panic",
		"ballot: {unlisted: 2}":                                 "ballot: unknown key; if it is for a protocol or an attack that you wrote, list it in Workload.Keys",
		"{protocol: vote, store: disk}":                         "Traits.Durable",
	} {
		_, err := Parse("x.yaml", []byte(file))
		expect.Error(t, err, cause)
	}
}

func TestLaterOperationsAndAttacksReadTheirDeadline(t *testing.T) {
	defineVote(t, Traits{})
	expect.NoError(t, errors.Join(DefineProtocol("register", "memory", 2, Traits{}), DefineAttack("bribe", "ballot", "", AttackTraits{})))
	for file, want := range map[string]string{"protocol: register": "5s", "{protocol: vote, adversary.strategy: [silent, bribe]}": "60s 5s"} {
		if e := mustParse(t, file, "load.settleDeadline=5s"); column(e, "load.settleDeadline") != want || e.Skipped != nil {
			t.Errorf("%s has the deadlines %s and the skips %v, want %s and none", file, column(e, "load.settleDeadline"), e.Skipped, want)
		}
	}
}

func TestAProgramOffersOnlyWhatItCanRun(t *testing.T) {
	stored, before := mustParse(t, "adversary.strategy: erase"), known()
	t.Cleanup(func() { current.Store(before) })
	expect.NoError(t, errors.Join(DefineProtocol("broken", "ballot", 1, Traits{Control: true}), DefineProtocol("vote", "ballot", 1, Traits{}),
		DefineProtocol("register", "memory", 2, Traits{}), DefineAttack("bribe", "ballot", "The briber wins.", AttackTraits{})))
	if got := column(mustParse(t, "validators: 4"), "protocol"); got != "vote" {
		t.Errorf("the default protocols are %s", got)
	}
	for file, cause := range map[string]string{
		"protocol: VOTEE":                        "is not one of broken, vote, register; did you mean vote?",
		"adversary.strategy: x":                  "is not one of silent, garbage, bribe",
		"{protocol: stealthdust, validators: 4}": "protocol: this program lacks stealthdust, and has broken, vote, register",
	} {
		_, err := Parse("x.yaml", []byte(file))
		expect.Error(t, err, cause)
	}
	schema := string(Schema())
	expect.Text(t, schema, "vote serves the workload ballot.", "Its goal: The briber wins.", `"default":["vote"]`)
	if strings.Contains(schema, "stealthdust") || strings.Contains(schema, "double-spend") {
		t.Error("the schema offers built-in protocols or attacks")
	}
	if again := mustParse(t, string(stored.YAML())); again.Trials[1] != stored.Trials[1] {
		t.Errorf("a stored experiment of built-in protocols now has the trials %v", again.Trials)
	}
}
