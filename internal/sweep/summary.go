package sweep

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/stealthdust/testbed/internal/sweep/diagnosis"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/internal/trial/stats"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// summary says in a few words what became of a trial.
func summary(r *experiment.Result, samples []experiment.Sample, found diagnosis.Diagnosis) string {
	main, done := r.Main(), "completed"
	if protocol, err := registry.Find(r.Params.Protocol); err == nil {
		done = cmp.Or(protocol.Workload.Operations[0].Done, done)
	}
	text := fmt.Sprintf("%d of %d %s", main.Completed, main.Started, done)
	if s := r.Search; s != nil && s.Rate > 0 {
		text = fmt.Sprintf("sustained %v a second, %s", s.Rate, text)
	} else if s != nil {
		text = "found no sustained rate"
	}
	switch {
	case r.Status != experiment.StatusOK:
		return r.Error
	case r.Params.Adversary.Strategy.HasGoal():
		text = fmt.Sprintf("%s won %d of %d attempts", r.Params.Adversary.Strategy, r.Attack.Successes, r.Attack.Attempts)
		if b := r.Attack.Background; b != nil {
			text += fmt.Sprintf(", while %d of %d honest payments completed", b.Completed, b.Started)
		}
	case !r.Audit.OK:
		text += ", audit failed"
	case main.LatencyMs != nil:
		text += ", " + median(main.LatencyMs.P50, latencies(main, samples).LowerBound(50))
	}
	if main.Shed > 0 {
		text += fmt.Sprintf(", %d shed", main.Shed)
	}
	if found.Saturation != "" {
		text += ", saturated"
	}
	if r.Host.Bound {
		text += ", host-bound"
	}
	if c := r.Host.Clock; c != nil {
		text += fmt.Sprintf(", slowdown %.2f", c.Slowdown)
	}
	return text
}

func median(ms float64, lowerBound bool) string {
	if lowerBound {
		return fmt.Sprintf("p50 at least %.0f ms", ms)
	}
	return fmt.Sprintf("p50 %.0f ms", ms)
}

func latencies(main experiment.Figures, samples []experiment.Sample) stats.Latencies {
	l := stats.Latencies{Failed: main.Failed}
	for _, s := range samples {
		if s.Op == main.Op && s.Outcome == experiment.Completed && !s.Warmup {
			l.Sorted = append(l.Sorted, s.LatencyMs)
		}
	}
	slices.Sort(l.Sorted)
	return l
}

// warningsOf returns a line for each thing that went wrong within a trial that ran to its end.
func warningsOf(r *experiment.Result, found diagnosis.Diagnosis) (lines []string) {
	if lines = found.Failures; found.Saturation != "" {
		lines = append(lines, "saturated: "+found.Saturation)
	}
	if g := &r.Gossip; diagnosis.ManyOverruns(&r.Params, g.Overruns, g.Held) {
		lines = append(lines, fmt.Sprintf("%.0f%% of the holds overran, so the timing of replies may give the quorum away", 100*float64(g.Overruns)/float64(g.Held)))
	}
	if diagnosis.RanOutOfProofs(r) {
		lines = append(lines, fmt.Sprintf("the stock of prepared proofs ran out, and validators made %d whole, so late replies may give members away", r.Gossip.Unprepared))
	}
	if g := &r.Gossip; diagnosis.ManyMissedRefills(r) {
		lines = append(lines, fmt.Sprintf("validators had no idle time for %d of the %d proofs that they should have prepared, so the figures are better than a longer trial's",
			g.MissedRefills, g.MissedRefills+g.Prepared))
	}
	return lines
}
