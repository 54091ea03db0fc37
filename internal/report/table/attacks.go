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
		seq.If(!slices.Contains(s.Keys, pooled.StrategyKey), words("strategy", label(pooled.StrategyKey))),
		[]field{
			figure(metric.Won), figure(metric.Success).marked(hostBound, func(p *pooled.Point) bool { return p.Main().HostBound }),
			interval(metric.Success), predicted("predicted", "", metric.Success),
			figure(metric.Blind), figure(metric.Advantage), interval(metric.Advantage),
		},
		seq.If(s.Payments() && s.Any(metric.AuditFailed), figures(metric.Breaches...)...),
		seq.If(!s.Payments(), audit),
	), s.Caveats()...)
}
