package provenance

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/sweep/folder"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func TestARunOnAClusterIsNotCreditedToTheOrchestratorsMachine(t *testing.T) {
	trial := func(imageID string) experiment.Result {
		return experiment.Result{Params: experiment.Params{Runtime: experiment.Kubernetes}, Host: experiment.Host{
			Cores: 64, Pods: &experiment.Pods{Count: 202, Nodes: 4, ImageIDs: []string{imageID}, OtherBuild: imageID == "b"},
		}}
	}
	laptop := folder.Origin{Host: folder.Host{CPU: "Laptop", Cores: 3}}
	got := fmt.Sprint(All(laptop, []experiment.Result{trial("a"), trial("a"), trial("b")}))
	for part, want := range map[string]bool{"{cores 64}": true, "{pods 202 on 4 nodes}": true, "{image a; b (not the orchestrator's revision)}": true, "Laptop": false, "{cores 3}": false} {
		if strings.Contains(got, part) != want {
			t.Errorf("%q is there: %v, in %s", part, !want, got)
		}
	}
}
