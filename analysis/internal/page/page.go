// Package page writes report.html: one file with no script, which loads nothing.
package page

import (
	"embed"
	"html/template"
	"io"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/analysis/internal/figure"
	"github.com/stealthdust/testbed/analysis/internal/format"
	"github.com/stealthdust/testbed/analysis/internal/sweep"
	"github.com/stealthdust/testbed/analysis/internal/table"
	"github.com/stealthdust/testbed/internal/folder"
	"github.com/stealthdust/testbed/pkg/experiment"
)

//go:embed report.html.tmpl report.css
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
	Name                  string
	Trials, Points, Pairs int
	HasBaseline           bool

	Offered          string
	Verdicts         []verdict
	Audit            audit
	Cautions, Errors []string

	Figures                                figure.Figures
	Payments, Settlements, Redeems, Health table.Table
	Skips, HostReasons                     []string
	Swept, Fixed, Origin                   []fact
}

// Write writes the report of a run.
func Write(w io.Writer, name string, from folder.Origin, s *sweep.Sweep, figures figure.Figures) error {
	pairs := s.Pairs()
	c := content{
		Name: format.Text(name), Trials: len(s.Trials), Points: len(s.Points), Pairs: len(pairs),
		HasBaseline: slices.Contains(s.Protocols(), experiment.Baseline),
		Verdicts:    verdicts(pairs), Audit: newAudit(s), Cautions: cautions(s), Errors: s.Errors(),
		Offered: offered(s), Figures: figures,
		Payments: table.Payments(s), Settlements: table.Settlements(s), Redeems: table.Redeems(s), Health: table.Health(s),
		Skips:       s.Remarks(func(p *sweep.Point) []string { return slices.Concat(p.Pay.Skipped, p.Settle.Skipped, p.Redeem.Skipped) }),
		HostReasons: s.Remarks(func(p *sweep.Point) []string { return p.Reasons }),
		Origin:      origin(from, s.Trials),
	}
	c.Swept, c.Fixed = parameters(s)
	return report.Execute(w, c)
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
