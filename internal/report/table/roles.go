package table

import (
	"slices"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// loads holds the figures of a node's load, each with its name in a result, its heading, and the heading's unit in the result's.
var loads = []struct {
	name, heading string
	unit          float64
	of            func(experiment.NodeLoad) experiment.Spread
}{
	{"bytesIn", "kB in", 1000, func(l experiment.NodeLoad) experiment.Spread { return l.BytesIn }},
	{"bytesOut", "kB out", 1000, func(l experiment.NodeLoad) experiment.Spread { return l.BytesOut }},
	{"cpuMs", "CPU ms", 1, func(l experiment.NodeLoad) experiment.Spread { return l.CPUMs }},
}

// Roles returns who carried the load of an operation, in a row for each point and role, or nil if no point measured that.
func Roles(s *pooled.Sweep, op experiment.Op) *Table {
	if !slices.ContainsFunc(s.Points, func(p *pooled.Point) bool { return p.Operation(op).HasLoad() }) {
		return nil
	}
	var each []Table
	for _, role := range pooled.Roles {
		fields := []field{{Column{Name: "role", Words: true}, func(*pooled.Point) Cell { return Cell{Text: role.Name} }}}
		for _, l := range loads {
			of := func(p *pooled.Point) experiment.Spread { return l.of(p.Operation(op).Load(role)) }
			fields = append(fields,
				text(l.heading, "mean", func(p *pooled.Point) string { return format.Number(of(p).Mean / l.unit) }),
				text(l.heading, "busiest", func(p *pooled.Point) string { return format.Number(of(p).Busiest / l.unit) }))
		}
		each = append(each, build(s, fields))
	}
	t := &Table{Columns: each[0].Columns, Legend: each[0].Legend}
	for i := range s.Points {
		for j, one := range each {
			t.Rows = append(t.Rows, Row{Cells: one.Rows[i].Cells, NewGroup: i > 0 && j == 0})
		}
	}
	return t
}

func roleFigures(p *pooled.Point) (entries []entry) {
	for _, op := range pooled.Ops {
		for _, role := range pooled.Roles {
			load := p.Operation(op).Load(role)
			for _, l := range loads {
				name := string(op) + ".nodes." + role.Name + "." + l.name
				entries = append(entries, entry{name + ".mean", decimal(l.of(load).Mean)}, entry{name + ".busiest", decimal(l.of(load).Busiest)})
			}
		}
	}
	return entries
}
