// Package page writes report.html: one file with no script, which loads nothing.
package page

import (
	"embed"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/comparison"
	"github.com/stealthdust/testbed/internal/report/figure"
	"github.com/stealthdust/testbed/internal/report/findings"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/provenance"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/internal/report/table"
	"github.com/stealthdust/testbed/internal/sweep/capacity"
	"github.com/stealthdust/testbed/pkg/experiment"
)

//go:embed *.tmpl report.css
var files embed.FS

var report = template.Must(template.New("report.html.tmpl").Funcs(template.FuncMap{
	"plural":  format.Plural,
	"math":    subscripts,
	"percent": func(share float64) string { return fmt.Sprintf("%.3g%%", 100*share) },
	"wide":    func(f figure.Figure) (template.HTML, error) { return inline(f, figure.WideColumns) },
	"narrow":  func(f figure.Figure) (template.HTML, error) { return inline(f, figure.NarrowColumns) },
	"folds":   func(f figure.Figure) bool { return !f.Chart.Timeline && len(f.Chart.Panels) > figure.NarrowColumns },
}).ParseFS(files, "*"))

// A Page is the report of a run, or of several. Its text is free of control characters.
type Page struct {
	Name   string
	Origin []provenance.Fact
	Sweep  *pooled.Sweep
	// Runs is nil unless several are compared.
	Runs *comparison.Comparison
}

// content is all that the template shows.
type content struct {
	Page
	findings.Summary
	Figures figure.Figures
	// Virtual is true if every trial ran on that clock, and SomeSimulated if any ran in the simulator.
	Virtual, SomeSimulated bool

	// Load, Searches and Attacks are nil if no trial ran one, and Clock if none ran on the virtual clock.
	Searches       *searches
	Load           *load
	Attacks, Clock *table.Table
	HostReasons    []string
	Swept, Fixed   []provenance.Fact
}

// load is what the template shows of the trials that ran a load.
type load struct {
	Payments, Costs, Settlements, Redeems, Health *table.Table
	// Stores and Faults are nil if no trial has any.
	Stores, Faults *table.Table
	// PayRoles, SettleRoles and RedeemRoles are nil if no trial measured who carried that load.
	PayRoles, SettleRoles, RedeemRoles *table.Table
	Cycled, FollowedUp                 bool
	Skips                              []string
}

func newLoad(s *pooled.Sweep) *load {
	return &load{
		Payments: table.Speed(s), Costs: table.Costs(s), Health: table.Network(s),
		Settlements: table.FollowUp(s, experiment.OpSettle), Redeems: table.FollowUp(s, experiment.OpRedeem),
		Stores: table.Stores(s), Faults: table.Faults(s), FollowedUp: table.FollowedUp(s), Cycled: s.Cycles() != nil,
		PayRoles: table.Roles(s, experiment.OpPay), SettleRoles: table.Roles(s, experiment.OpSettle), RedeemRoles: table.Roles(s, experiment.OpRedeem),
		Skips: s.Remarks(func(p *pooled.Point) []string {
			return slices.Concat(seq.Map(p.Operations, func(o *pooled.Operation) []string { return o.Skipped })...)
		}),
	}
}

// searches is what the template shows of the trials whose rate is max.
type searches struct {
	Table  *table.Table
	Limits []string
	Probes []named
	// Excess is how far above capacity a rate may pass, and Resolution how near to a failed rate a search stops.
	Excess, Resolution float64
}

type named struct {
	Name  string
	Table *table.Table
}

func newSearches(s *pooled.Sweep) *searches {
	all := &searches{Table: table.Searches(s), Limits: s.Limits(), Excess: capacity.MaxGrowth, Resolution: capacity.Resolution}
	for _, p := range s.Points {
		for _, r := range p.Search.Repeats {
			name := s.Name(p)
			if p.Params.Repeats != 1 {
				name += fmt.Sprintf(", repeat %d", r.Repeat)
			}
			all.Probes = append(all.Probes, named{name, table.Probes(r.Search)})
		}
	}
	return all
}

// Write writes the report.
func (p Page) Write(w io.Writer, figures figure.Figures) error {
	s := p.Sweep
	c := content{
		Page: p, Figures: figures, Summary: findings.New(s), Clock: table.Clock(s), HostReasons: s.Remarks(metric.HostReasons),
		Virtual: slices.Equal(s.Clocks(), []experiment.Clock{experiment.VirtualClock}), SomeSimulated: s.Has(experiment.SimulatedClock),
	}
	if part := s.Load(); part != nil {
		c.Load = newLoad(part)
	}
	if part := s.Searches(); part != nil {
		c.Searches = newSearches(part)
	}
	if part := s.Attacks(); part != nil {
		c.Attacks = table.Attacks(part)
	}
	c.Swept, c.Fixed = parameters(s)
	return report.Execute(w, c)
}

// parameters sorts the keys into those that were swept and the others. It leaves out those that no trial reads.
func parameters(s *pooled.Sweep) (swept, fixed []provenance.Fact) {
	for _, key := range experiment.Keys() {
		switch f, count := (provenance.Fact{Name: key, Value: s.Labels(key)}), len(s.Values(key)); {
		case count == 0 || key == "name":
		case count == 1:
			fixed = append(fixed, f)
		case key == pooled.ProtocolKey || slices.Contains(s.Keys, key):
			swept = append(swept, f)
		case s.Runs == nil || !slices.Contains(comparison.Differing(s), key):
			fixed = append(fixed, provenance.Fact{Name: key, Value: f.Value + " (derived)"})
		}
	}
	return swept, fixed
}

// inline trusts the chart package, which escapes all text.
func inline(f figure.Figure, columns int) (template.HTML, error) {
	svg, err := f.Chart.SVG(columns)
	return template.HTML(svg), err
}

// subscripts escapes text, and sets V_m in it as the paper does.
func subscripts(text string) template.HTML {
	return template.HTML(strings.ReplaceAll(template.HTMLEscapeString(text), "V_m", "V<sub>m</sub>"))
}
