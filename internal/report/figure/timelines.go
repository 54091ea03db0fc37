package figure

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
)

const maxTimelines = 12

func hasFaults(p *pooled.Point) bool { return len(p.Params.PlannedFaults()) > 0 }

// faultTimelines draws one for each setting of a load that has planned faults. Those with timed faults come first.
func faultTimelines(s *pooled.Sweep) Section {
	section := Section{Title: "Timelines"}
	var timed, steady []pooled.Setting
	searches, unusable := 0, 0
	for _, setting := range seq.Filter(timelineSettings(s), func(s pooled.Setting) bool { return s.Any(hasFaults) }) {
		switch setting.Points = slices.DeleteFunc(setting.Points, func(p *pooled.Point) bool { return p.Trials == 0 }); {
		case len(setting.Points) == 0:
			unusable++
		case setting.Points[0].IsSearch():
			searches++
		case setting.Points[0].HasTimedFaults():
			timed = append(timed, setting)
		default:
			steady = append(steady, setting)
		}
	}
	settings := slices.Concat(timed, steady)
	for i, setting := range settings[:min(len(settings), maxTimelines)] {
		section.Figures = append(section.Figures, timelineFigure(s, setting, i))
	}
	if len(settings) > maxTimelines {
		section.omit(fmt.Sprintf("The timelines show %d of %d settings. The raw samples of all are in samples/.", maxTimelines, len(settings)))
	}
	if searches > 0 {
		section.omit(fmt.Sprintf("Not drawn: %s at the rate max, where each trial has a rate of its own.", format.Plural(searches, "setting")))
	}
	if unusable > 0 {
		section.omit(fmt.Sprintf("Not drawn: %s with no usable trial.", format.Plural(unusable, "setting")))
	}
	return section
}

// leastOperations is what a point needs for its timeline to show more than noise.
const leastOperations = 20

// reasons says why a setting with no planned fault gets a timeline. The one whose score is highest does, if any is above 0.
// In a caption, %s stands for the main operations.
var reasons = []struct {
	caption string
	score   func(*pooled.Point) float64
}{
	{"The lowest rate at which %s drift.", func(p *pooled.Point) float64 {
		if !p.Drifting {
			return 0
		}
		return 1 / float64(p.Params.Load.Rate)
	}},
	{"The setting with the most unexplained failures.", func(p *pooled.Point) float64 {
		if math.IsNaN(p.Stall.Chance) {
			return p.Main().FailedPercent().Interval.Low
		}
		return p.Main().FailedPercent().Interval.Low - 100*p.Stall.Chance
	}},
	{"The steady setting with the longest tail.", func(p *pooled.Point) float64 {
		if p.Drifting || p.Main().MostFailed() {
			return 0
		}
		return p.Main().LatencyMs.P99 / p.Main().LatencyMs.P50
	}},
}

// notableTimelines draws at most one for each reason.
func notableTimelines(s *pooled.Sweep) Section {
	var settings []pooled.Setting
	for _, setting := range timelineSettings(s) {
		setting.Points = slices.DeleteFunc(setting.Points, func(p *pooled.Point) bool { return p.IsSearch() || p.Main().Started < leastOperations })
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
			figure.Caption = strings.ReplaceAll(reason.caption, "%s", s.Main().Plural())
		}
		section.Figures, drawn = append(section.Figures, figure), append(drawn, best)
	}
	return section
}
