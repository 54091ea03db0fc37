package forecast

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	_ "github.com/stealthdust/testbed/internal/testkit/withbuiltin"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/odds"
	"github.com/stealthdust/testbed/pkg/plugin"
)

func trials(t *testing.T, file string) []experiment.Trial {
	t.Helper()
	e, err := experiment.Parse("test.yaml", []byte("runtime: sim\n"+strings.ReplaceAll(file, "; ", "\n")))
	if err != nil {
		t.Fatalf("parsing the experiment: %v", err)
	}
	return e.Trials
}

func TestPredictions(t *testing.T) {
	// The chances with 12 corrupt are reference values of pkg/odds. The others can be counted by hand.
	const (
		ring  = "validators: 100; quorum: 12; candidates: 50; "
		all   = "validators: 100; quorum: 12; "
		small = "validators: 10; quorum: 1; eta: 0; " // f = 1, T = 1, p = 0.1
	)
	for _, c := range []struct {
		file             string
		failure, success plugin.Prediction
	}{
		{all + "protocol: stealthdust; adversary: {fraction: 0.12}; network: {hops: 0}", plugin.Prediction{Chance: 0.0211497, Kind: plugin.Exact}, none},
		{all + "protocol: stealthdust; adversary: {fraction: 0.12}", plugin.Prediction{Chance: 0.0211497, Kind: plugin.AtLeast}, none},
		{all + "protocol: baseline-open; adversary: {fraction: 0.12, strategy: garbage}", plugin.Prediction{Chance: 0.00529391, Kind: plugin.Exact}, none},
		{"validators: 10; quorum: 10; protocol: baseline", plugin.Prediction{Chance: 0, Kind: plugin.Exact}, none},
		{small + "protocol: baseline; parallel: 2", plugin.Prediction{Chance: (0 + 0.1) / 2, Kind: plugin.About}, none},
		{small + "protocol: stealthdust-literal; parallel: 2", none, none},
		{ring + "protocol: stealthdust; adversary: {fraction: 0.12, strategy: erase}", none, plugin.Prediction{Chance: 0.520643, Kind: plugin.Exact}},
		{ring + "protocol: stealthdust-literal; adversary: {fraction: 0.12, strategy: erase}", none, plugin.Prediction{Chance: 0.520643, Kind: plugin.AtLeast}},
		{ring + "protocol: baseline-open; adversary: {fraction: 0.12, strategy: erase}", none, plugin.Prediction{Chance: 0.000991308, Kind: plugin.Exact}},
		{small + "protocol: stealthdust; adversary: {strategy: erase}", none, plugin.Prediction{Chance: 0.1, Kind: plugin.Exact}},
		{small + "protocol: baseline; adversary: {fraction: 0.3, strategy: erase}", none, plugin.Prediction{Chance: 0.4, Kind: plugin.Exact}},
		{ring + "protocol: stealthdust; adversary: {fraction: 0.12, strategy: unmask}", none, plugin.Prediction{Chance: 0.520643, Kind: plugin.AtMost}},
		{ring + "protocol: baseline; adversary: {fraction: 0.12, strategy: unmask}", none, none},
		{ring + "protocol: stealthdust; adversary: {fraction: 0.12, strategy: burn}", none, plugin.Prediction{Chance: 0.0667523, Kind: plugin.Exact}},
		{ring + "protocol: baseline; adversary: {fraction: 0.12, strategy: burn}", none, plugin.Prediction{Chance: 0.0984972, Kind: plugin.Exact}},
		{ring + "protocol: stealthdust-literal; adversary: {strategy: burn}", none, none},
		{ring + "protocol: stealthdust; adversary: {strategy: observe}", none, none},
		{all + "protocol: classic; adversary: {fraction: 0.12}", plugin.Prediction{Chance: 0, Kind: plugin.Exact}, none},
		{all + "protocol: classic; adversary: {fraction: 0.13}", plugin.Prediction{Chance: 1, Kind: plugin.Exact}, none},
		{all + "protocol: classic; adversary: {fraction: 0.75, strategy: erase}", none, plugin.Prediction{Chance: 0, Kind: plugin.Exact}},
		{all + "protocol: classic; adversary: {fraction: 0.76, strategy: erase}", none, plugin.Prediction{Chance: 1, Kind: plugin.Exact}},
		{all + "protocol: classic; adversary: {fraction: 0.12, strategy: unmask}", none, plugin.Prediction{Chance: 0, Kind: plugin.AtMost}},
	} {
		same := func(got, want plugin.Prediction) bool {
			return got.Kind == want.Kind && (math.IsNaN(got.Chance) && want.Kind == "" || math.Abs(got.Chance-want.Chance) <= 1e-5*want.Chance)
		}
		p := trials(t, c.file)[0].Params
		if failure, success := Failure(p), Success(p); !same(failure, c.failure) || !same(success, c.success) {
			t.Errorf("%s: got the failure %v and the success %v, want %v and %v", c.file, failure, success, c.failure, c.success)
		}
	}
}

func TestWarnings(t *testing.T) {
	const safe, plan = "validators: 1000; quorum: 90; fractions: 300; ", "orchestrator plan"
	for file, want := range map[string][]string{
		safe + "protocol: [stealthdust, baseline]":                            nil,
		"validators: [48, 741]; safety: 40; protocol: [stealthdust, classic]": nil,
		"validators: [48, 741]; safety: 40":                                   {odds.StaticCaveat},
		"validators: [5, 9]; faulty: 1; protocol: classic":                    nil,
		"validators: 400; quorum: 30; candidates: [400, 200, 300]; protocol: [stealthdust, baseline]; repeats: 50": {
			"In 150 of 200 trials a buyer who corrupts f validators can erase a StealthDust payment, at worst with chance 0.5 (n=400, f=49, m=30, V_m=200, T=20).",
			"In 150 of 200 trials a quorum can be forged, at worst in 2^17.3 tries (StealthDust, n=400, f=49, m=30, V_m=200, T=20).",
			"In 200 of 200 trials colluders", plan,
		},
		"validators: 100; quorum: 12; candidates: 24; protocol: stealthdust": {"with chance over 0.99 (", "forged", "colluders", plan},
		"validators: 100; quorum: 12; protocol: baseline":                    {"chance 0.00099 (n=100, f=12, m=12, T=8). " + odds.UnmaskCaveat, "2^19.8", "colluders", plan},
		safe + "protocol: baseline; faulty: [124, 125, 130]":                 {"In 2 of 3 trials n is not above 8f, which the paper assumes; at worst n=1000 and f=130.", plan},
		"protocol: baseline; faulty: 0; quorum: 9; threshold: 3; fractions: [15, 16]": {"In 1 of 2 trials colluders who try 2^64 times may get more payments from a fund than its s2 fractions: " +
			"at worst the bound on that chance is 1 (baseline, n=48, f=0, m=9, T=3, s2=15).", plan},
		"protocol: stealthdust; validators: 741; quorum: 138; eta: 0.269; fractions: [27, auto]": {"In 1 of 2 trials colluders", plan},
		safe + "protocol: [baseline-open, baseline]":                                             {"baseline-open is a control"},
		safe + "protocol: [stealthdust-literal, baseline-open]":                                  {"stealthdust-literal and baseline-open are controls"},
	} {
		got := Warnings(trials(t, file))
		if len(got) != len(want) {
			t.Errorf("%s: got the warnings %q, want %d", file, got, len(want))
			continue
		}
		for i := range want {
			if !strings.Contains(got[i], want[i]) {
				t.Errorf("%s: %q lacks %q", file, got[i], want[i])
			}
		}
	}
}

func BenchmarkWarningsOfAWideSweep(b *testing.B) {
	var validators, quorums []string
	for i := 1; i <= 40; i++ {
		validators, quorums = append(validators, strconv.Itoa(400+6*i*i)), append(quorums, strconv.Itoa(7*i))
	}
	e, err := experiment.Parse("wide.yaml", fmt.Appendf(nil, "validators: [%s]\nquorum: [%s]", strings.Join(validators, ", "), strings.Join(quorums, ", ")))
	if err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		Warnings(e.Trials)
	}
	b.ReportMetric(float64(len(e.Trials)), "trials")
}

func TestARegionTableThatIsNamedOneWayGetsOneWarning(t *testing.T) {
	got := strings.Join(Warnings(trials(t, "network.regions: [aws-oneway-ms.csv, aws-rtt-ms.csv, one-way/doubled.csv]")), "\n")
	if strings.Count(got, "one-way delays") != 1 || !strings.Contains(got, `"aws-oneway-ms.csv"`) {
		t.Errorf("got the warnings %q, want one about the first table", got)
	}
}
