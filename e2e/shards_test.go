//go:build cluster

package e2e

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/sweep/folder"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// anIndexedJobGivesTheResultsOfOneRun takes the steps of docs/kubernetes.md, with the manifests as they are shipped.
func anIndexedJobGivesTheResultsOfOneRun(t *testing.T) {
	n, dir := newNamespace(t), t.TempDir()
	t.Cleanup(func() {
		n.kubectl("delete", "persistentvolume", "stealthdust-parts", "--ignore-not-found", "--wait=false")
	})
	eventually(t, "the namespace has its service account, without which it takes no pod", func() bool {
		return n.kubectl("get", "serviceaccount", "default", "--ignore-not-found", "--output=name") != ""
	})
	n.kubectl("apply", "--filename", inCheckout(t, "manifests/shards-claim-kind.yaml"), "--filename", inCheckout(t, "manifests/shards.yaml"))
	n.kubectl("wait", "--for=condition=Ready", "pod/stealthdust-parts", "--timeout=5m")
	var conditions string
	eventually(t, "the Job ends", func() bool {
		conditions = n.kubectl("get", "job", "stealthdust-sweep", `--output=jsonpath={.status.conditions[?(@.status=="True")].type}`)
		return strings.Contains(conditions, "Complete") || strings.Contains(conditions, "Failed")
	})
	if logs := n.kubectl("logs", "--selector=job-name=stealthdust-sweep", "--tail=-1"); !strings.Contains(conditions, "Complete") {
		t.Fatalf("the Job is %s, after:\n%s", conditions, logs)
	}

	parts, merged, whole := filepath.Join(dir, "parts"), filepath.Join(dir, "merged"), filepath.Join(dir, "whole")
	expect.NoError(t, os.Mkdir(parts, 0o700))
	run(t, "sh", "-c", `kubectl --namespace "$1" exec stealthdust-parts -- /orchestrator archive /results/parts | tar -x -C "$2"`, "sh", n.name, parts)
	each, err := filepath.Glob(filepath.Join(parts, "*"))
	if expect.NoError(t, err); len(each) != 4 {
		t.Fatalf("the volume holds %q, want four parts", each)
	}
	run(t, "orchestrator", append([]string{"merge", "--out", merged}, each...)...)
	file := write(t, n.kubectl("get", "configmap", "stealthdust-sweep", `--output=jsonpath={.data.experiment\.yaml}`))
	run(t, "orchestrator", "run", file, "--out", whole)

	if got, want := figuresOf(t, merged), figuresOf(t, whole); !reflect.DeepEqual(got, want) || len(want.Results) != 12 {
		t.Errorf("the parts give\n%+v\nand one run, which should have 12 trials, gives\n%+v", got, want)
	}
	run(t, "cmp", filepath.Join(merged, "summary.csv"), filepath.Join(whole, "summary.csv"))
}

// figuresOf returns a folder's results with their samples, and without what the machine decides.
func figuresOf(t *testing.T, dir string) folder.Run {
	t.Helper()
	stored, err := folder.Read(dir)
	expect.NoError(t, err)
	for i := range stored.Results {
		stored.Results[i].Host = experiment.Host{}
	}
	return folder.Run{Results: stored.Results, Samples: stored.Samples, Warnings: stored.Warnings}
}
