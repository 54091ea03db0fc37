package experiment

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func mustParse(t *testing.T, file string, overrides ...string) *Experiment {
	t.Helper()
	e, err := Parse("x.yaml", []byte(file), overrides...)
	if err != nil {
		t.Fatalf("parsing %q with %q: %v", file, overrides, err)
	}
	return e
}

// column gives the values of some keys for each trial.
func column(e *Experiment, names ...string) string {
	var rows []string
	for _, trial := range e.Trials {
		var row []string
		for _, name := range names {
			value, _ := trial.Params.Value(name)
			row = append(row, value)
		}
		rows = append(rows, strings.Join(row, "/"))
	}
	return strings.Join(rows, " ")
}

func TestDefaults(t *testing.T) {
	const second = Duration(time.Second)
	want := Params{
		Name: "x", Runtime: Local, Seed: 1, Repeats: 1, Protocol: StealthDust,
		Validators: 48, Faulty: 5, Quorum: 9, Candidates: 48, Eta: 0.25, Threshold: 6, Parallel: 1, Fractions: 16,
		Crypto:    Ristretto,
		Adversary: Adversary{Strategy: Silent, Attempts: 100, Grind: 1},
		Network: Network{
			Delay: 20 * millisecond, Batch: 2 * millisecond, BatchBytes: 65536, Hops: 1, Paths: 2, Padding: true,
			Hold: Auto, Retry: Auto,
		},
		Load: Load{
			Rate: 5, Arrivals: Even, Duration: 10 * second, Warmup: second, Deadline: 10 * second,
			Buyers: 4, Sellers: 4, Owners: 1, Settlements: 2, FundsPerSettlement: 1, Redeems: 2, PaymentsPerRedeem: 1,
			SettleDeadline: 60 * second, MessageLimit: 2_000_000,
		},
		Cluster: Cluster{ValidatorsPerPod: 1, Brokers: 1},
	}
	baseline := want
	baseline.Protocol = Baseline
	for _, file := range []string{"{}", "seed: 1\nload:\n  # rate: 9\n", "seed: 1\norigin: {format: 1}"} {
		e := mustParse(t, file)
		if len(e.Trials) != 2 || e.Trials[0].Params != want || e.Trials[1].Params != baseline {
			t.Errorf("%q gives %+v, want %+v and the same for the baseline", file, e.Trials, want)
		}
	}
}

func TestFormulas(t *testing.T) {
	e := mustParse(t, "protocol: stealthdust\nvalidators: [64, 65]\nquorum: [10, 11]")
	got := column(e, "faulty", "candidates", "threshold", "fractions")
	if want := "7/64/7/16 7/64/8/12 8/65/7/16 8/65/8/13"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	e = mustParse(t, "protocol: stealthdust\nthreshold: [9, auto, 6]")
	if got, want := column(e, "threshold", "fractions"), "9/8 6/16"; got != want {
		t.Errorf("with auto in a list: got %s, want %s", got, want)
	}
}

func TestAFileWithEverySection(t *testing.T) {
	data, err := os.ReadFile("testdata/sweep.yaml")
	if err != nil {
		t.Fatalf("reading the file: %v", err)
	}
	e := mustParse(t, string(data))
	if want := 3 * (2*2*3 + 2*3); e.Name != "example" || len(e.Trials) != want || len(e.Skipped) != 0 {
		t.Errorf("%q has %d trials and skips %v, want %d and none", e.Name, len(e.Trials), e.Skipped, want)
	}
	saved := mustParse(t, "\ufeff"+strings.ReplaceAll(string(data), "\n", "\r\n"))
	if !slices.Equal(saved.Trials, e.Trials) {
		t.Error("a byte order mark and CRLF change the trials")
	}
}

func TestRepeatsAreOutermostAndProtocolsInnermost(t *testing.T) {
	e := mustParse(t, "load: {rate: [2, 1]}\nrepeats: 2\nseed: [7, 8]")
	once := "7/2/stealthdust 7/2/baseline 7/1/stealthdust 7/1/baseline " +
		"8/2/stealthdust 8/2/baseline 8/1/stealthdust 8/1/baseline"
	if got := column(e, "seed", "load.rate", "protocol"); got != once+" "+once {
		t.Errorf("got %s, want twice %s", got, once)
	}
	for i, trial := range e.Trials {
		if trial.Repeat != i/8 {
			t.Errorf("trial %d is repeat %d, want %d", i, trial.Repeat, i/8)
		}
	}
}

func TestOneAtATimeChangesOneKeyForEachProtocolAndStrategy(t *testing.T) {
	const file = "{runtime: sim, oneAtATime: true, quorum: [9, 6, 12], network: {hops: [0, 1], hold: [auto, 0]}, adversary.strategy: [silent, erase]}"
	settings := map[string][]string{}
	for _, trial := range mustParse(t, file).Trials {
		p := trial.Params
		who := fmt.Sprint(p.Protocol, " ", p.Adversary.Strategy)
		settings[who] = append(settings[who], fmt.Sprint(p.Quorum, p.Network.Hops, p.Network.Hold == Auto))
	}
	for _, strategy := range []string{"silent", "erase"} {
		for protocol, want := range map[string][]string{
			"stealthdust": {"9 0 true", "9 0 false", "9 1 true", "6 0 true", "12 0 true"},
			"baseline":    {"9 0 true", "9 1 true", "6 0 true", "12 0 true"}, // It has no hold.
		} {
			if got := settings[protocol+" "+strategy]; !slices.Equal(got, want) {
				t.Errorf("%s with %s has the settings %q, want %q", protocol, strategy, got, want)
			}
		}
	}
}

func TestOneAtATimeNamesAListThatItCannotVary(t *testing.T) {
	if got := mustParse(t, "{oneAtATime: true, network: {hops: [0, 1], paths: [1, 2]}}").Skipped; len(got) != 1 || got[0].Combination != "network.paths=[1, 2]" {
		t.Errorf("got the skips %v, want one for paths", got)
	}
	if got := mustParse(t, "{oneAtATime: true, network: {hops: [1, 0], paths: [1, 2]}}").Skipped; got != nil {
		t.Errorf("with a relay first, got the skips %v", got)
	}
}

func TestIgnoredKeysHoldTheirDefaultAndRunOnce(t *testing.T) {
	for _, c := range []struct{ when, key, values, preset string }{
		{"protocol=baseline", "candidates", "[3, 24, 900]", "48"},
		{"protocol=baseline", "eta", "[0.1, 0.99]", "0.25"},
		{"protocol=baseline", "receipts", "[true, false]", "false"},
		{"protocol=baseline", "crypto", "[plain, ristretto]", "ristretto"},
		{"protocol=baseline", "network.hold", "[1ms, 2ms]", "auto"},
		{"adversary.fraction=0.02", "adversary.strategy", "[garbage, silent]", "silent"},
		{"adversary={fraction: 0.1, strategy: garbage}", "adversary.attempts", "[1, 2]", "100"},
		{"adversary.fraction=0.1", "adversary.grind", "[2, 3]", "1"},
		{"network.hops=0", "network.paths", "[1, 3]", "2"},
		{"network.regions=world.csv", "network.delay", "[1ms, 2ms]", "20ms"},
		{"runtime=local", "cluster.validatorsPerPod", "[2, 3]", "1"},
		{"load.cycle=true", "load.settlements", "[0, 1]", "2"},
		{"load.cycle=true", "load.redeems", "[0, 1]", "2"},
		{"load.cycle=true", "load.certified", "[true, false]", "false"},
	} {
		e := mustParse(t, "protocol: stealthdust", c.when, c.key+"="+c.values)
		if got := column(e, c.key); got != c.preset || (len(e.Skipped) > 0) != (c.when == "protocol=baseline") || !e.Trials[0].Params.Ignores(c.key) {
			t.Errorf("with %s, %s is %q and skips are %v; want one trial that ignores it and holds %s",
				c.when, c.key, got, e.Skipped, c.preset)
		}
	}

	p := mustParse(t, "adversary: {fraction: 0.1}").Trials[0].Params
	ignored := slices.DeleteFunc(Keys(), func(key string) bool { return !p.Ignores(key) })
	if want := []string{"srs", "adversary.attempts", "adversary.grind", "adversary.recycle", "adversary.background", "adversary.jitter",
		"network.regionsAre", "network.placement", "network.roundQueries", "network.roundProofs", "load.clients", "sim.costs", "sim.commit", "cluster.validatorsPerPod", "cluster.brokers", "cluster.loadgens"}; !slices.Equal(ignored, want) {
		t.Errorf("StealthDust with corrupt validators ignores %v, want %v", ignored, want)
	}
}

// Each case lists the last value that can exist, and then the first that cannot.
func TestSkipsLieExactlyAtTheBoundary(t *testing.T) {
	for _, c := range []struct{ file, key, kept, skipped, reason string }{
		{"protocol: baseline", "quorum", "48", "49", "more than the 48 validators"},
		{"", "candidates", "48", "49", "more than the 48 validators"},
		{"", "candidates", "12", "11", "at least 12 candidates"},
		{"{quorum: 21, eta: 0.3}", "candidates", "30", "29", "at least 30 candidates"}, // above 30 in floating point
		{"candidates: 12", "eta", "0.2500004", "0.250001", "at least 13 candidates"},
		{"", "threshold", "9", "10", "more than quorum 9"},
		{"", "threshold", "4", "3", "fractions has no default"},
		{"", "faulty", "11", "12", "n > 4f"},
		{"", "parallel", "16", "17", "more than the 16 fractions"},
		{"validators: 12", "network.hops", "10", "11", "at least 13 validators"},
		{"{validators: 2, quorum: 1}", "network.hops", "0", "1", "at least 3 validators"},
		{"", "load.rate", "0.1", "0.09", "holds no payment"},
		{"", "load.owners", "4", "5", "more than the 4 buyers"},
		{"load: {owners: 2}", "load.fundsPerSettlement", "1", "2", "settled alone"},
	} {
		overrides := []string{fmt.Sprintf("%s=[%s, %s]", c.key, c.kept, c.skipped)}
		if !strings.Contains(c.file, "protocol") {
			overrides = append(overrides, "protocol=stealthdust")
		}
		e := mustParse(t, c.file, overrides...)
		if column(e, c.key) != c.kept || len(e.Skipped) != 1 ||
			e.Skipped[0].Combination != c.key+"="+c.skipped || !strings.Contains(e.Skipped[0].Reason, c.reason) {
			t.Errorf("%q with %v keeps %q and skips %v; want %s skipped for %q",
				c.file, overrides, column(e, c.key), e.Skipped, c.skipped, c.reason)
		}
	}
}

func TestOverridesReplaceTheFileAndEachOther(t *testing.T) {
	e := mustParse(t, "runtime: kind\nquorum: [6, 9]\nnetwork: {hops: 2, paths: 3}\nprotocol: baseline",
		"runtime=local", "quorum=oops", "quorum=12", "network={hops: 3}", "name=a=b")
	if got, want := column(e, "runtime", "quorum", "network.hops", "network.paths", "name"), "local/12/3/3/a=b"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestSpellingsOfOneValueAreOneTrial(t *testing.T) {
	e := mustParse(t, `
protocol: baseline
validators: &n [50, "50", +50, 050]
seed: *n
adversary.fraction: [0, -0, 0.0, 0e3]
network: {delay: [1s, 1000ms, 1.0s], padding: [true, True]}`)
	if got, want := column(e, "validators", "seed", "adversary.fraction", "network.delay"), "50/50/0/1s"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestDefaultName(t *testing.T) {
	for file, want := range map[string]string{
		"quick": "quick", "a/b/v1.2.yml": "v1.2", ".yaml": "experiment", "": "experiment",
		"a\x1b\xffb.yaml": "a\ufffd\ufffdb", strings.Repeat("é", 300): strings.Repeat("é", 199) + "…",
	} {
		if e, err := Parse(file, []byte("{}")); err != nil || e.Name != want {
			t.Errorf("file %q: got %+v and %v, want the name %q", file, e, err, want)
		}
	}
}

// Result folders hold these IDs. The hashes are those of sha256sum over the lines that idStem describes.
func TestIDsArePinned(t *testing.T) {
	for file, want := range map[string]string{
		"protocol: baseline": "baseline-e3b0c44298fc-r0",
		"{protocol: baseline, name: other, repeats: 2, threshold: 6, candidates: 20}":        "baseline-e3b0c44298fc-r0",
		"{validators: 100, candidates: 50, adversary.fraction: 0.060, network.delay: 0.05s}": "stealthdust-47ad7f57e296-r0",
	} {
		if got := mustParse(t, file).Trials[0].ID; got != want {
			t.Errorf("%s has the ID %s, want %s", file, got, want)
		}
	}
}

// samples holds values for a key, by the last part of its name. Other keys take small whole numbers.
var samples = map[string][]string{
	"name":       {`"a: b # \"c\" \\n"`, `"null"`, `" <b>é\u00a0👩\u200d🔬 "`, "auto", "1e3"},
	"regions":    {`""`, "auto", `"a, [b].csv"`, `'C:\maps\x.csv'`},
	"regionsAre": {"round-trips", "one-way"}, "placement": {"spread", `"Buyers in a, b; nobody in c"`, "clients in São Paulo"},
	"runtime": {"local"}, "protocol": {"stealthdust", "baseline"}, "crypto": {"ristretto", "plain"},
	"strategy": {"silent", "garbage"}, "arrivals": {"even", "poisson"},
	"seed": {"0", "18446744073709551615"}, "validators": {"12", "48", "100"}, "quorum": {"3", "9", "12"},
	"faulty": {"auto", "0", "5"}, "candidates": {"auto", "12", "48"}, "threshold": {"auto", "3", "6"},
	"safety": {"none", "3", "20"}, "fractions": {"auto", "2"}, "eta": {"0", "0.25", "0.3"}, "fraction": {"0", "1e-9", "0.29"},
	"receipts": {"true", "false"}, "padding": {"true", "false"}, "cycle": {"true", "false"}, "certified": {"true", "false"}, "oneAtATime": {"true", "false"},
	"capRedeems": {"true", "false"}, "recycle": {"true", "false"}, "decoys": {"true", "false"}, "prepared": {"true", "false"}, "rounds": {"0", "20ms"},
	"delay": {"0", "1ns", "1.5s"}, "jitter": {"0", "500us"}, "batch": {"0", "1ms"}, "batchBytes": {"1024", "4096"},
	"hold": {"auto", "0", "5ms"}, "retry": {"auto", "1m"}, "hops": {"0", "1", "2"}, "rate": {"0.5", "max", "100"},
	"duration": {"1s", "1h"}, "warmup": {"0", "2s"}, "deadline": {"1s", "2s"}, "settleDeadline": {"1s", "24h"},
	"store": {"memory", "disk"}, "commit": {"1ms", "5ms"}, "loss": {"none", "0.1"}, "broker": {"none", "at 0s for 1s"},
	"clock": {"real", "virtual"}, "bandwidth": {"unlimited", "12.5MB", "1Gbit"}, "slow": {"none", "50% at 2.5x"},
	"crash": {"none", "1 at 0.5s", "2 at 0s for 1s and 1 at 2s"},
}

func samplesOf(key string) []string {
	if values, ok := samples[lastPart(key)]; ok {
		return values
	}
	return []string{"1", "2", "3"}
}

func drawExperiment(t *rapid.T) *Experiment {
	var file strings.Builder
	for _, name := range rapid.SliceOfNDistinct(rapid.SampledFrom(Keys()), 1, 8, rapid.ID).Draw(t, "keys") {
		values := rapid.SliceOfN(rapid.SampledFrom(samplesOf(name)), 1, 2).Draw(t, name)
		if known().find(name).single {
			fmt.Fprintf(&file, "%s: %s\n", name, values[0])
		} else {
			fmt.Fprintf(&file, "%s: [%s]\n", name, strings.Join(values, ", "))
		}
	}
	e, err := Parse("x.yaml", []byte(file.String()))
	if err != nil && strings.Contains(err.Error(), "no trial is left") {
		t.Skip("no combination can exist")
	}
	if err != nil {
		t.Fatalf("parsing\n%s: %v", &file, err)
	}
	return e
}

func TestResolvedFileGivesTheSameTrials(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		e := drawExperiment(t)
		again, err := Parse("other.yaml", e.YAML())
		if err != nil || !slices.Equal(again.Trials, e.Trials) || !slices.Equal(again.Skipped, e.Skipped) {
			t.Fatalf("the resolved file gives other trials, or the error %v:\n%s", err, e.YAML())
		}
		for _, s := range again.settings {
			if !s.written && (!s.key.plannable || !slices.ContainsFunc(e.Trials, func(t Trial) bool { return t.Params.Safety > 0 })) {
				t.Fatalf("the resolved file lacks %s:\n%s", s.key.name, e.YAML())
			}
		}
	})
}

func TestTrialsHaveDistinctIDsAndSurviveJSON(t *testing.T) {
	idPattern := regexp.MustCompile(`^[a-z]+-[0-9a-f]{12}-r\d+$`)
	rapid.Check(t, func(t *rapid.T) {
		seen := map[string]bool{}
		for _, trial := range drawExperiment(t).Trials {
			if seen[trial.ID] || !idPattern.MatchString(trial.ID) {
				t.Fatalf("the ID %q is repeated or malformed", trial.ID)
			}
			seen[trial.ID] = true
			var back Trial
			data, err := json.Marshal(trial)
			if err := errors.Join(err, json.Unmarshal(data, &back)); err != nil || back != trial {
				t.Fatalf("%+v came back as %+v, with the error %v", trial, back, err)
			}
		}
	})
}
