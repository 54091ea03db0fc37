package sweep_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stealthdust/testbed/internal/runtime/sim/simtest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestATrialsLineSaysWhatWentWrong(t *testing.T) {
	file := filepath.Join(t.TempDir(), "small.yaml")
	expect.NoError(t, os.WriteFile(file, []byte("{runtime: sim, crypto: modelled, protocol: baseline, validators: 9, quorum: 6, load: {duration: 1s, warmup: 0s}}"), 0o666))
	costs := filepath.Join(t.TempDir(), "costs.csv")
	expect.NoError(t, os.WriteFile(costs, simtest.Costs().Encode(), 0o666))
	for _, c := range []struct{ overrides, want []string }{
		{nil, []string{"✓ [1/1] baseline: 5 of 5 paid, p50 155 ms\n"}},
		{[]string{"network.delay=20s"}, []string{"! [1/1] baseline: 0 of 5 paid\n  all 5 payments timed out, probably because"}},
		{[]string{"load.settleDeadline=50ms"}, []string{"! [1/1] baseline: 5 of 5 paid", "\n  all 2 settlements timed out"}},
		{[]string{"load={rate: 1000, sellers: 1, deadline: 500ms}"}, []string{"p50 at least ", " shed, saturated\n  saturated: the sellers shed"}},
		{[]string{"protocol=stealthdust", "network.hold=1ms"}, []string{"% of the holds overran"}},
		{[]string{"load={rate: max, deadline: 50ms}"}, []string{"! [1/1] baseline: found no sustained rate"}},
		{[]string{"load={rate: max, sellers: 1}", "network.delay=50ms"}, []string{"✓ [1/1] baseline: sustained", "lengthened the window to 2s, after a warm-up of 1s"}},
	} {
		_, _, screen := simulate(t, file, append(c.overrides, "sim.costs="+costs)...)
		expect.Text(t, screen, c.want...)
	}
}
