package experiment

import (
	"strings"
	"testing"
)

// A sweep that ran 8 load generators under the label 16 would show a plateau that is not there.
func TestLoadGeneratorsWithoutAClientAreSkipped(t *testing.T) {
	e := mustParse(t, "{runtime: kind, protocol: classic, load: {buyers: 4, sellers: 4}, cluster: {loadgens: [4, 8, 16]}}")
	if len(e.Trials) != 2 || e.Trials[1].Params.Loadgens() != 8 || len(e.Skipped) != 1 || !strings.Contains(e.Skipped[0].Reason, "needs a client, and there are 8") {
		t.Errorf("got %d trials, and skipped %+v", len(e.Trials), e.Skipped)
	}
}

func TestSeveralLoadGeneratorsRuleOutAnOutage(t *testing.T) {
	e := mustParse(t, "{runtime: kind, protocol: classic, faults: {broker: at 1s for 1s}, cluster: {loadgens: [1, 2]}}")
	if len(e.Trials) != 1 || len(e.Skipped) != 1 || !strings.Contains(e.Skipped[0].Reason, "use one load generator") {
		t.Errorf("got %d trials, and skipped %+v", len(e.Trials), e.Skipped)
	}
}
