package capacity

import (
	"fmt"
	"strings"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A symptom is one piece of evidence for a limit.
type symptom struct {
	limit experiment.Limit
	text  string
}

// bottleneck returns what limited a run that was not sustained, and all the evidence in words.
func bottleneck(r *run) (experiment.Limit, string) {
	found := symptoms(r)
	if len(found) == 0 {
		return experiment.LimitUnknown, fmt.Sprintf("the evidence names no cause: the CPU was %.0f%% busy, and no node over %.0f%%",
			100*r.result.Main().Host.Utilization, 100*r.busiest)
	}
	var texts []string
	for _, c := range found {
		texts = append(texts, c.text)
	}
	return found[0].limit, strings.Join(texts, ", and ")
}

// symptoms puts causes before their effects: a full CPU also makes the generator late, and overflows queues.
func symptoms(r *run) (found []symptom) {
	host, load, main := &r.result.Host, &r.result.Params.Load, r.result.Main()
	usage, virtual := main.Host, r.result.Params.VirtualTime()
	if usage.ThrottledMs > measure.MaxThrottledShare*display.Milliseconds(load.Warmup.Std()+load.Duration.Std()) {
		found = append(found, symptom{experiment.LimitThrottling, fmt.Sprintf("a CPU limit froze a process for %.0f ms", usage.ThrottledMs)})
	}
	switch busy := 100 * usage.Utilization; {
	case usage.Utilization > measure.MaxUtilization && !virtual:
		found = append(found, symptom{experiment.LimitCPU, fmt.Sprintf("the testbed kept the host's CPU %.0f%% busy", busy)})
	case usage.MachineUtilization > measure.MaxUtilization:
		found = append(found, symptom{experiment.LimitSharedCPU, fmt.Sprintf("the host's CPU was %.0f%% busy with other processes and %.0f%% without",
			100*usage.MachineUtilization, busy)})
	case r.busiest > measure.MaxUtilization: // On a full host it would be the wait for a core.
		cores, were := "one core of", "was"
		if count := r.result.Params.Node.CoreCount(); count > 1 {
			cores, were = fmt.Sprint(count, " cores of"), "were"
		}
		found = append(found, symptom{experiment.LimitNode, fmt.Sprintf("the %s %s %s %.0f%% busy", cores, usage.Busiest, were, 100*r.busiest)})
	}
	if role, share := fullestLink(&r.result); share > measure.MaxUtilization {
		found = append(found, symptom{experiment.LimitLink, fmt.Sprintf("that rate needs %.0f%% of the bandwidth of the busiest %s", 100*share, role)})
	}
	if share, text := roundShare(&r.result.Params); share > measure.MaxUtilization {
		found = append(found, symptom{experiment.LimitRounds, text})
	}
	if usage.Lost > 0 {
		found = append(found, symptom{experiment.LimitTransport, fmt.Sprintf("the transport counted %d lost frames or connections", usage.Lost)})
	}
	if lag := host.GeneratorLagMs; lag != nil && (main.NotSent > 0 || main.LatencyMs != nil && lag.Mean > measure.MaxHostShare*main.LatencyMs.Mean) {
		found = append(found, symptom{experiment.LimitGenerator, fmt.Sprintf("%ss left their clients %.0f ms late on average", main.Noun, lag.Mean)})
	}
	if store := r.result.Store; store != nil && !virtual && len(found) == 0 { // No counter says how full a disk is.
		found = append(found, symptom{experiment.LimitDisk, fmt.Sprintf("the CPU was only %.0f%% busy, which leaves the host's disks, where a commit took %.1f ms",
			100*usage.Utilization, store.CommitMs)})
	}
	if r.late {
		found = append(found, symptom{experiment.LimitDeadline, "operations missed their deadline"})
	}
	return found
}
