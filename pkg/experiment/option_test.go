package experiment

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

var (
	size    = IntOption("ballot.maxSize", 3, 1, 5000, "The size.")
	share   = FloatOption("ballot.share", 0.5, 0, 1, "")
	weight  = FloatOption("ballot.weight", 1, 1, math.Inf(1), "")
	open    = BoolOption("ballot.open", false, "")
	timeout = DurationOption("vote.timeout", time.Second, time.Millisecond, "")
	order   = ChoiceOption("vote.order", []string{"fixed", "round-robin"}, "")

	everyKind = Traits{Keys: []Key{timeout, size, share, weight, open, order}}
)

func TestOptionsAreSpeltLikeOtherKeys(t *testing.T) {
	defineVote(t, everyKind)
	for file, want := range map[string]string{
		"": "3 0.5 1 false 1s fixed",
		"ballot: {maxSize: 1_000, share: 10%, weight: 1e9, open: yes}\nvote: {timeout: 20 ms, order: Round-Robin}": "1000 0.1 1e+09 true 20ms round-robin",
		"Ballot.maxsize: [5e3, 5000]\nballot.share: 0\nvote.timeout: [1ms, 1000us]":                                "5000 0 1 false 1ms fixed",
	} {
		e := mustParse(t, file, "protocol=vote")
		p := &e.Trials[0].Params
		if got := fmt.Sprintln(size.In(p), share.In(p), weight.In(p), open.In(p), timeout.In(p), order.In(p)); got != want+"\n" || len(e.Trials) != 1 {
			t.Errorf("%q gives %d trials, the first with %s; want one with %s", file, len(e.Trials), got, want)
		}
	}
	for file, cause := range map[string]string{
		"ballot.maxSize: 0": "not a whole number from 1 to 5000", "ballot.maxSize: 5001": "not a whole number", "ballot.maxSize: auto": "not a whole number",
		"ballot.share: 10": "needs its % sign", "ballot.weight: 0.5": "not a number from 1", "ballot.open: 1": "not true or false",
		"vote.timeout: 0": "not a time from 1ms", "vote.timeout: auto": "cannot be auto", "vote.order: fixd": "did you mean fixed?",
		"ballot: {shar: 1}": "did you mean ballot.share?", "vote: 1": "its keys are vote.order, vote.timeout",
	} {
		_, err := Parse("x.yaml", []byte(file))
		expect.Error(t, err, "x.yaml:1: ", cause)
	}
}

func TestABadOptionIsRefusedWhenItIsDefined(t *testing.T) {
	defineVote(t, everyKind)
	flag := func(name string) Key { return BoolOption(name, false, "") }
	for cause, keys := range map[string][]Key{
		"needs a name like":          {flag("fast"), flag("a.b.c"), flag("A.b"), flag("x-a.b"), flag("a."), &Option[int]{}},
		"needs a section of its own": {flag("load.mine"), flag("quorum.mine"), flag("oneatatime.mine"), flag("origin.mine"), flag("oRigin.mine")},
		"is declared twice":          {flag("ballot.open"), flag("ballot.maxsize")},
		"in letter case":             {flag("baLlot.other")},
		"the default of its key": {
			IntOption("a.b", 0, 1, 9, ""), IntOption("a.b", -1, -5, 5, ""), IntOption("a.b", 0, 0, -1, ""), FloatOption("a.b", 2, 0, 1, ""),
			FloatOption("a.b", math.NaN(), 0, 1, ""), FloatOption("a.b", 0, 0, math.NaN(), ""), DurationOption("a.b", 0, time.Second, ""), ChoiceOption("a.b", nil, ""),
		},
		"the choice": {ChoiceOption("a.b", []string{"fast", "Slow"}, ""), ChoiceOption("a.b", []string{"fast", "null"}, ""), ChoiceOption("a.b", []string{"", "b"}, "")},
	} {
		for i, k := range keys {
			if err := DefineProtocol("new", "ballot", 1, Traits{Keys: []Key{k}}); err == nil || !strings.Contains(err.Error(), cause) {
				t.Fatalf("key %d gives %v, want %q", i, err, cause)
			}
		}
	}
	expect.NoError(t, DefineProtocol("new", "ballot", 1, Traits{Keys: []Key{open, open}}))
}

func TestAnOptionIsSweptOnlyWhereItIsRead(t *testing.T) {
	price := IntOption("bribe.price", 1, 1, 9, "")
	defineVote(t, Traits{Keys: []Key{size}})
	expect.NoError(t, errors.Join(DefineProtocol("bare", "ballot", 1, Traits{}), DefineAttack("bribe", "ballot", "", AttackTraits{Keys: []Key{price}})))
	e := mustParse(t, "{protocol: [vote, bare], ballot.maxSize: [4, 5], bribe.price: [2, 3], adversary.strategy: [silent, bribe]}")
	want := "vote/4/1 bare/3/1 vote/5/1 vote/4/2 bare/3/2 vote/4/3 bare/3/3 vote/5/2 vote/5/3"
	if got := column(e, "protocol", "ballot.maxSize", "bribe.price"); got != want {
		t.Errorf("the trials are\n%s, want\n%s", got, want)
	}
	ids, params := map[string]bool{}, map[Params]bool{}
	for _, trial := range e.Trials {
		ids[trial.ID], params[trial.Params] = true, true
	}
	if len(ids) != len(e.Trials) || len(params) != len(e.Trials) || !slices.Equal(mustParse(t, string(e.YAML())).Trials, e.Trials) {
		t.Errorf("two trials are alike, or the resolved file gives others:\n%s", e.YAML())
	}
}

func TestAnOptionAtItsDefaultIsNoPartOfAnID(t *testing.T) {
	var without string
	t.Run("before the protocol has the key", func(t *testing.T) {
		defineVote(t, Traits{})
		without = mustParse(t, "protocol: vote").Trials[0].ID
	})
	defineVote(t, everyKind)
	// The second hash is that of the line "ballot.maxSize=4\n".
	trials := mustParse(t, "{protocol: vote, ballot.maxSize: [3, 4]}").Trials
	if trials[0].ID != without || trials[1].ID != "vote-d656dbff09a1-r0" {
		t.Errorf("the ids are %s and %s, and %s without the key", trials[0].ID, trials[1].ID, without)
	}
}

func TestTheResolvedFileKeepsAnOptionThatSkippedItsProtocol(t *testing.T) {
	defineVote(t, Traits{Keys: []Key{size}, Refuse: func(p *Params) error {
		if p.Validators /= 2; size.In(p) > p.Validators {
			return errors.New("the ballot is too large")
		}
		return nil
	}})
	expect.NoError(t, DefineProtocol("bare", "ballot", 1, Traits{}))
	e := mustParse(t, "{protocol: [vote, bare], ballot.maxSize: 25}")
	expect.Text(t, fmt.Sprint(e.Skipped), "protocol=vote: the ballot is too large")
	if got := column(mustParse(t, string(e.YAML())), "protocol"); got != "bare" {
		t.Errorf("the resolved file has trials of %s", got)
	}
	if got := column(mustParse(t, "protocol: vote"), "validators"); got != "48" {
		t.Errorf("Refuse has changed the trial's validators to %s", got)
	}
}

func TestOptionsAreAnObjectInJSON(t *testing.T) {
	defineVote(t, Traits{Keys: []Key{timeout, size}})
	want := mustParse(t, "{protocol: vote, ballot.maxSize: 4}").Trials[0].Params
	data, err := json.Marshal(want)
	expect.NoError(t, err)
	expect.Text(t, string(data), `"options":{"ballot.maxSize":"4","vote.timeout":"1s"},"workload":"ballot"`)
	var got Params
	if expect.NoError(t, json.Unmarshal(data, &got)); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	for _, bad := range []string{`{"size": "1"}`, `{"a.b": 1}`, `{"a.b": "1\nc.d=2"}`, `"a.b=1"`} {
		if err := json.Unmarshal([]byte(bad), new(Options)); err == nil {
			t.Errorf("%s is read as options", bad)
		}
	}
	if data, _ := json.Marshal(mustParse(t, "{}").Trials[0]); bytes.Contains(data, []byte("options")) || bytes.Contains(data, []byte("workload")) || bytes.Contains(data, []byte("clients")) {
		t.Errorf("a trial of payments has a field of other workloads: %s", data)
	}
}

func TestResultsOfAnUnknownProtocolKeepTheirKeys(t *testing.T) {
	var lines bytes.Buffer
	t.Run("in the program that has it", func(t *testing.T) {
		defineVote(t, Traits{Secret: true, Keys: everyKind.Keys})
		expect.NoError(t, DefineProtocol("bare", "ballot", 1, Traits{}))
		for _, trial := range mustParse(t, "{protocol: [vote, bare], quorum: [6, 9], ballot.maxSize: [4, 5]}").Trials {
			result := Result{Format: Format, ID: trial.ID, Status: StatusOK, Params: trial.Params, Operations: []NamedOperation{{Op: "cast"}}}
			expect.NoError(t, json.NewEncoder(&lines).Encode(result))
		}
	})
	results, err := ReadResults(&lines)
	expect.NoError(t, err)
	var params []Params
	for _, r := range results {
		params = append(params, r.Params)
	}
	check := func() {
		t.Helper()
		vote, bare := params[0], params[1]
		for key, want := range map[string]string{
			"ballot.maxSize": "4 true 4 true", "ballot.share": "0.5 true 0.5 true", "vote.timeout": "1s true 1000 true",
			"vote.order": "fixed true 0 false", "quorum": "6 true 6 true", "load.other": " false 0 false",
		} {
			text, known := vote.Value(key)
			number, numeric := vote.Number(key)
			if got := fmt.Sprintf("%s %t %v %t", text, known, number, numeric); got != want || vote.Ignores(key) {
				t.Errorf("%s is ignored, or gives %s; want %s", key, got, want)
			}
		}
		if !vote.Ignores("load.buyers") || !bare.Ignores("ballot.maxSize") || bare.Ignores("load.clients") {
			t.Error("the trials ignore the wrong keys")
		}
		if got := Swept(params); !slices.Equal(got, []string{"protocol", "quorum", "ballot.maxSize"}) || results[0].Main().Op != "cast" {
			t.Errorf("the swept keys are %v, and the operation is %s", got, results[0].Main().Op)
		}
	}
	check()
	// Another protocol may have a key of the same name.
	ownCatalog(t)
	expect.NoError(t, DefineProtocol("other", "ballot", 1, Traits{Keys: []Key{size}}))
	check()
}

func TestOnlyATrialThatRanNeedsItsOperations(t *testing.T) {
	for rest, good := range map[string]bool{
		`"status": "error"`: true, `"status": "ok"`: false,
		`"status": "ok", "operations": [{"op": "cast"}]`: true, `"status": "ok", "operations": [{"op": "../x"}]`: false,
	} {
		if _, err := ReadResults(strings.NewReader(`{"format": 1, "id": "a", "params": {"workload": "ballot"}, ` + rest + "}")); (err == nil) != good {
			t.Errorf("a line with %s gives the error %v", rest, err)
		}
	}
}

func TestTheSchemaHasWhatIsDefined(t *testing.T) {
	defineVote(t, everyKind)
	expect.NoError(t, DefineAttack("bribe", "ballot", "", AttackTraits{}))
	expect.Text(t, string(Schema()), `"classic","vote"]`, `"prompt","bribe"]`, `"enum":["fixed","round-robin"]`,
		`"ballot.maxSize":{"$ref":"#/properties/ballot/properties/maxSize"}`,
		`"maxSize":{"description":"The size.\n\nIt takes a whole number from 1 to 5000.","default":3,`, `"minimum":1,"maximum":5000`)
}
