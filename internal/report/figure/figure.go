// Package figure chooses the plots of a sweep.
//
// Each plot has a panel for each setting of the keys that are not on its axis, so nothing is averaged
// across a swept key. Where there are more settings than a page can bear, the first few are drawn and
// the section says so.
package figure

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/internal/report/table"
)

// The most panels in a row, on a page and on a phone.
const (
	WideColumns   = 4
	NarrowColumns = 2
)

// A Figure is one plot.
type Figure struct {
	// Name is unique, and holds only letters, digits and hyphens.
	Name           string
	Title, Caption string
	Chart          chart.Chart

	// against names the key on the X axis of a plot of the load, and traffic is true if it shows messages or bytes.
	against string
	traffic bool
}

// A Section is the figures that share their settings.
type Section struct {
	Title   string
	Figures []Figure
	// Omissions says what the figures leave out.
	Omissions []string
	// Tables holds the figures' numbers, unless the report's usual tables do.
	Tables []*table.Table
}

// Figures is every plot of a sweep.
type Figures struct {
	// Lead holds what answers the question of the sweep, the most important first.
	Lead []Section
	// Attacks has a section for each strategy.
	Attacks []Section
	// Sustained is empty unless some rate is max.
	Sustained Section
	// ByKey has a section for each swept key that changes something. It and the
	// others are empty if no trial ran a load.
	ByKey        []Section
	Distribution Section
	Operations   Section
	// Timelines shows the settings with planned faults if Faulted is true, and else a few of the others.
	Timelines Section
	Faulted   bool
	// Flat holds the plots of the load in which nothing changes.
	Flat Section
}

// Choose returns the plots of a sweep.
func Choose(s *pooled.Sweep) Figures {
	f := Figures{Attacks: seq.Map(s.EachAttack(), attack)}
	f.lead(anonymity(s))
	if searches := s.Searches(); searches != nil {
		f.Sustained = sustained(searches)
	}
	if load := s.Load(); load != nil {
		f.chooseForLoad(s, load)
	}
	f.renameClashes()
	return f
}

func (f *Figures) chooseForLoad(s, load *pooled.Sweep) {
	uniform, regional := splitRegions(load)
	f.ByKey = seq.Map(axes(uniform), func(key string) Section { return against(uniform, key) })
	g := newGrid(uniform, pooled.ProtocolKey)
	if f.Distribution = distribution(g); table.FollowedUp(uniform) {
		f.Operations = operations(g)
	}
	if f.Faulted = load.Any(hasFaults); f.Faulted {
		f.Timelines = faultTimelines(load)
	} else {
		f.Timelines = notableTimelines(load)
	}

	if compared := clocks(uniform.FixedRates()); len(compared.Figures) > 0 {
		f.lead(compared)
	} else {
		f.promote(clocksTitle, pooled.ClockKey, "latency-p50")
	}
	f.lead(tradeoff(s))
	// The whole cost opens a report of cases or cycles, and elsewhere follows what the sweep is about.
	spending := []Section{spendable(load), cycle(s.WholeCosts())}
	if s.HasCases() {
		f.lead(spending...)
		spending = nil
	} else if s.Cycles() != nil {
		f.lead(spending[1])
		spending = spending[:1]
	}
	f.lead(complexity(s))
	f.lead(loadCurve(s.Searches()))
	if fixed := uniform.FixedRates(); fixed != nil && slices.Contains(fixed.Keys, pooled.RateKey) {
		f.promote("Latency against load", pooled.RateKey, "latency-p50", "latency-p99", "throughput")
	}
	f.promote("Latency against link delay", pooled.DelayKey, "latency-p50")
	f.lead(regions(regional))
	f.tidy(s)
	f.lead(spending...)
}

// renameClashes keeps the plots of an attack that is called messages, say, from taking the files of others.
func (f *Figures) renameClashes() {
	names := seq.Map(f.All(), func(figure Figure) string { return figure.Name })
	for _, section := range f.Attacks {
		for i, figure := range section.Figures {
			if seq.Count(names, func(name string) bool { return name == figure.Name }) > 1 {
				section.Figures[i].Name = "attack-" + figure.Name
			}
		}
	}
}

// axes returns the keys to plot against.
func axes(s *pooled.Sweep) []string {
	if len(s.Axes()) == 0 {
		return []string{pooled.ProtocolKey}
	}
	return s.Axes()
}

// preferred returns a key if it is among the axes, and else the first of them.
func preferred(key string, axes []string) string { return axes[max(0, slices.Index(axes, key))] }

var fileName = regexp.MustCompile(`^[a-zA-Z0-9-]{1,200}$`)

func by(name, key string) string { return name + "-by-" + strings.ReplaceAll(key, ".", "-") }

// All lists the figures of every section.
func (f Figures) All() (all []Figure) {
	for _, section := range slices.Concat(f.Lead, f.Attacks, f.ByKey, []Section{f.Sustained, f.Distribution, f.Operations, f.Timelines, f.Flat}) {
		all = append(all, section.Figures...)
	}
	return all
}

// add takes a figure of a grid unless it would be empty, and says what the grid leaves out.
func (s *Section) add(g grid, f Figure) {
	if g.omitted > 0 {
		s.omit(fmt.Sprintf("The plots show %d of %d settings. The others are in the tables and in summary.csv.", len(g.settings), len(g.settings)+g.omitted))
	}
	if least, _ := f.Chart.SpanY(); least < 0 && f.Chart.Y.Ticks == nil {
		s.omit(fmt.Sprintf("Not drawn, since its axis would have to go below 0: %s. The tables and summary.csv have it.", strings.ToLower(f.Title)))
		return
	}
	if !fileName.MatchString(f.Name) { // Only an edited result has such a name.
		s.omit(fmt.Sprintf("Not drawn, since no file can have its name: %s.", strings.ToLower(f.Title)))
		return
	}
	if f.Chart.Empty() {
		s.Omissions = append(s.Omissions, fmt.Sprintf("Not drawn, for lack of data: %s.", strings.ToLower(f.Title)))
		return
	}
	s.Figures = append(s.Figures, f)
}

// omit adds the omissions that the section does not have yet.
func (s *Section) omit(omissions ...string) {
	s.Omissions = append(s.Omissions, seq.Without(seq.Distinct(omissions), s.Omissions...)...)
}
