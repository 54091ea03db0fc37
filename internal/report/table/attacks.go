package table

import (
	"slices"

	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
)

// Attacks returns the success rates of a sweep of attacks, beside the predicted ones.
func Attacks(s *pooled.Sweep) *Table {
	return build(s, slices.Concat(
		strategy(s),
		[]field{
			figure(metric.Won), figure(metric.Success).marked(hostBound, func(p *pooled.Point) bool { return p.Main().HostBound }),
			interval(metric.Success), predicted("predicted", "", metric.Success),
			figure(metric.Blind), figure(metric.Advantage), interval(metric.Advantage),
		},
		seq.If(s.Payments() && s.Any(metric.AuditFailed), figures(metric.Breaches...)...),
		seq.If(!s.Payments(), audit),
	), s.Caveats()...)
}

// AttackDetails returns how well an observer's scores rank the candidates, and how the honest payments fared meanwhile. It
// returns nil if no point has either.
func AttackDetails(s *pooled.Sweep) *Table {
	if !s.Any(metric.AUC.Has) && !s.Any(metric.BackgroundMedian.Has) {
		return nil
	}
	return build(s, slices.Concat(strategy(s), []field{figure(metric.AUC), interval(metric.AUC)}, figures(
		metric.Caught, metric.BlindCaught, metric.Shuffled,
		metric.BackgroundMedian, metric.BackgroundFailed, metric.BackgroundCPU, metric.BackgroundUtilization,
	)))
}

func strategy(s *pooled.Sweep) []field {
	return seq.If(!slices.Contains(s.Keys, pooled.StrategyKey), words("strategy", label(pooled.StrategyKey)))
}
