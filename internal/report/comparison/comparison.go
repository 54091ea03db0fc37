// Package comparison sets runs side by side: what differs between them, how their figures differ, and why
// some of those must not be compared.
package comparison

import (
	"cmp"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/provenance"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/internal/report/table"
	"github.com/stealthdust/testbed/internal/sweep/folder"
)

// A Run is the analysis of one folder.
type Run struct {
	// Dir is absolute. Only as much of its end is shown as tells it from the others.
	Dir    string
	Origin folder.Origin
	Sweep  *pooled.Sweep
	// Regions holds a hash of each region table, by its name.
	Regions map[string]string
}

// A Comparison is two runs or more.
type Comparison struct {
	// Sweep joins the runs, and pools none with another.
	Sweep *pooled.Sweep
	// Title names the runs.
	Title string
	// Differences has a column for each run, and Changes is nil if no run shares a point with the first.
	Differences table.Table
	Changes     *table.Table
	Warnings    []string
	// Shared holds the facts of the build and the host that are the same for all.
	Shared []provenance.Fact
}

// New compares runs with the first of them.
func New(runs []Run) (*Comparison, error) {
	folders := tails(seq.Map(runs, func(r Run) string { return r.Dir }))
	names := labels(folders)
	s, err := pooled.Join(names, seq.Map(runs, func(r Run) *pooled.Sweep { return r.Sweep }))
	if err != nil {
		return nil, err
	}
	c := &Comparison{Sweep: s, Title: strings.Join(folders, " and "), Changes: table.Changes(s), Warnings: warnings(s, runs)}

	c.Differences.Columns = seq.Map(append([]string{pooled.RunKey}, names...), func(name string) table.Column { return table.Column{Name: name, Words: true} })
	if !slices.Equal(names, folders) {
		c.addRow("folder", folders)
	}
	c.addRow("trials", seq.Map(runs, Run.progress))
	for _, key := range Differing(s) {
		c.addRow(key, values(s, key))
	}
	c.addFacts(seq.Map(runs, func(r Run) []provenance.Fact { return slices.Concat(r.build(), r.host(), r.costs()) }))
	c.Differences.Legend = []string{"Keys, builds, hosts and tables of costs are listed only where they differ."}
	return c, nil
}

func (c *Comparison) addRow(name string, values []string) {
	values = seq.Map(values, func(text string) string { return cmp.Or(text, format.Dash) })
	c.Differences.Rows = append(c.Differences.Rows, table.Row{Cells: table.Plain(append([]string{name}, values...)...)})
}

// addFacts takes those of each run.
func (c *Comparison) addFacts(facts [][]provenance.Fact) {
	for _, name := range seq.Distinct(seq.Map(slices.Concat(facts...), func(f provenance.Fact) string { return f.Name })) {
		values := seq.Map(facts, func(own []provenance.Fact) string {
			return cmp.Or(seq.Filter(own, func(f provenance.Fact) bool { return f.Name == name })...).Value
		})
		if slices.Min(values) == slices.Max(values) {
			c.Shared = append(c.Shared, provenance.Fact{Name: name, Value: values[0]})
		} else {
			c.addRow(name, values)
		}
	}
}

func (r Run) build() []provenance.Fact { return provenance.Build(r.Origin) }
func (r Run) host() []provenance.Fact  { return provenance.Host(r.Origin, r.Sweep.Trials) }
func (r Run) costs() []provenance.Fact { return provenance.Costs(r.Sweep.Trials) }

func (r Run) progress() string {
	usable, all := len(r.Sweep.Trials), max(r.Sweep.Planned, len(r.Sweep.Trials)+len(r.Sweep.Excluded))
	if usable == all {
		return format.Count(float64(usable))
	}
	return format.Count(float64(usable)) + " usable of " + format.Count(float64(all))
}

// Differing returns the keys whose values are not the same in all the runs that read them.
func Differing(s *pooled.Sweep) []string {
	return seq.Filter(s.AllKeys(), func(key string) bool { return len(seq.Distinct(values(s, key))) > 1 })
}

// values spells what each run has for a key. Where that would hide which cases changed it between the runs, it names those.
func values(s *pooled.Sweep, key string) []string {
	changed := seq.Filter(s.Contenders(), func(c pooled.Contender) bool {
		return c.Case != "" && len(seq.Distinct(seq.Map(s.Runs, func(run *pooled.Run) string { return s.In(run).Of(c).Labels(key) }))) > 1
	})
	several := slices.ContainsFunc(s.Runs, func(run *pooled.Run) bool { return len(s.In(run).Values(key)) > 1 })
	return seq.Map(s.Runs, func(run *pooled.Run) string {
		if changed == nil || !several {
			return s.In(run).Labels(key)
		}
		return strings.Join(seq.Map(changed, func(c pooled.Contender) string {
			return c.Label() + ": " + cmp.Or(s.In(run).Of(c).Labels(key), format.Dash)
		}), "; ")
	})
}
