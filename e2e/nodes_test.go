//go:build cluster

package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/cluster/kind"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

// TestNodesThatStop has a cluster of its own, since they do not come back.
func TestNodesThatStop(t *testing.T) {
	t.Cleanup(func() { start(t, "orchestrator", "cluster", "down").exits(0) })
	run(t, "orchestrator", "cluster", "up", "--pods", "400", "--node-image", *nodeImage)
	run(t, "orchestrator", "image", "--kind", string(kind.Kept), "--tag", "dev")
	t.Run("ASweepFinishesByItself", aSweepOutlastsItsNodes)
	t.Run("ARunCleansUp", aRunCleansUpOnAStoppedNode)
}

func (n namespace) nodesOf(component string) []string {
	return strings.Fields(n.kubectl("get", "pods", "--selector=app.kubernetes.io/component="+component, "--output=jsonpath={.items[*].spec.nodeName}"))
}

func aSweepOutlastsItsNodes(t *testing.T) {
	const trials = 8
	n := newNamespace(t)
	j, out := begin(t, "--kubeconfig", n.tenant(), "--image", "stealthdust:dev", "--run", "lab", "--set", "clock=[real,virtual]", "--set", "repeats=4",
		"--set", "validators=24", "--set", "cluster={brokers: 2, loadgens: 2}", "--set", "load={rate: 20, duration: 8s}")
	stop := func(node string) {
		t.Logf("stopping %s; the brokers are on %v, the conductor on %v and the load generator on %v", node, n.nodesOf("broker"), n.nodesOf("conductor"), n.nodesOf("loadgen"))
		run(t, "docker", "kill", node)
	}
	j.await("✓ [1/8]")
	brokers := n.nodesOf("broker")
	stop(slices.DeleteFunc(n.nodesOf("validator"), func(node string) bool { return slices.Contains(brokers, node) })[0])
	j.await("✓ [4/8]")
	stop(n.nodesOf("broker")[1])
	j.await("✓ [7/8]")
	page := n.kubectl("get", "--raw", "/api/v1/namespaces/"+n.name+"/pods/lab-broker-1:9464/proxy/metrics")
	if !regexp.MustCompile(`(?m)^stealthdust_broker_connections\S* [2-9]\d$`).MatchString(page) {
		t.Errorf("the new broker does not have its half of the connections:\n%s", page)
	}
	j.exits(0)

	lines, err := os.ReadFile(filepath.Join(out, "trials.jsonl"))
	expect.NoError(t, err)
	count := func(status string) int { return strings.Count(string(lines), `"status":"`+status+`"`) }
	if all := flawless(t, out); len(all) != trials || count("ok") != trials || count("error") > 0 || count("invalid") < 2 {
		t.Errorf("%d trials count, and %d tries are good, %d failed and %d invalid; want each good once, and an invalid try for each node",
			len(all), count("ok"), count("error"), count("invalid"))
	}
	n.wantOnly()
}

func aRunCleansUpOnAStoppedNode(t *testing.T) {
	n := newNamespace(t)
	j, _ := long(t, n.flags()...)
	run(t, "docker", "kill", n.nodesOf("validator")[0])
	expect.NoError(t, j.command.Process.Signal(os.Interrupt))
	j.exits(1, "✓ Removing run")
	n.wantOnly()
}
