package sweep_test

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/display/status"
	"github.com/stealthdust/testbed/internal/runtime/sim"
	"github.com/stealthdust/testbed/internal/sweep"
	"github.com/stealthdust/testbed/internal/sweep/folder"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// All is free but checking a ring VRF proof, which takes 10 ms. The one seller checks T = 4 for each payment,
// and every candidate is selected, so none stalls. It can therefore serve 25 payments a second.
const (
	slowSeller = `
runtime: sim
crypto: modelled
protocol: stealthdust
validators: 9
quorum: 6
candidates: 6
eta: 0
network: {hops: 0, batch: 0}
load: {rate: max, sellers: 1, settlements: 1, redeems: 1}
sim: {costs: costs.csv}
`
	sellersCapacity = 25
)

func simulate(t *testing.T, file string, overrides ...string) (dir string, run *folder.Run, screen string) {
	t.Helper()
	plan, err := sweep.Load(file, overrides)
	expect.NoError(t, err)
	dir = t.TempDir()
	results, err := folder.Open(dir, plan.Experiment, plan.TableFiles)
	expect.NoError(t, err)
	var out strings.Builder
	expect.NoError(t, errors.Join(plan.Run(t.Context(), sim.Runtime{Costs: plan.Costs}, results, status.Screen{Writer: &out}, 1), results.Close()))
	run, err = folder.Read(dir)
	expect.NoError(t, err)
	return dir, run, out.String()
}

func TestMaxFindsTheCapacityThatTheCostsGive(t *testing.T) {
	costs, err := os.ReadFile("../runtime/sim/cost/costs.csv")
	expect.NoError(t, err)
	costs = regexp.MustCompile(`(?m),\d+$`).ReplaceAll(costs, []byte(",1"))
	costs = regexp.MustCompile(`(?m)^(ristretto\.verify\w*,\d+),1$`).ReplaceAll(costs, []byte("$1,10000000"))
	file := filepath.Join(t.TempDir(), "max.yaml")
	expect.NoError(t, errors.Join(os.WriteFile(file, []byte(slowSeller), 0o666), os.WriteFile(filepath.Join(filepath.Dir(file), "costs.csv"), costs, 0o666)))

	dir, run, screen := simulate(t, file)
	r := run.Results[0]
	s := r.Search
	if s.Rate < sellersCapacity/1.05 || s.Rate > sellersCapacity*1.02 || s.FailedRate <= sellersCapacity || s.Limit != experiment.LimitNode {
		t.Fatalf("found %+v, want %d a second and a node as the limit", s, sellersCapacity)
	}
	rate := strconv.FormatFloat(float64(s.Rate), 'f', -1, 64)
	expect.Text(t, screen, "at 5 a second, sustained", "✓ [1/1] stealthdust: sustained "+rate+" a second", "the one core of seller 0")
	if r.Params.Load.Rate != experiment.MaxRate || r.Settle.Completed != 1 || r.Redeem.Completed != 1 || s.Probes[0].Full {
		t.Errorf("got the rate %v, %+v and %+v, want max, and a settlement and a redeem in the stored run only", r.Params.Load.Rate, r.Settle, r.Redeem)
	}
	_, fixed, _ := simulate(t, filepath.Join(dir, "experiment.yaml"), "load.rate="+rate)
	if !slices.Equal(run.Samples[r.ID], fixed.Samples[fixed.Results[0].ID]) {
		t.Errorf("the stored samples are not those of a trial at %s a second", rate)
	}
}
