package figure

import (
	"slices"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/internal/report/table"
)

// maxSizeSettings bounds the rows of a plot of complexity.
const maxSizeSettings = 3

// complexity plots each operation's messages and bytes against n, on log-log axes.
func complexity(s *pooled.Sweep) Section {
	all := s.Sizes()
	if len(all) == 0 || s.Runs != nil && !overlaid(s) {
		return Section{}
	}
	load := s.FixedRates()
	g := gridOf(load, pooled.SizeKey, all, maxSizeSettings)
	if !g.axis.Log {
		g.axis = g.axis.Logarithmic()
	}
	section := Section{Title: "Growth with n", Tables: seq.Without([]*table.Table{table.Exponents(s), table.Sizes(load)}, nil)}
	predicted := ""
	if load.Any((*pooled.Point).HasCosts) {
		predicted = ", with the exact counts among honest validators in pale"
	}
	section.add(g, Figure{
		Name: "complexity-messages", Title: "Messages against n", Chart: g.byOperation(messagesAxis, metric.Messages, true),
		Caption: "Protocol messages of one operation" + predicted + ". A gap is an operation that was skipped.",
	})
	section.add(g, Figure{
		Name: "complexity-bytes", Title: "Bytes against n", Chart: g.byOperation(bytesAxis, metric.KB, false),
		Caption: "Everything on the wire for one operation, with all overhead.",
	})
	return section
}

// byOperation has a row of panels for each setting, with one for each operation that ran.
func (g grid) byOperation(label string, of func(pooled.Op) metric.Metric, predict bool) (all chart.Chart) {
	rows := make([][]chart.Panel, len(g.settings))
	for _, op := range g.sweep.Ops() {
		all = g.measured(of(op).Positive())
		if all.Y = (chart.Axis{Label: label}).Logarithmic(); all.Empty() {
			continue
		}
		if predict {
			g.reference(all, "predicted", metric.PredictedMessages(op).Value)
		}
		for i, panel := range all.Panels {
			panel.Title = slices.Insert(panel.Title, 0, op.Name)
			rows[i] = append(rows[i], panel)
		}
	}
	all.Panels = slices.Concat(rows...)
	return all
}
