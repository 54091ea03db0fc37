package figure

import (
	"math"
	"slices"

	"github.com/stealthdust/testbed/internal/report/pooled"
)

// leastPayments is what a point needs for its timeline to show more than noise.
const leastPayments = 20

// reasons says why a setting with no planned fault gets a timeline. The one whose score is highest does, if any is above 0.
var reasons = []struct {
	caption string
	score   func(*pooled.Point) float64
}{
	{"The lowest rate at which payments drift.", func(p *pooled.Point) float64 {
		if !p.Drifting {
			return 0
		}
		return 1 / float64(p.Params.Load.Rate)
	}},
	{"The setting with the most failures that stalls do not explain.", func(p *pooled.Point) float64 {
		if math.IsNaN(p.Stall.Chance) {
			return p.Pay.FailedPercent().Interval.Low
		}
		return p.Pay.FailedPercent().Interval.Low - 100*p.Stall.Chance
	}},
	{"The steady setting with the longest tail.", func(p *pooled.Point) float64 {
		if p.Drifting || p.Pay.MostFailed() {
			return 0
		}
		return p.Pay.LatencyMs.P99 / p.Pay.LatencyMs.P50
	}},
}

// tellingTimelines draws at most one for each reason.
func tellingTimelines(s *pooled.Sweep) Section {
	var settings []pooled.Setting
	for _, setting := range timelineSettings(s) {
		setting.Points = slices.DeleteFunc(setting.Points, func(p *pooled.Point) bool { return p.IsSearch() || p.Pay.Started < leastPayments })
		if len(setting.Points) > 0 {
			settings = append(settings, setting)
		}
	}
	section, several := Section{Title: "Timelines"}, len(settings) > 1
	var drawn []int
	for _, reason := range reasons {
		best, highest := -1, 0.0
		for i, setting := range settings {
			for _, p := range setting.Points {
				if score := reason.score(p); score > highest {
					best, highest = i, score
				}
			}
		}
		if best < 0 || slices.Contains(drawn, best) {
			continue
		}
		figure := timelineFigure(s, settings[best], len(drawn))
		if several {
			figure.Caption = reason.caption
		}
		section.Figures, drawn = append(section.Figures, figure), append(drawn, best)
	}
	return section
}
