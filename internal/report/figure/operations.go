package figure

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
)

// acrossOperations draws a figure of each operation on an axis that names them.
func (g grid) acrossOperations(label string, of func(*pooled.Point, pooled.Op) pooled.Estimate) chart.Chart {
	axis := chart.Axis{Categories: true}
	for i, op := range g.sweep.Ops() {
		axis.Ticks = append(axis.Ticks, chart.Tick{Value: float64(i), Label: op.Name})
	}
	return fitted(g.chart(axis, chart.Axis{Label: label}, func(points pooled.Points) chart.Series {
		return chart.Series{Shape: chart.Dots, Points: seq.Map(g.sweep.Ops(), func(op pooled.Op) chart.Point {
			return place(float64(op.Index), of(points[0], op), points[0])
		})}
	}))
}

// These label an axis that serves all operations.
const messagesAxis, bytesAxis = "Messages", "kB on the wire"

// FollowUps names the operations after the main one, as in "Settle and redeem".
func FollowUps(s *pooled.Sweep) string {
	return format.Capital(format.List(seq.Map(s.Ops()[1:], func(op pooled.Op) string { return op.Name })))
}

// operations sets the cost of the later operations beside that of the main one.
func operations(g grid) Section {
	g.notes = slices.Concat(g.notes, skipped(g), neverSettle(g.sweep))
	section := Section{Title: FollowUps(g.sweep)}
	add := func(name, axis, caption string, of func(pooled.Op) metric.Metric) {
		own := of(g.sweep.Main()).Plot
		section.add(g, Figure{
			Name: name + "-by-operation", Title: own.Title + " of each operation", Caption: cmp.Or(caption, own.Caption),
			Chart: g.acrossOperations(cmp.Or(axis, own.Axis), func(p *pooled.Point, op pooled.Op) pooled.Estimate {
				if p.Operation(op).Started == 0 { // A cost of zero would have no place on a log axis.
					return pooled.NoData
				}
				return of(op).Read(p)
			}),
		})
	}
	add("latency", "", "Of those that completed, with a 95% interval where at least 6 did.", metric.Median)
	add("messages", messagesAxis, "", metric.Messages)
	add("bytes", bytesAxis, "", metric.KB)
	return section
}

// neverSettle explains the gaps that stand for a cost of zero.
func neverSettle(s *pooled.Sweep) []string {
	free := seq.Filter(s.Points, (*pooled.Point).NeverSettles).Contenders()
	return seq.If(free != nil, "Settling costs 0, and is not drawn, in "+pooled.List(free)+".")
}

// skipped explains the gaps where an operation was asked for and none was started. It names panels unless all have the gap.
func skipped(g grid) (notes []string) {
	var gaps []string
	panels := map[string][]string{}
	for _, setting := range g.settings {
		for _, p := range setting.Points {
			label, _ := identify(g.sweep, p)
			for _, o := range seq.Filter(p.Operations, func(o *pooled.Operation) bool { return o.Started == 0 && o.Skipped != nil }) {
				gap := fmt.Sprintf("Skipped: %s (%s)", o.Op.Name, label)
				gaps, panels[gap] = append(gaps, gap), append(panels[gap], strings.Join(g.title(setting), ", "))
			}
		}
	}
	for _, gap := range seq.Distinct(gaps) {
		if at := panels[gap]; len(at) < len(g.settings) {
			gap += " at " + strings.Join(at, "; ")
		}
		notes = append(notes, gap+".")
	}
	return notes
}
