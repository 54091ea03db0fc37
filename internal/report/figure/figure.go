// Package figure chooses the plots of a sweep.
//
// Each plot has a panel for each setting of the keys that are not on its axis, so nothing is averaged
// across a swept key. Where there are more settings than a page can bear, the first few are drawn and
// the section says so.
package figure

import (
	"fmt"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/table"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// The most panels in a row, on a page and on a phone.
const (
	WideColumns   = 4
	NarrowColumns = 2
)

// A Figure is one plot.
type Figure struct {
	// Name is unique, and holds nothing that a user wrote.
	Name           string
	Title, Caption string
	Chart          chart.Chart
	// Timeline, unless it is nil, takes the place of Chart.
	Timeline *chart.Timeline

	// against names the key on the X axis of a plot of payments, and traffic is true if it shows messages or bytes.
	against string
	traffic bool
}

// SVG draws the figure with at most so many panels in a row.
func (f Figure) SVG(columns int) ([]byte, error) {
	if f.Timeline != nil {
		return f.Timeline.SVG()
	}
	return f.Chart.SVG(columns)
}

// PDF draws the figure as SVG does for a page.
func (f Figure) PDF() ([]byte, error) {
	if f.Timeline != nil {
		return f.Timeline.PDF()
	}
	return f.Chart.PDF(WideColumns)
}

// CSV lists what the figure draws.
func (f Figure) CSV() ([]byte, error) {
	if f.Timeline != nil {
		return f.Timeline.CSV()
	}
	return f.Chart.CSV()
}

// A Section is the figures that share their settings.
type Section struct {
	Title   string
	Figures []Figure
	// Omissions says what the figures leave out.
	Omissions []string
	// Tables holds the figures' numbers, unless the report's usual tables do.
	Tables []table.Table
}

// Figures is every plot of a sweep.
type Figures struct {
	// Lead holds what answers the question of the sweep, the most telling first.
	Lead []Section
	// Attacks has a section for each strategy.
	Attacks []Section
	// Sustained is empty unless some rate is max.
	Sustained Section
	// Payments has a section for each swept key that changes something. It and the
	// others are empty if no trial ran a load.
	Payments     []Section
	Distribution Section
	Operations   Section
	// Timelines shows the settings with planned faults if Faulted is true, and else a few of the others.
	Timelines Section
	Faulted   bool
	// Flat holds the plots of payments in which nothing changes.
	Flat Section
}

// Choose returns the plots of a sweep.
func Choose(s *pooled.Sweep) Figures {
	var f Figures
	for _, part := range s.EachAttack() {
		f.Attacks = append(f.Attacks, attack(part))
	}
	if searches := s.Searches(); searches != nil {
		f.Sustained = sustained(searches)
	}
	load := s.Load()
	if load == nil {
		return f
	}
	uniform, regional := splitRegions(load)
	for _, key := range axes(uniform) {
		f.Payments = append(f.Payments, against(uniform, key))
	}
	g := newGrid(uniform, pooled.ProtocolKey)
	if f.Distribution = distribution(g); table.FollowedUp(uniform) {
		f.Operations = operations(g)
	}
	if f.Faulted = slices.ContainsFunc(load.Points, hasFaults); f.Faulted {
		f.Timelines = timelines(load, hasFaults)
	} else {
		f.Timelines = tellingTimelines(load)
	}

	if f.lead(clocks(uniform.FixedRates())); f.Lead == nil {
		f.promote(clocksTitle, pooled.ClockKey, "latency-p50")
	}
	f.lead(tradeoff(s))
	f.lead(cycle(s.Cycles()))
	f.lead(complexity(s))
	f.lead(loadCurve(s.Searches()))
	if fixed := uniform.FixedRates(); fixed != nil && slices.Contains(fixed.Keys, pooled.RateKey) {
		f.promote("Latency against load", pooled.RateKey, "latency-p50", "latency-p99", "throughput")
	}
	f.promote("Latency against link delay", pooled.DelayKey, "latency-p50")
	f.lead(regions(regional))
	f.tidy(s)
	return f
}

// axes returns the keys to plot against.
func axes(s *pooled.Sweep) []string {
	if len(s.Axes()) == 0 {
		return []string{pooled.ProtocolKey}
	}
	return s.Axes()
}

func by(name, key string) string { return name + "-by-" + strings.ReplaceAll(key, ".", "-") }

// All lists the figures of every section.
func (f Figures) All() []Figure {
	var all []Figure
	for _, section := range slices.Concat(f.Lead, f.Attacks, f.Payments, []Section{f.Sustained, f.Distribution, f.Operations, f.Timelines, f.Flat}) {
		all = append(all, section.Figures...)
	}
	return all
}

// add takes a figure unless it would be empty.
func (s *Section) add(f Figure) {
	if least, greatest := f.Chart.SpanY(); least > greatest {
		s.Omissions = append(s.Omissions, fmt.Sprintf("Not drawn, for lack of data: %s.", strings.ToLower(f.Title)))
		return
	}
	s.Figures = append(s.Figures, f)
}

// omit adds the omissions that the section does not have yet.
func (s *Section) omit(omissions ...string) {
	for _, omission := range omissions {
		if !slices.Contains(s.Omissions, omission) {
			s.Omissions = append(s.Omissions, omission)
		}
	}
}

// styles give a protocol the same look in every run, whichever others are there.
var styles = map[experiment.Protocol]chart.Style{
	experiment.StealthDust: 0, experiment.Baseline: 1, experiment.StealthDustLiteral: 2, experiment.BaselineOpen: 3, experiment.Classic: 4,
}

// place puts an estimate of one of p's operations at x.
func place(x float64, e pooled.Estimate, p *pooled.Point, op *pooled.Operation) chart.Point {
	point := chart.Point{X: x, Y: e.Value, HostBound: op.HostBound && !e.Counted, BeyondModel: p.BeyondModel}
	point.LowerBound, point.MostFailed, point.Unsteady = e.LowerBound, e.MostFailed, e.Unsteady()
	if e.Interval != nil {
		point.Low, point.High = e.Interval.Low, e.Interval.High
	}
	return point
}

// farApart reports whether the least value would look like zero on a linear axis up to the greatest.
func farApart(least, greatest float64) bool { return least > 0 && greatest > 30*least }

// capPercent ends the Y axis at 100 if its values come near.
func capPercent(c *chart.Chart) {
	if _, greatest := c.SpanY(); greatest > 75 {
		c.Y.Top = 100
	}
}

// fitted makes the Y axis logarithmic if its values are far apart.
func fitted(c chart.Chart) chart.Chart {
	if farApart(c.SpanY()) {
		c.Y = logarithmic(c.Y)
	}
	return c
}

func logarithmic(a chart.Axis) chart.Axis {
	a.Log, a.Label = true, a.Label+", log"
	return a
}
