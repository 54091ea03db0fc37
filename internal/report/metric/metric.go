// Package metric declares each figure of the report once: how it is read from a point, and what it is called in
// summary.csv, in a table, in a plot and in a sentence. Those outputs follow from the declarations.
//
// To add a counter, add an entry to counters.
package metric

import (
	"slices"
	"strconv"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A Metric is one figure of a point. It appears in the outputs for which it has a name.
type Metric struct {
	// Of reads the figure. It is nil for one that is text.
	Of func(*pooled.Point) pooled.Estimate
	// Text spells a figure that is text, or whose column in summary.csv differs from Of. It must guard users' text.
	Text func(*pooled.Point) string
	// Has tells which points have the figure. If it is nil, those with a usable trial do.
	Has  func(*pooled.Point) bool
	Kind Kind
	// Predicted, unless it is nil, gives the odds of a Share.
	Predicted func(*pooled.Point) plugin.Prediction
	// Parts split a whole cost among the operations.
	Parts []Metric

	// Column and Ending make its name in summary.csv, as in pay.p50 and Ms. Interval adds pay.p50LowMs and
	// pay.p50HighMs, and Bounded adds pay.p50LowerBound.
	Column, Ending    string
	Interval, Bounded bool

	// Heading and Unit are the two lines above it in a table, and Format spells it. The default is format.Number.
	Heading, Unit string
	Format        func(float64) string
	// Table, unless it is empty, is the table of counters that lists it.
	Table Table
	// Notable, unless it is nil, keeps the figure out of a table in which it is true of no point.
	Notable func(*pooled.Point) bool

	// Name and Suffix stand before and after its value in a sentence, as in "bytes" and " kB".
	Name, Suffix string
	Plot         Plot
}

// A Plot holds the words of a metric's plots. Name begins the names of their files.
type Plot struct{ Name, Title, Axis, Caption string }

// A Kind says how a metric is drawn and ranked.
type Kind int

// The kinds.
const (
	Plain Kind = iota
	// Rate is operations a second, of which more is better.
	Rate
	Latency
	// Share is a percentage, whose differences are given in points.
	Share
	// Traffic is messages or bytes, which hardly vary between runs.
	Traffic
	CPU
	// Plugin is a metric that a program registered. Nothing is known of its scale or its sign, or of which way is better.
	Plugin
)

// SetByHost reports whether a busy host decides such a figure, which is then not ranked.
func (k Kind) SetByHost() bool { return k == Rate || k == Latency || k == Share }

// All returns the columns of a sweep's summary.csv.
func All(s *pooled.Sweep) []Metric {
	all := slices.Concat(trials, ofMain(s.Main()))
	for _, op := range s.Ops() {
		all = slices.Concat(all, ofOperation(op), slices.Concat(seq.Map(Roles(s), func(role Role) []Metric { return role.Load(op) })...))
	}
	return slices.Concat(all, counters, search(s.Main()), attack, seq.If(s.Payments(), slices.Concat(money, cycle())...), OfPlugins(s.Points))
}

// Plotted returns the metrics of a load that are plotted against each swept key, and compared between runs.
func Plotted(s *pooled.Sweep) []Metric {
	op := s.Main()
	return slices.Concat([]Metric{Throughput(op), Median(op), Tail(op), Failed(op), Messages(op), KB(op), CPUMs(op)},
		seq.Filter(counters, func(m Metric) bool { return m.Plot.Name != "" }), OfPlugins(seq.Filter(s.Points, isLoad)))
}

// Present reports whether a point has the figure.
func (m Metric) Present(p *pooled.Point) bool {
	if m.Has == nil {
		return p.Trials > 0
	}
	return m.Has(p)
}

// Read returns the figure, or no data if it is text or the point lacks it.
func (m Metric) Read(p *pooled.Point) pooled.Estimate {
	if m.Of == nil || !m.Present(p) {
		return pooled.NoData
	}
	return m.Of(p)
}

// Value returns the figure without its interval and its flags.
func (m Metric) Value(p *pooled.Point) float64 { return m.Read(p).Value }

// Spell spells a value of the metric for people.
func (m Metric) Spell(v float64) string {
	if m.Format == nil {
		return format.Number(v)
	}
	return m.Format(v)
}

// Positive takes a zero for no data.
func (m Metric) Positive() Metric {
	of := m.Of
	m.Of = func(p *pooled.Point) pooled.Estimate { return of(p).Positive() }
	return m
}

// Headed gives the metric another heading, for a table in which its own would be unclear.
func (m Metric) Headed(heading, unit string) Metric {
	m.Heading, m.Unit = heading, unit
	return m
}

func (m Metric) in(table Table) Metric {
	m.Table = table
	return m
}

func (m Metric) only(has func(*pooled.Point) bool) Metric {
	m.Has = has
	return m
}

func (m Metric) notableIf(notable func(*pooled.Point) bool) Metric {
	m.Notable = notable
	return m
}

func (m Metric) spelt(as func(float64) string) Metric {
	m.Format = as
	return m
}

// inKB shows a figure of bytes in thousands, and leaves its column in bytes.
func (m Metric) inKB() Metric {
	return m.spelt(func(bytes float64) string { return format.Number(bytes / 1000) })
}

// number declares a figure with no interval.
func number[N int | uint64 | float64](column string, of func(*pooled.Point) N) Metric {
	return Metric{Column: column, Of: func(p *pooled.Point) pooled.Estimate { return pooled.Estimate{Value: float64(of(p))} }}
}

func flag(column string, of func(*pooled.Point) bool) Metric {
	return Metric{Column: column, Text: func(p *pooled.Point) string { return strconv.FormatBool(of(p)) }}
}

func texts(column string, of func(*pooled.Point) []string) Metric {
	return Metric{Column: column, Text: func(p *pooled.Point) string { return format.Cell(strings.Join(of(p), "; ")) }}
}

// odds declares the two columns of a prediction. They keep six digits and not six places, since a tiny chance is not none.
func odds(column string, of func(*pooled.Point) plugin.Prediction) []Metric {
	known := func(p *pooled.Point) bool { return of(p).Kind != "" }
	return []Metric{
		{Column: column + "Percent", Has: known, Text: func(p *pooled.Point) string { return strconv.FormatFloat(100*of(p).Chance, 'g', 6, 64) }},
		{Column: column + "Kind", Has: known, Text: func(p *pooled.Point) string { return string(of(p).Kind) }},
	}
}

func always(*pooled.Point) bool { return true }
