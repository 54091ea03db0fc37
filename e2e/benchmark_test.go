//go:build cluster

package e2e

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

// BenchmarkKind runs the ready experiment from no cluster to a report. The targets are 15 minutes for that,
// 5 s between two trials, and 32 MiB for a validator's pod that has served them all.
func BenchmarkKind(b *testing.B) {
	resident := regexp.MustCompile(`(?m)^process_resident_memory_bytes\S* (\S+)$`)
	var gap, idle float64
	for b.Loop() {
		out := filepath.Join(b.TempDir(), "out")
		b.Cleanup(func() { run(b, "orchestrator", "cluster", "down") })
		run(b, "orchestrator", "run", "kind", "--node-image", *nodeImage, "--run", "bench", "--keep", "--out", out)
		b.StopTimer()
		all := flawless(b, out)
		for _, r := range all {
			if gap = max(gap, r.Host.OverheadSeconds); r.Host.Bound {
				b.Errorf("trial %s is host-bound: %q", r.ID, r.Host.Reasons)
			}
		}
		for pod := range all[0].Params.Validators {
			page := run(b, "kubectl", "get", "--raw", fmt.Sprintf("/api/v1/namespaces/default/pods/bench-validator-%d:9464/proxy/metrics", pod))
			match := resident.FindStringSubmatch(page)
			if match == nil {
				b.Fatalf("pod %d does not say how much memory it has:\n%s", pod, page)
			}
			bytes, err := strconv.ParseFloat(match[1], 64)
			expect.NoError(b, err)
			idle = max(idle, bytes)
		}
		run(b, "orchestrator", "cluster", "down")
		b.StartTimer()
	}
	b.ReportMetric(gap, "s/gap")
	b.ReportMetric(idle/(1<<20), "MiB/pod")
	if each := b.Elapsed() / time.Duration(b.N); each > 15*time.Minute || gap > 5 || idle > 32<<20 {
		b.Errorf("a target is missed: %v a run, %.1f s between trials, %.0f MiB a pod", each, gap, idle/(1<<20))
	}
}
