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
	"capital": format.Capital,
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
	// Predicted is true if some protocol gives odds or costs, and Held if the report speaks of held replies.
	Predicted, Held bool
	// Hidden is true if some trial had relays, padding or cover, Shed if one shed anything, and Guesses if an attack guesses.
	// Scores is true if it does so by scoring every candidate.
	Hidden, Shed, Guesses, Scores bool
	// Op is the main operation.
	Op pooled.Op

	// Load, Searches and Attacks are nil if no trial ran one, and Clock if none ran on the virtual clock.
	Searches                                     *searches
	Load                                         *load
	Attacks, AttackDetails, AttackMetrics, Clock *table.Table
	// Own is nil unless the contenders have values of their own.
	Own          *table.Table
	HostReasons  []string
	Swept, Fixed []provenance.Fact
}

// load is what the template shows of the trials that ran a load.
type load struct {
	Speed, Costs, Network *table.Table
	// These are nil if no trial has such figures.
	Metrics, Roles, Stores, Faults *table.Table
	// Later has the operations after the main one, and FollowUps names them if any trial ran one.
	Later     []later
	FollowUps string
	Skips     []string
	// Whole has the tables of the whole cost of a payment, unless the report leads with those.
	Whole []*table.Table
}

// later is one of the operations after the main one. Roles is nil if no trial measured who carried its load.
type later struct {
	pooled.Op
	Table, Roles *table.Table
}

func newLoad(s *pooled.Sweep) *load {
	l := &load{
		Speed: table.Speed(s), Costs: table.Costs(s), Network: table.Network(s),
		Metrics: table.Plugins(s), Roles: table.Roles(s, s.Main()), Stores: table.Stores(s), Faults: table.Faults(s),
		Later: seq.Map(s.Ops()[1:], func(op pooled.Op) later { return later{op, table.FollowUp(s, op), table.Roles(s, op)} }),
		Skips: s.Remarks(func(p *pooled.Point) []string {
			return slices.Concat(seq.Map(p.Operations, func(o *pooled.Operation) []string { return o.Skipped })...)
		}),
	}
	if s.Payments() && s.WholeCosts() == nil {
		l.Whole = seq.Without([]*table.Table{table.Cycles(s), table.Halves(s)}, nil)
	}
	if table.FollowedUp(s) {
		l.FollowUps = figure.FollowUps(s)
	}
	return l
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
		Page: p, Op: s.Main(), Figures: figures, Summary: findings.New(s), Clock: table.Clock(s), HostReasons: s.Remarks(metric.HostReasons),
		Virtual: slices.Equal(s.Clocks(), []experiment.Clock{experiment.VirtualClock}), SomeSimulated: s.Has(experiment.SimulatedClock),
		Predicted: s.Any((*pooled.Point).HasOdds) || s.Any((*pooled.Point).HasCosts), Held: s.Any(metric.Network.Metrics()[0].Notable),
		Hidden:  s.Any(hides),
		Shed:    slices.ContainsFunc(s.Trials, func(r experiment.Result) bool { return r.Main().Shed > 0 || r.Gossip.Shed > 0 }),
		Guesses: s.Any(metric.Blind.Notable), Scores: s.Any(metric.AUC.Notable), Own: table.Own(s),
	}
	if part := s.Load(); part != nil {
		c.Load = newLoad(part)
	}
	if part := s.Searches(); part != nil {
		c.Searches = newSearches(part)
	}
	if part := s.Attacks(); part != nil {
		c.Attacks, c.AttackDetails, c.AttackMetrics = table.Attacks(part), table.AttackDetails(part), table.Plugins(part)
	}
	c.Swept, c.Fixed = parameters(s)
	return report.Execute(w, c)
}

func hides(p *pooled.Point) bool {
	return p.Params.Network.Hops > 0 || p.Params.Network.Padding || p.Params.Network.Cover > 0
}

// parameters sorts the keys into those that were swept and the others. It leaves out those that no trial reads, and those
// that each contender has its own value of.
func parameters(s *pooled.Sweep) (swept, fixed []provenance.Fact) {
	for _, key := range seq.Without(s.AllKeys(), s.OwnKeys()...) {
		switch f, count := (provenance.Fact{Name: key, Value: s.Labels(key)}), len(s.Values(key)); {
		case count == 0 || key == "name":
		case key == pooled.ProtocolKey && s.HasCases():
			swept = append(swept, provenance.Fact{Name: "cases", Value: f.Value})
		case !slices.Contains(s.Keys, key) && s.Any(func(p *pooled.Point) bool { return p.Shown(key) != p.Value(key) }): // The tables have each protocol's own.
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
