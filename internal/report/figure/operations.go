package figure

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// acrossOperations draws a figure of each operation, by its index, on an axis that names them.
func (g grid) acrossOperations(label string, of func(*pooled.Point, int) pooled.Estimate) chart.Chart {
	axis := chart.Axis{Categories: true}
	for i, op := range pooled.Ops {
		axis.Ticks = append(axis.Ticks, chart.Tick{Value: float64(i), Label: string(op)})
	}
	return fitted(g.chart(axis, chart.Axis{Label: label}, func(points pooled.Points) chart.Series {
		return chart.Series{Shape: chart.Dots, Points: seq.Map(axis.Ticks, func(t chart.Tick) chart.Point {
			return place(t.Value, of(points[0], int(t.Value)), points[0])
		})}
	}))
}

// These label an axis that serves all operations.
const messagesAxis, bytesAxis = "Messages", "kB on the wire"

// operations sets the cost of settling and redeeming beside that of a payment.
func operations(g grid) Section {
	g.notes = slices.Concat(g.notes, skipped(g))
	section := Section{Title: "Settle and redeem"}
	add := func(name, axis, caption string, of func(experiment.Op) metric.Metric) {
		own := of(pooled.Ops[0]).Plot
		section.add(g, Figure{
			Name: name + "-by-operation", Title: own.Title + " of each operation", Caption: cmp.Or(caption, own.Caption),
			Chart: g.acrossOperations(cmp.Or(axis, own.Axis), func(p *pooled.Point, i int) pooled.Estimate { return of(pooled.Ops[i]).Read(p) }),
		})
	}
	add("latency", "", "Of those that completed, with a 95% interval where at least 6 did.", metric.Median)
	add("messages", messagesAxis, "", metric.Messages)
	add("bytes", bytesAxis, "", metric.KB)
	return section
}

// skipped explains the gaps where an operation was asked for and none was started. It names panels unless all have the gap.
func skipped(g grid) (notes []string) {
	var gaps []string
	panels := map[string][]string{}
	for _, setting := range g.settings {
		for _, p := range setting.Points {
			label, _ := identify(g.sweep, p)
			for _, o := range seq.Filter(p.Operations, func(o *pooled.Operation) bool { return o.Started == 0 && o.Skipped != nil }) {
				gap := fmt.Sprintf("Skipped: %s (%s)", o.Op, label)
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
