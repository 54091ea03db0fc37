package figure

import (
	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/table"
)

// cycle plots the whole cost of a payment against s1 or else the first swept key, and then its split. s may be nil.
func cycle(s *pooled.Sweep) Section {
	if s == nil {
		return Section{}
	}
	g := newGrid(s, preferred("parallel", axes(s)))
	section := Section{Title: "The whole cost of a payment", Tables: []*table.Table{table.Cycles(s), table.CycleIntervals(s)}}
	for i, m := range []metric.Metric{metric.CycleMessages, metric.CycleKB, metric.CycleCPU} {
		c := g.measured(m)
		if i == 0 {
			g.reference(c, "predicted", (*pooled.Point).PredictedCycleMessages)
		}
		c.Note += " Each completed payment bears its share of failing, settling and redeeming."
		section.add(g, g.figure("cycle-", m, fitted(c)))
	}
	g = newGrid(s, pooled.ProtocolKey)
	for _, m := range []metric.Metric{metric.CycleMessages, metric.CycleKB} {
		section.add(g, Figure{
			Name: "cycle-" + m.Plot.Name + "-by-operation", Title: m.Plot.Title + ", by operation",
			Caption: "One completed payment's share of each. A gap is an operation that was not needed.",
			Chart: g.acrossOperations(m.Plot.Axis, func(p *pooled.Point, op pooled.Op) pooled.Estimate {
				share := m.Read(p) // It has the flags of the whole.
				share.Value, share.Interval = m.Parts[op.Index].Value(p), nil
				return share.Positive()
			}),
		})
	}
	return section
}
