package sweep_test

import (
	"testing"

	"github.com/stealthdust/testbed/internal/sweep"
	"github.com/stealthdust/testbed/internal/sweep/shard"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestEveryPartWithALiveTrialGetsTheAgentsOfTheWholeExperiment(t *testing.T) {
	for index, needs := range []bool{true, true, false} {
		plan, err := sweep.Load("quick", []string{"protocol=baseline", "validators=[9,12]", "candidates=9", "quorum=6", "adversary.fraction=0"})
		expect.NoError(t, err)
		plan.Divide(shard.Shard{Index: index + 1, Count: 3})
		if plan.NeedsAgents() != needs || len(plan.Live()) != 2 || plan.Validators() != 12 {
			t.Errorf("part %d needs agents: %v, for %d trials and %d validators; want %v, 2 and 12",
				index+1, plan.NeedsAgents(), len(plan.Live()), plan.Validators(), needs)
		}
	}
}
