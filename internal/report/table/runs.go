package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/pkg/experiment"
)

var leftOut = mark{"#", "this leaves out settings where a figure is a lower bound, is not steady, or is of operations that mostly failed"}

// changing returns the metrics that runs are compared by. Those of a load leave out attacks, and searches, whose
// figures are at rates of their own.
func changing(s *pooled.Sweep) []metric.Metric {
	metrics := metric.Plotted(s)
	for i, m := range metrics {
		metrics[i].Has = func(p *pooled.Point) bool { return m.Present(p) && !p.IsAttack() && !p.IsSearch() }
	}
	// What a saturated system serves is worth comparing, so throughput loses its flags.
	metrics[0].Heading += metrics[0].Unit
	metrics[0].Of = func(p *pooled.Point) pooled.Estimate {
		return pooled.Estimate{Value: p.Throughput(s.Main()).Value, HostBound: p.Main().HostBound}
	}
	metrics = append(metrics, metric.Sustained(s.Main()), metric.Success)
	for _, m := range metric.OfPlugins(seq.Filter(s.Points, (*pooled.Point).IsAttack)) {
		m.Has, m.Unit = (*pooled.Point).IsAttack, m.Unit+", attacked"
		metrics = append(metrics, m)
	}
	return metrics
}

// Changes returns how each protocol of each later run differs from the first, or nil if they share no point.
func Changes(s *pooled.Sweep) *Table {
	var rows [][]pooled.Pair
	for _, run := range s.Runs[1:] {
		pairs := s.RunPairs(run)
		for _, contender := range s.Contenders() {
			if own := seq.Filter(pairs, func(p pooled.Pair) bool { return p.Ours.Contender == contender }); own != nil {
				rows = append(rows, own)
			}
		}
	}
	if rows == nil {
		return nil
	}
	all := slices.Concat(rows...)
	shown := seq.Filter(changing(s), func(m metric.Metric) bool { return change(m, all) != Cell{Text: format.Dash} })
	t := &Table{Columns: []Column{{Name: pooled.RunKey, Words: true}, {Name: contenderHeading(s), Words: true}, {Name: "shared", Unit: "settings"}}}
	for _, m := range shown {
		t.Columns = append(t.Columns, Column{Name: m.Heading, Unit: map[metric.Kind]string{metric.Share: "points", metric.Plugin: m.Unit}[m.Kind]})
	}
	for _, row := range rows {
		cells := Plain(row[0].Ours.Run.Label, row[0].Ours.Value(pooled.ProtocolKey).Label(), strconv.Itoa(len(row)))
		cells[1].Marks = hidingOff.when(slices.ContainsFunc(row, func(p pooled.Pair) bool { return p.Ours.HidingOff() || p.Theirs.HidingOff() }))
		t.Rows = append(t.Rows, Row{Cells: append(cells, seq.Map(shown, func(m metric.Metric) Cell { return change(m, row) })...)})
	}
	busy := func(p *pooled.Point) bool {
		return p.Clock() == experiment.RealClock && (p.Main().HostBound || p.Search.HostBound)
	}
	t.Legend = append(
		[]string{"Changes from " + s.Runs[0].Label + ", as ranges over the shared settings. Chance alone makes some, and only intervals over repeats say how much."},
		t.legend([]mark{hidingOff, leftOut, hostBound}, slices.ContainsFunc(all, func(p pooled.Pair) bool { return busy(p.Ours) || busy(p.Theirs) }))...)
	return t
}

// change gives the range of a metric's differences: in points for a share, and else in percent.
func change(m metric.Metric, pairs []pooled.Pair) Cell {
	var found []float64
	bound, flags, sign := false, false, "%"
	for _, pair := range pairs {
		first, later := m.Read(pair.Theirs), m.Read(pair.Ours)
		if first.Flags != (pooled.Flags{}) || later.Flags != (pooled.Flags{}) {
			flags = true
			continue
		}
		v := 100 * (later.Value/first.Value - 1)
		if m.Kind == metric.Share {
			v, sign = later.Value-first.Value, ""
		} else if first.Value < 0 { // A rise from below 0 is still a rise.
			v = -v
		}
		if !math.IsNaN(v) && !math.IsInf(v, 0) {
			found, bound = append(found, v), bound || m.Kind.SetByHost() && (first.HostBound || later.HostBound)
		}
	}
	if found == nil {
		return Cell{format.Dash, leftOut.when(flags)}
	}
	ends := slices.Compact([]string{signed(slices.Min(found)), signed(slices.Max(found))})
	return Cell{strings.Join(ends, " to ") + sign, hostBound.when(bound) + leftOut.when(flags)}
}

func signed(v float64) string {
	switch {
	case math.Abs(v) < 0.05:
		return "0"
	case math.Abs(v) < 9.95:
		return format.Points(v)
	}
	return fmt.Sprintf("%+.0f", v)
}
