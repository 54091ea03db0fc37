package regions

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// Layout returns the record that a result keeps of the table and an assignment in it.
func (t *Table) Layout(s *Assignment) *experiment.Layout {
	l := &experiment.Layout{OneWay: t.OneWay, Remarks: t.Remarks, LongestMs: unknown}
	for from, name := range t.Names {
		l.Regions = append(l.Regions, experiment.Region{Name: name})
		to := slices.Index(t.RoundTripMs[from], slices.Max(t.RoundTripMs[from]))
		if ms := display.Milliseconds(t.Delay(from, to)); ms > l.LongestMs {
			l.LongestFrom, l.LongestTo, l.LongestMs = name, t.Names[to], ms
		}
	}
	roles := rolesOf(s.Roles[2].Nodes == 0)
	for i, role := range s.Roles[:len(roles)] {
		for rank, region := range role.Regions {
			*roles[i].count(&l.Regions[region]) += (role.Nodes - rank + len(role.Regions) - 1) / len(role.Regions)
		}
	}
	return l
}

type role struct {
	name  string
	count func(*experiment.Region) *int
}

// rolesOf returns them in the order of Assignment.Roles. Only payments have two kinds of client.
func rolesOf(oneKind bool) []role {
	validators := role{"validators", func(r *experiment.Region) *int { return &r.Validators }}
	if oneKind {
		return []role{validators, {"clients", func(r *experiment.Region) *int { return &r.Clients }}}
	}
	return []role{validators, {"buyers", func(r *experiment.Region) *int { return &r.Buyers }}, {"sellers", func(r *experiment.Region) *int { return &r.Sellers }}}
}

// Describe says how a trial read its table and where its nodes sat, in plain sentences. l is nil for a trial with
// a table that an older release ran. The names and remarks in it are users' text.
func Describe(l *experiment.Layout) string {
	if l == nil {
		return "The table's numbers were taken for round trips, and halved. An older release placed the nodes: it put node i in " +
			"region i mod R and counted the clients after the validators, so the clients moved with the number of validators."
	}
	return DescribeReading(l) + " " + DescribeAssignment(l)
}

// DescribeReading is the part of Describe that depends on the table alone.
func DescribeReading(l *experiment.Layout) string {
	how := "round trips, and halved"
	if l.OneWay {
		how = "one-way delays, as they are"
	}
	reading := fmt.Sprintf("The table's numbers are taken for %s: its longest link, from %.60q to %.60q, takes %s ms one way.",
		how, l.LongestFrom, l.LongestTo, strconv.FormatFloat(l.LongestMs, 'f', -1, 64))
	return strings.Join(append([]string{reading}, l.Remarks...), " ")
}

// DescribeAssignment is the rest of Describe.
func DescribeAssignment(l *experiment.Layout) string {
	where := func(holds func(*experiment.Region) bool) (names []string) {
		for i := range l.Regions {
			if holds(&l.Regions[i]) {
				names = append(names, l.Regions[i].Name)
			}
		}
		return names
	}
	if where(func(r *experiment.Region) bool { return min(r.Validators, r.Buyers, r.Sellers) == 0 }) == nil {
		return "Every region has validators, buyers and sellers."
	}
	var parts []string
	for _, role := range rolesOf(where(func(r *experiment.Region) bool { return r.Clients > 0 }) != nil) {
		in, out := where(func(r *experiment.Region) bool { return *role.count(r) > 0 }), where(func(r *experiment.Region) bool { return *role.count(r) <= 0 })
		switch {
		case len(out) == 0:
			parts = append(parts, role.name+" are in every region")
		case 2*len(out) < len(in):
			parts = append(parts, role.name+" are in every region but "+list(out, "and"))
		default:
			parts = append(parts, role.name+" are in "+list(in, "and"))
		}
	}
	text := "The " + strings.Join(parts, "; the ") + "."
	if empty := where(func(r *experiment.Region) bool { return r.Validators+r.Buyers+r.Sellers+r.Clients == 0 }); empty != nil {
		text += fmt.Sprintf(" No node is in %d of the %d regions: %s.", len(empty), len(l.Regions), list(empty, "and"))
	}
	return text
}
