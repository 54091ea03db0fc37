package figure

import (
	"cmp"
	"math"
	"slices"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
)

// leastChange is the share by which a figure must change along its axis to be worth a reader's time.
const leastChange = 0.03

// lead appends the sections that have a figure to those that open the report.
func (f *Figures) lead(sections ...Section) {
	f.Lead = append(f.Lead, seq.Filter(sections, func(s Section) bool { return len(s.Figures) > 0 })...)
}

// promote moves some of the plots against a key to the front.
func (f *Figures) promote(title, key string, metrics ...string) {
	section := Section{Title: title}
	for _, name := range metrics {
		section.Figures = append(section.Figures, f.take(func(figure Figure) bool { return figure.Name == by(name, key) })...)
	}
	f.lead(section)
}

// take removes the wanted plots from ByKey, and gives each a title that holds without its section.
func (f *Figures) take(wanted func(Figure) bool) (taken []Figure) {
	for i := range f.ByKey {
		section := &f.ByKey[i]
		for _, figure := range section.Figures {
			if wanted(figure) {
				figure.Title += " against " + figure.against
				taken = append(taken, figure)
			}
		}
		section.Figures = slices.DeleteFunc(section.Figures, wanted)
	}
	return taken
}

// tidy puts the flat plots last. If nothing else opens the report, the plot that changes most does, or the distribution.
func (f *Figures) tidy(s *pooled.Sweep) {
	f.Flat = Section{Title: "Flat plots", Figures: f.take(func(figure Figure) bool { return change(figure.Chart, false) < leastChange })}
	sure := func(figure Figure) float64 { return change(figure.Chart, !figure.traffic) }
	rest := seq.Filter(Figures{ByKey: f.ByKey}.All(), func(figure Figure) bool { return sure(figure) >= leastChange })
	switch {
	case len(f.Lead) > 0 || f.Faulted || s.Attacks() != nil || s.Searches() != nil:
	case len(rest) > 0:
		most := slices.MaxFunc(rest, func(a, b Figure) int { return cmp.Compare(sure(a), sure(b)) })
		f.lead(Section{Title: "What changes most", Figures: f.take(func(figure Figure) bool { return figure.Name == most.Name })})
	case len(f.Distribution.Figures) > 0:
		f.Lead, f.Distribution = []Section{f.Distribution}, Section{}
	}
	f.ByKey = slices.DeleteFunc(f.ByKey, func(section Section) bool {
		if len(section.Figures) == 0 {
			f.Flat.omit(section.Omissions...)
		}
		return len(section.Figures) == 0
	})
}

// change returns the most that a measured series moves beyond its intervals, as a share of its greatest value. With
// strict, it leaves out the points that may be noise: those that the host set, that failures distort, or with no interval.
func change(c chart.Chart, strict bool) (most float64) {
	for _, panel := range c.Panels {
		for _, s := range panel.Series {
			highestLow, lowestHigh, greatest := math.Inf(-1), math.Inf(1), 0.0
			for _, p := range s.Points {
				if strict && (p.HostBound || p.MostFailed || p.LowerBound || p.High == 0) {
					continue
				}
				if p.Low == p.High {
					p.Low, p.High = p.Y, p.Y
				}
				if !math.IsNaN(p.Y) {
					highestLow, lowestHigh, greatest = max(highestLow, p.Low), min(lowestHigh, p.High), max(greatest, p.Y)
				}
			}
			if greatest > 0 && !s.Reference && s.Style != chart.Guide {
				most = max(most, (highestLow-lowestHigh)/greatest)
			}
		}
	}
	return most
}
