//go:build cluster

// Package e2e tests the installed orchestrator against real kind clusters. docs/architecture.md says what it needs.
package e2e

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/cluster/kind"
)

var nodeImage = flag.String("node-image", kind.DefaultNodeImage, "the image of kind's nodes")

// home holds the orchestrator and the kubeconfig. Commands run there, away from the checkout.
var home string

func TestMain(m *testing.M) {
	flag.Parse()
	err := setUp()
	code := 1
	if err == nil {
		code = m.Run()
	}
	if err = errors.Join(err, os.RemoveAll(home)); err != nil {
		fmt.Fprintln(os.Stderr, err)
		code = 1
	}
	os.Exit(code)
}

func setUp() (err error) {
	for _, tool := range []string{"docker", "kubectl", "helm", "prometheus"} {
		if _, err := exec.LookPath(tool); err != nil {
			return err
		}
	}
	if clusters, err := kind.List(); err != nil || slices.ContainsFunc(clusters, kind.Cluster.Ours) {
		return errors.Join(err, errors.New("these tests need Docker, with no cluster of the testbed in it: they would delete it"))
	}
	if home, err = os.MkdirTemp("", "stealthdust-e2e-"); err != nil {
		return err
	}
	if output, err := exec.Command("go", "build", "-o", home, "../cmd/orchestrator").CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, output)
	}
	return errors.Join(
		os.Setenv("KUBECONFIG", filepath.Join(home, "kubeconfig")),
		os.Setenv("PATH", home+string(os.PathListSeparator)+os.Getenv("PATH")),
	)
}

// TestOnAKeptCluster shares one cluster among the tests that need no new one.
func TestOnAKeptCluster(t *testing.T) {
	t.Cleanup(func() {
		start(t, "orchestrator", "cluster", "down").exits(0)
		wantNoCluster(t)
	})
	run(t, "orchestrator", "cluster", "up", "--pods", "100", "--node-image", *nodeImage)
	run(t, "orchestrator", "image", "--kind", string(kind.Kept), "--tag", "dev")
	for _, test := range []struct {
		name string
		run  func(*testing.T)
	}{
		{"PodsGiveTheResultsOfLocal", podsGiveTheResultsOfLocal},
		{"EraseWinsOnPodsAsInTheSimulator", eraseWinsAsInTheSimulator},
		{"AnIndexedJobGivesTheResultsOfOneRun", anIndexedJobGivesTheResultsOfOneRun},
		{"TheVirtualClockRunsOnPackedPods", theVirtualClockRunsOnPackedPods},
		{"TheRivalsRunTheirCycleOnPods", theRivalsRunTheirCycleOnPods},
		{"AUsersModuleRunsOnPods", aUsersModuleRunsOnPods},
		{"PodsProveWithBandersnatch", podsProveWithBandersnatch},
		{"ASearchFindsTheRateOfPods", aSearchFindsTheRateOfPods},
		{"AThousandValidatorsPayFromFewPods", aThousandValidatorsPay},
		{"ATenantRunsThreeBrokers", aTenantRunsThreeBrokers},
		{"CallsDoNotGrowWithThePods", callsDoNotGrowWithThePods},
		{"ADistantOrchestratorGetsTheSameFigures", aDistantOrchestratorGetsTheSameFigures},
		{"SeveralLoadGeneratorsShareTheClients", severalLoadGeneratorsShareTheClients},
		{"TheDefencesRunOnPods", theDefencesRunOnPods},
		{"PodsRunAsAnotherUser", podsRunAsAnotherUser},
		{"PodsUseTheUsersNATS", podsUseTheUsersNATS},
		{"HelmInstalls", helmInstalls},
		{"KubectlApplies", kubectlApplies},
		{"PrometheusAgreesWithTheResults", prometheusAgrees},
		{"ACPULimitMarksTheTrial", aCPULimitMarksTheTrial},
		{"PaymentsResumeAfterTheBrokersRestart", paymentsResumeAfterTheBrokersRestart},
		{"CrashedValidatorsRecoverFromTheirVolumes", crashedValidatorsRecoverFromTheirVolumes},
		{"AFailedStartIsNamed", aFailedStartIsNamed},
		{"ALostPodMakesTheTrialInvalid", aLostPodMakesTheTrialInvalid},
		{"AnInterruptSavesAndCleansUp", anInterruptSavesAndCleansUp},
		{"CleanFollowsAHardKill", cleanFollowsAHardKill},
		{"TheNextRunCleansUpAfterAKill", theNextRunCleansUpAfterAKill},
		{"AnOutageThatAKilledRunLeftIsExplained", anOutageThatAKilledRunLeftIsExplained},
		{"ASilentNodeIsOutwaited", aSilentNodeIsOutwaited},
	} {
		t.Run(test.name, test.run)
	}
}
