package campaign_test

import (
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/cli/orchestrator"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/internal/trial/registry"
)

func TestTheCommandPassesOnlyWhatWasChecked(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		protocol        bug
		schedules       string
		code            int
		want, notWanted string
	}{
		{correct, "20", 0, "Passed: 20 of 20.", "Inconclusive"},
		{stalls, "1", 0, "Inconclusive: no schedule failed, but no operation of the load completed in [stalls]", "Passed"},
		{stalls, "30", 1, "no operation of stalls completed in 30 schedules", "Passed"},
		{"attacked", "20", 0, "the attack broken itself failed", "Passed: 20"},
		{"large", "1", 2, "it needs 100 validators", "Passed"},
	} {
		expect.NoError(t, registry.Add(protocols[c.protocol], overwrite, broken))
		var stdout, stderr strings.Builder
		code := cli.Run(t.Context(), orchestrator.New(), []string{"campaign", "--protocol", string(c.protocol), "--schedules", c.schedules}, &stdout, &stderr)
		if output := stdout.String() + stderr.String(); code != c.code || !strings.Contains(output, c.want) || strings.Contains(output, c.notWanted) {
			t.Errorf("%+v exits with %d after:\n%s", c, code, output)
		}
	}
}
