package table

import (
	"slices"

	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
)

// Network returns what the gossip layer counted, and the transport if there was one.
func Network(s *pooled.Sweep) *Table {
	op := s.Main()
	repeats := figure(metric.Repeats(op).Headed("repeats", "/"+op.Noun)).onlyIf(nil)
	return build(s, slices.Insert(figures(metric.Network.Metrics()...), 3, repeats))
}

// Stores returns what the validators wrote, or nil if no point has a store.
func Stores(s *pooled.Sweep) *Table {
	note := "Counts are sums over all validators and repeats, from the warm-up to the last " + s.Ops()[len(s.Ops())-1].Noun + "."
	if s.Payments() {
		note += " A record is one fund in one commit."
	}
	return counters(s, metric.Stores, note)
}

// Faults returns what the planned faults did, or nil if no point has any.
func Faults(s *pooled.Sweep) *Table {
	note := "Counts are sums over the repeats."
	if !s.Simulated() {
		note += " The skew bounds how far apart the processes had the plan's time zero, in the worst repeat."
	}
	return counters(s, metric.Faults, note)
}

// Clock returns how the virtual clock ran, or nil if no point says.
func Clock(s *pooled.Sweep) *Table {
	virtual := *s // It keeps every swept key, so that the rows are named as in the other tables.
	virtual.Points = seq.Filter(s.Points, metric.Clock.Metrics()[0].Present)
	return counters(&virtual, metric.Clock, "The slowdown is wall time over virtual time. A frame is late if it reached a node that had passed its time of arrival."+
		" A rerun replaced a run whose late frames could have moved its figures. Counts are sums over the repeats.")
}

// Plugins returns the metrics that a program registered, or nil if there are none. s is a load or attacks, or nil.
func Plugins(s *pooled.Sweep) *Table {
	if s == nil || metric.OfPlugins(s.Points) == nil {
		return nil
	}
	var fields []field
	for _, m := range metric.OfPlugins(s.Points) {
		fields = append(fields, figure(m).marked(hostBound, func(p *pooled.Point) bool { return m.Read(p).HostBound }), anyInterval(m))
	}
	return build(s, fields)
}

// counters returns nil if no point has those of the table.
func counters(s *pooled.Sweep, t metric.Table, note string) *Table {
	if !s.Any(t.Metrics()[0].Present) {
		return nil
	}
	return build(s, figures(t.Metrics()...), note)
}
