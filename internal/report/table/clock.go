package table

import (
	"cmp"
	"slices"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// Clock returns how the virtual clock ran, or nil if no point says.
func Clock(s *pooled.Sweep) *Table {
	virtual := *s // It keeps every swept key, so that the rows are named as in the other tables.
	virtual.Points = slices.DeleteFunc(slices.Clone(s.Points), func(p *pooled.Point) bool { return p.ClockUse == nil })
	if len(virtual.Points) == 0 {
		return nil
	}
	t := build(&virtual, []field{
		text("slowdown", "", func(p *pooled.Point) string { return format.Number(p.ClockUse.Slowdown()) }),
		counter("late", "frames", func(p *pooled.Point) uint64 { return p.ClockUse.LateFrames }),
		text("most late", "ms", func(p *pooled.Point) string { return format.Number(p.ClockUse.LateMs) }),
		counter("reruns", "", func(p *pooled.Point) uint64 { return p.ClockUse.Reruns }),
	})
	t.Legend = append(t.Legend, "The slowdown is wall time over virtual time. A frame is late if it reached a node that had passed its time of arrival."+
		" A rerun replaced a run whose late frames could have moved its figures. Counts are sums over the repeats.")
	return &t
}

func clockFigures(p *pooled.Point) []entry {
	c := cmp.Or(p.ClockUse, new(pooled.ClockUse))
	return blankIf(p.ClockUse == nil, []entry{
		{"host.clock.slowdown", decimal(c.Slowdown())},
		{"host.clock.lateFrames", whole(c.LateFrames)},
		{"host.clock.lateMs", decimal(c.LateMs)},
		{"host.clock.reruns", whole(c.Reruns)},
	})
}

// curable reports whether another clock would keep a busy host out of the point's figures.
func curable(p *pooled.Point) bool { return p.Clock() == experiment.RealClock }
