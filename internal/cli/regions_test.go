package cli_test

import (
	"maps"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stealthdust/testbed/pkg/experiment"
)

// overRegions runs the classic protocol in the simulator, beside the tables far.csv, half.csv and far.json.
func overRegions(t *testing.T, sets ...string) (out string) {
	t.Helper()
	dir := t.TempDir()
	write(t, filepath.Join(dir, "far.csv"), ",a,b,c,d\na,2,10,10,300\nb,10,2,10,300\nc,10,10,2,300\nd,300,300,300,2\n")
	write(t, filepath.Join(dir, "half.csv"), ",a,b,c,d\na,1\nb,5,1\nc,5,5,1\nd,150,150,150,1\n")
	write(t, filepath.Join(dir, "far.json"), `{"d": {"d": 2}, "a": {"a": 2, "b": 10, "c": 10, "d": 300}, "b": {"b": 2, "c": 10, "d": 300}, "c": {"c": 2, "d": 300}}`)
	file := write(t, filepath.Join(dir, "my.yaml"), "{runtime: sim, crypto: modelled, protocol: classic, validators: 12, network: {regions: far.csv},\n"+
		" load: {duration: 1s, settlements: 0, redeems: 0, buyers: 1, sellers: 1}}")
	out = filepath.Join(dir, "out")
	args := []string{"run", file, "--out", out}
	for _, set := range sets {
		args = append(args, "--set", set)
	}
	orchestrator(t, args...).exits(0, "Regions: ", "its longest link")
	orchestrator(t, args...).exits(0, "Every trial is already done")
	return out
}

func TestClientsStayWhereTheyAreInASweepOfValidators(t *testing.T) {
	t.Parallel()
	// The quorum needs the far region, 150 ms each way, and the buyer is 5 ms or 150 ms from the seller.
	want := map[string]float64{"": 312, "buyers in d": 457}
	all := results(t, overRegions(t, "validators=[24, 25, 26, 27]", "network.placement=[spread, buyers in d]"))
	for _, r := range all {
		placement := r.Params.Network.Placement
		if math.Abs(r.Pay.LatencyMs.P50-want[placement]) > 1 || r.Layout.Regions[2] != (experiment.Region{Name: "c", Validators: (r.Params.Validators + 2) / 4, Sellers: 1}) {
			t.Errorf("n = %d with %q takes %v ms in %+v, want %v", r.Params.Validators, placement, r.Pay.LatencyMs.P50, r.Layout, want[placement])
		}
	}
	if len(all) != 8 {
		t.Errorf("there are %d results, want 8", len(all))
	}
}

func TestSamplesDependOnATablesDelaysAndNotOnItsPathOrForm(t *testing.T) {
	t.Parallel()
	samples := func(network string) []string {
		out := overRegions(t, "load.arrivals=poisson", "network.jitter=5ms", "network="+network)
		return slices.Collect(maps.Values(files(t, filepath.Join(out, "samples"))))
	}
	want := samples("{regions: far.csv}")
	for _, network := range []string{"{regions: ./far.csv}", "{regions: far.json}", "{regions: half.csv, regionsAre: one-way}"} {
		if got := samples(network); len(got) != 1 || !slices.Equal(got, want) {
			t.Errorf("%s gives the samples\n%v\nwant\n%v", network, got, want)
		}
	}
}
