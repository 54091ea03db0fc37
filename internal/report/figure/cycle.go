package figure

import (
	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/internal/report/table"
)

// cycle plots the whole cost of a payment against s1 or else the first swept key, and then its split. s may be nil.
func cycle(s *pooled.Sweep) Section {
	if s == nil {
		return Section{}
	}
	g := newGrid(s, preferred("parallel", axes(s)))
	section := Section{Title: "The whole cost of a payment", Tables: []*table.Table{table.Cycles(s), table.CycleIntervals(s)}}
	section.Tables = seq.Without(append(section.Tables, table.Halves(s)), nil)
	for i, m := range []metric.Metric{metric.CycleMessages, metric.CycleKB, metric.CycleCPU} {
		c := g.measured(m)
		if i == 0 {
			g.reference(c, "predicted", (*pooled.Point).PredictedCycleMessages)
		}
		c.Note += " Each completed payment bears its share of failing, settling and redeeming."
		if lacking := seq.Filter(s.Points, func(p *pooled.Point) bool { return p.Cycle.Messages.Whole.Predicted }); i > 0 && lacking != nil {
			c.Note += " There is no figure where a settlement or a redeem was not run, as in " + pooled.List(lacking.Contenders()) + "."
		}
		section.add(g, g.figure("cycle-", m, fitted(c)))
	}
	if s.Any(metric.Spendable.Notable) {
		c := g.measured(metric.HalfMessages)
		c.Note += " Computed from the measured costs."
		section.add(g, g.figure("", metric.HalfMessages, fitted(c)))
	}
	g = newGrid(s, pooled.ProtocolKey)
	g.notes = append(g.notes, neverSettle(s)...)
	for _, m := range []metric.Metric{metric.CycleMessages, metric.CycleKB} {
		section.add(g, Figure{
			Name: "cycle-" + m.Plot.Name + "-by-operation", Title: m.Plot.Title + ", by operation",
			Caption: "One completed payment's share of each. A gap is an operation that was not needed, or for bytes one that was not run.",
			Chart: g.acrossOperations(m.Plot.Axis, func(p *pooled.Point, op pooled.Op) pooled.Estimate {
				share, part := m.Read(p), m.Parts[op.Index].Read(p) // It has the other flags of the whole.
				share.Value, share.Interval, share.Predicted = part.Value, nil, part.Predicted
				return share.Positive()
			}),
		})
	}
	return section
}
