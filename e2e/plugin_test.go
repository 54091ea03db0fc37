//go:build cluster

package e2e

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func aUsersModuleRunsOnPods(t *testing.T) {
	n, module := newNamespace(t), t.TempDir()
	expect.NoError(t, os.CopyFS(module, os.DirFS(inCheckout(t, "examples/endorse"))))
	run(t, "go", "-C", module, "mod", "edit", "-replace", "github.com/stealthdust/testbed="+inCheckout(t, "."))
	sweep := func(args ...string) []experiment.Result {
		out := filepath.Join(t.TempDir(), "out")
		t.Log(run(t, "go", append([]string{"-C", module, "run", ".", "run", "endorse.yaml", "--out", out}, args...)...))
		return results(t, out)
	}
	local, pods := sweep("--runtime", "local"), sweep("--runtime", "kind", "--namespace", n.name)
	wins := map[experiment.Protocol]int{}
	for i := range pods {
		l, r := &local[i], &pods[i]
		// The file packs four validators into a pod, so a trial on pods has an ID of its own, but the draws of local.
		if drawID(r) != drawID(l) || r.Attack != l.Attack || r.Audit.OK != l.Audit.OK || r.Main().Completed != l.Main().Completed || r.Metrics[0] != l.Metrics[0] {
			t.Errorf("on pods a trial gives %+v, and on local %+v", r, l)
		}
		if r.Host.Pods.OtherBuild {
			t.Errorf("the pods of trial %s run other code", r.ID)
		}
		wins[r.Params.Protocol] += r.Attack.Successes
	}
	if len(pods) != 8 || wins["endorse"] > 0 || wins["endorse-lazy"] == 0 {
		t.Errorf("%d trials with the wins %v; want 8, with wins only against endorse-lazy", len(pods), wins)
	}
	n.wantOnly()
}

func drawID(r *experiment.Result) string {
	return (&experiment.Trial{ID: r.ID, Repeat: r.Repeat, Params: r.Params}).DrawID()
}
