package table

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/sweep/capacity"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// Searches returns the highest sustained rates of a sweep whose rate is max.
func Searches(s *pooled.Sweep) *Table {
	median := metric.Sustained(s.Main())
	median.Of = func(p *pooled.Point) pooled.Estimate { return pooled.Estimate{Value: p.Search.Rate} } // The marks say where it is no capacity.
	return build(s, []field{
		found(median).
			marked(hostBound, func(p *pooled.Point) bool { return p.Search.HostBound }).
			marked(cutShort, func(p *pooled.Point) bool { return p.Search.CutShort }).
			marked(shortWindow, hasShortWindow),
		anyInterval(metric.Sustained(s.Main())), found(metric.LowestRate), found(metric.HighestRate), figure(metric.FailedRate),
		words("limit", func(p *pooled.Point) string {
			return cmp.Or(format.Text(strings.Join(p.Search.Limits, ", ")), format.Dash)
		}),
	}, "sustained: the offered rate that max found; the other figures of such a row are from runs at the rates found")
}

func hasShortWindow(p *pooled.Point) bool { return p.Search.ShortWindow }

// found shows a rate, and says so where a search found none.
func found(m metric.Metric) field {
	return field{figure(m).Column, func(p *pooled.Point) Cell {
		if p.Trials > 0 && math.IsNaN(m.Value(p)) {
			return Cell{Text: "none"}
		}
		return Cell{Text: format.Count(m.Value(p))}
	}, m.Notable}
}

// Probes returns those of one search, in the order in which they ran.
func Probes(search *experiment.Search) *Table {
	t := &Table{Columns: []Column{
		{Name: "rate", Unit: "/s"}, {Name: "failed"}, {Name: "p50", Unit: "ms"}, {Name: "growth", Unit: "ms/s"},
		{Name: "CPU", Unit: "busy"}, {Name: "verdict", Words: true},
	}}
	for _, p := range search.Probes {
		verdict, median, growth := cmp.Or(format.Text(p.Why), "sustained"), flagged(pooled.ProbeMs(p), format.Number).Text, format.Dash
		if p.AuditFailed {
			verdict += "; audit FAILED"
		}
		if p.Started-p.Failed >= capacity.FewestForTrend {
			growth = format.Points(p.GrowthMsPerSecond)
		}
		t.Rows = append(t.Rows, Row{Cells: Plain(format.Count(float64(p.Rate)), fmt.Sprintf("%d of %d", p.Failed, p.Started),
			median, growth, format.Percent(100*p.Utilization), verdict)})
	}
	t.Legend = t.legend(marks, false)
	return t
}
