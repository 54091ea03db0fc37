// Package page writes report.html: one file with no script, which loads nothing.
package page

import (
	"embed"
	"html/template"
	"io"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/comparison"
	"github.com/stealthdust/testbed/internal/report/figure"
	"github.com/stealthdust/testbed/internal/report/findings"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/provenance"
	"github.com/stealthdust/testbed/internal/report/table"
	"github.com/stealthdust/testbed/internal/sweep/folder"
	"github.com/stealthdust/testbed/pkg/experiment"
)

//go:embed *.tmpl report.css
var files embed.FS

var report = template.Must(template.New("report.html.tmpl").Funcs(template.FuncMap{
	"plural": format.Plural,
	"math":   subscripts,
	"wide":   func(f figure.Figure) (template.HTML, error) { return inline(f, figure.WideColumns) },
	"narrow": func(f figure.Figure) (template.HTML, error) { return inline(f, figure.NarrowColumns) },
	"folds":  func(f figure.Figure) bool { return len(f.Chart.Panels) > figure.NarrowColumns },
}).ParseFS(files, "*"))

// content is all that the template shows.
type content struct {
	Name           string
	Trials, Points int
	// Simulated and Virtual are true if every trial is so, and SomeSimulated if any is.
	Simulated, Virtual, SomeSimulated bool

	findings.Summary
	Credits, Layouts, FolderWarnings, Warnings, Errors, Invalid, Retried []string

	// Load, Searches and Attacks are nil if no trial ran one.
	Searches *searches
	Load     *load
	Attacks  *table.Table
	// Clock is nil if no trial ran on the virtual clock.
	Clock                *table.Table
	Figures              figure.Figures
	HostReasons          []string
	Swept, Fixed, Origin []fact

	// Runs is nil unless several are compared.
	Runs *comparison.Comparison
}

// load is what the template shows of the trials that ran a load.
type load struct {
	Payments, Costs, Settlements, Redeems, Health table.Table
	// Stores and Faults are nil if no trial has any.
	Stores, Faults *table.Table
	// PayRoles, SettleRoles and RedeemRoles are nil if no trial measured who carried that load.
	PayRoles, SettleRoles, RedeemRoles *table.Table
	Cycled                             bool
	Skips                              []string
	FollowedUp                         bool
}

func newLoad(s *pooled.Sweep) *load {
	return &load{
		Payments: table.Payments(s), Costs: table.PaymentCosts(s), Settlements: table.Settlements(s), Redeems: table.Redeems(s), Health: table.Health(s),
		Stores: table.Stores(s), Faults: table.Faults(s), FollowedUp: table.FollowedUp(s),
		PayRoles: table.Roles(s, experiment.OpPay), SettleRoles: table.Roles(s, experiment.OpSettle), RedeemRoles: table.Roles(s, experiment.OpRedeem),
		Cycled: s.Cycles() != nil,
		Skips: s.Remarks(func(p *pooled.Point) []string {
			return slices.Concat(p.Pay.Skipped, p.Settle.Skipped, p.Redeem.Skipped)
		}),
	}
}

// Write writes the report of a run, or of several unless runs is nil.
func Write(w io.Writer, name string, from folder.Origin, s *pooled.Sweep, runs *comparison.Comparison, figures figure.Figures) error {
	c := content{
		Name: format.Text(name), Trials: len(s.Trials), Points: len(s.Points), Simulated: s.Simulated(),
		Virtual: slices.Equal(s.Clocks(), []experiment.Clock{experiment.VirtualClock}), SomeSimulated: s.Has(experiment.SimulatedClock), Clock: table.Clock(s),
		Summary: findings.New(s), Credits: s.Credits, Layouts: s.Layouts(), FolderWarnings: s.FolderWarnings, Warnings: s.Warnings(), Errors: s.Errors(), Invalid: s.Invalid(), Retried: s.Retried(), Figures: figures,
		HostReasons: s.Remarks(func(p *pooled.Point) []string { return p.Reasons }),
		Origin:      provenance.All(from, s.Trials),
	}
	if runs != nil {
		c.Runs, c.Origin = runs, runs.Shared
	}
	if part := s.Load(); part != nil {
		c.Load = newLoad(part)
	}
	if part := s.Searches(); part != nil {
		c.Searches = newSearches(part)
	}
	if part := s.Attacks(); part != nil {
		c.Attacks = new(table.Attacks(part))
	}
	c.Swept, c.Fixed = parameters(s)
	return report.Execute(w, c)
}

// inline trusts the chart package, which escapes all text.
func inline(f figure.Figure, columns int) (template.HTML, error) {
	svg, err := f.SVG(columns)
	return template.HTML(svg), err
}

// subscripts escapes text, and sets V_m in it as the paper does.
func subscripts(text string) template.HTML {
	return template.HTML(strings.ReplaceAll(template.HTMLEscapeString(text), "V_m", "V<sub>m</sub>"))
}
