package table

import (
	"slices"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// Stores returns what the validators wrote, or nil if no point has a store.
func Stores(s *pooled.Sweep) *Table {
	if !slices.ContainsFunc(s.Points, func(p *pooled.Point) bool { return p.Store != nil }) {
		return nil
	}
	of := func(p *pooled.Point) *experiment.StoreUse { return p.Store }
	t := build(s, []field{
		optional("commits", "", of, func(u *experiment.StoreUse) string { return whole(u.Commits) }),
		optional("records", "", of, func(u *experiment.StoreUse) string { return whole(u.Records) }),
		optional("written", "kB", of, func(u *experiment.StoreUse) string { return format.Number(float64(u.Bytes) / 1000) }),
		text("commit", "mean ms", func(p *pooled.Point) string { return format.Number(p.CommitMs()) }),
	})
	t.Legend = append(t.Legend, "Counts are sums over all validators and repeats, from the warm-up to the last redeem. A record is one fund in one commit.")
	return &t
}

// Faults returns what the planned faults did, or nil if no point has any.
func Faults(s *pooled.Sweep) *Table {
	if !slices.ContainsFunc(s.Points, func(p *pooled.Point) bool { return p.Faults != nil }) {
		return nil
	}
	of := func(p *pooled.Point) *experiment.FaultCount { return p.Faults }
	fields := []field{
		optional("crashes", "", of, func(f *experiment.FaultCount) string { return whole(f.Crashes) }),
		optional("restarts", "", of, func(f *experiment.FaultCount) string { return whole(f.Restarts) }),
		optional("broker", "restarts", of, func(f *experiment.FaultCount) string { return whole(f.BrokerRestarts) }),
		optional("frames", "lost", of, func(f *experiment.FaultCount) string { return whole(f.FramesLost) }),
	}
	legend := "Counts are sums over the repeats."
	if !s.Simulated() {
		fields = append(fields, optional("skew", "ms", of, func(f *experiment.FaultCount) string { return format.Number(f.SkewMs) }).only(hasTransport))
		legend += " The skew bounds how far apart the processes had the plan's time zero, in the worst repeat."
	}
	t := build(s, fields)
	t.Legend = append(t.Legend, legend)
	return &t
}

// optional is a column of figures that a point may lack.
func optional[T any](name, unit string, of func(*pooled.Point) *T, spell func(*T) string) field {
	return text(name, unit, func(p *pooled.Point) string {
		if of(p) == nil {
			return format.Dash
		}
		return spell(of(p))
	})
}
