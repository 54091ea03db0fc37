package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/sweep/capacity"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// Searches returns the highest sustained rates of a sweep whose rate is max.
func Searches(s *pooled.Sweep) Table {
	fields := []field{{Column{Name: "sustained", Unit: "/s"}, func(p *pooled.Point) Cell {
		return Cell{found(p, p.Search.Rate), hostBound.when(p.Search.HostBound) + cutShort.when(p.Search.CutShort) + shortWindow.when(p.Search.ShortWindow)}
	}}}
	fields = append(fields, anyInterval(s, func(p *pooled.Point) pooled.Estimate { return p.Search.Sustained() }, format.Number)...)
	if slices.ContainsFunc(s.Points, func(p *pooled.Point) bool { return p.Trials > 1 }) {
		fields = append(fields,
			text("lowest", "repeat", func(p *pooled.Point) string { return found(p, p.Search.Lowest) }),
			text("highest", "repeat", func(p *pooled.Point) string { return found(p, p.Search.Highest) }))
	}
	t := build(s, append(fields,
		text("failed at", "/s", func(p *pooled.Point) string { return format.Count(p.Search.FailedRate) }),
		field{Column{Name: "limit", Words: true}, func(p *pooled.Point) Cell {
			return Cell{Text: cmp.Or(format.Text(strings.Join(p.Search.Limits, ", ")), format.Dash)}
		}}))
	t.Legend = append(t.Legend, "sustained: the offered rate that max found; the other figures of such a row are from runs at the rates found")
	return t
}

func found(p *pooled.Point, rate float64) string {
	if p.Trials > 0 && math.IsNaN(rate) {
		return "none"
	}
	return format.Count(rate)
}

// Probes returns those of one search, in the order in which they ran.
func Probes(search *experiment.Search) Table {
	t := Table{Columns: []Column{
		{Name: "rate", Unit: "/s"}, {Name: "failed"}, {Name: "p50", Unit: "ms"}, {Name: "growth", Unit: "ms/s"},
		{Name: "CPU", Unit: "busy"}, {Name: "verdict", Words: true},
	}}
	for _, p := range search.Probes {
		verdict, median, growth := cmp.Or(format.Text(p.Why), "sustained"), doubted(pooled.ProbeMs(p), format.Number).Text, format.Dash
		if p.AuditFailed {
			verdict += "; audit FAILED"
		}
		if p.Started-p.Failed >= capacity.FewestForTrend {
			growth = format.Points(p.GrowthMsPerSecond)
		}
		t.Rows = append(t.Rows, Row{Cells: []Cell{
			{Text: format.Count(float64(p.Rate))}, {Text: fmt.Sprintf("%d of %d", p.Failed, p.Started)}, {Text: median},
			{Text: growth}, {Text: format.Percent(100 * p.Utilization)}, {Text: verdict},
		}})
	}
	if slices.ContainsFunc(t.Rows, func(r Row) bool { return strings.HasPrefix(r.Cells[2].Text, lowerBound.symbol) }) {
		t.Legend = []string{lowerBound.explain(false)}
	}
	return t
}
