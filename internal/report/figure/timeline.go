package figure

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/pkg/experiment"
)

const (
	// maxBins keeps a step wider than its line.
	maxBins = 120
	// steadyBins is enough where no fault has to be told in time, and finer steps would show only chance.
	steadyBins = 40
)

func timelineFigure(s *pooled.Sweep, setting pooled.Setting, index int) Figure {
	title := format.Capital(s.Main().Plural()) + " over time"
	if len(setting.Values) > 0 {
		title = strings.Join(phrases(setting.Values), ", ")
	}
	return Figure{Name: "timeline-" + strconv.Itoa(index+1), Title: title, Chart: timeline(s, setting)}
}

// timeline draws the points of a setting, which share their load and their faults.
func timeline(s *pooled.Sweep, setting pooled.Setting) chart.Chart {
	params := &setting.Points[0].Params
	window, endMs := params.Load.Duration.Std().Seconds(), milliseconds(params.Load.Duration)
	for _, p := range setting.Points {
		endMs = max(endMs, math.Nextafter(p.LastCompletionMs(), math.Inf(1))) // A bin does not hold its own end.
	}
	endMs = min(endMs, milliseconds(experiment.Forever)) // Only an edited sample lies further out.
	widthMs := binWidthMs(params, endMs)
	count := int(math.Ceil(endMs / widthMs))
	end := float64(count) * widthMs / 1000

	var completed, latency, failed []chart.Series
	for _, p := range setting.Points {
		bins := p.Timeline(widthMs, count)
		label, style := identify(s, p)
		series := func(of func(pooled.Bin) pooled.Estimate) chart.Series {
			s := chart.Series{Label: label, Style: style, Shape: chart.Bins}
			for i, bin := range bins {
				s.Points = append(s.Points, place(float64(i)*widthMs/1000, of(bin), p))
			}
			s.Points = append(s.Points, chart.Point{X: end, Y: math.NaN()})
			return s
		}
		tail := series(func(b pooled.Bin) pooled.Estimate { return b.TailMs })
		tail.Label, tail.Reference = label+", p99", true
		completed = append(completed, series(func(b pooled.Bin) pooled.Estimate { return b.PerSecond }))
		latency = append(latency, series(func(b pooled.Bin) pooled.Estimate { return b.MedianMs }), tail)
		failed = append(failed, series(func(b pooled.Bin) pooled.Estimate { return b.FailedPercent }))
	}
	completed = append(completed, chart.Series{Label: "Offered", Style: chart.Guide, Shape: chart.Bins, Points: []chart.Point{
		{Y: float64(params.Load.Rate)}, {X: window}, {X: end, Y: math.NaN()},
	}})
	row := func(title, label string, series []chart.Series, fit func(chart.Chart) chart.Chart) chart.Panel {
		c := fit(chart.Chart{Y: chart.Axis{Label: label}, Panels: []chart.Panel{{Series: series}}})
		return chart.Panel{Title: []string{title}, Y: &c.Y, Series: series}
	}
	return chart.Chart{
		Timeline: true, X: chart.Axis{Label: "Time in the measured window (s)", Top: end}, Note: timelineNote(s, setting, widthMs), Lanes: lanes(params),
		Panels: []chart.Panel{
			{Title: []string{"Completed, by time of completion"}, Y: &chart.Axis{Label: format.Capital(s.Main().Plural()) + "/s"}, Series: completed},
			row("Median and p99 latency of the completed, by scheduled start", "Latency (ms)", latency, fitted),
			row("Failed, by scheduled start", "Failed (%)", failed, capped),
		},
	}
}

func milliseconds(d experiment.Duration) float64 { return display.Milliseconds(d.Std()) }

// binWidthMs is round, and holds a few arrivals unless that would blur the window or the shortest fault.
func binWidthMs(p *experiment.Params, endMs float64) float64 {
	gapMs := 1000 * float64(max(1, p.Parallel)) / float64(p.Load.Rate)
	wanted := min(5*gapMs, milliseconds(p.Load.Duration)/10)
	for _, f := range p.PlannedFaults() {
		wanted = min(wanted, milliseconds(f.Until-f.From)/4)
	}
	wanted = max(wanted, min(gapMs, endMs), endMs/maxBins)
	if len(p.PlannedFaults()) == 0 {
		wanted = max(wanted, endMs/steadyBins)
	}
	for decade := 1.0; ; decade *= 10 {
		for _, multiple := range []float64{1, 2, 5} {
			if multiple*decade >= wanted {
				return multiple * decade
			}
		}
	}
}

// timelineNote says all that a timeline needs when it travels without its report.
func timelineNote(s *pooled.Sweep, setting pooled.Setting, widthMs float64) string {
	// The bars of several episodes may be too close for labels.
	crowded := seq.Filter(setting.Points[0].Values(s.AllKeys()), func(v pooled.Value) bool { return len(v.Episodes()) > 1 })
	notes := slices.Concat(at(seq.Distinct(slices.Concat(setting.Values, crowded))), clockNotes(s), runNotes(s))
	notes = append(notes, fmt.Sprintf("Steps of %s s.", strconv.FormatFloat(widthMs/1000, 'f', -1, 64)))
	most := slices.MaxFunc(setting.Points, func(a, b *pooled.Point) int { return a.Trials - b.Trials }).Trials
	if most > 1 {
		notes = append(notes, format.Plural(most, "repeat")+".")
	}
	for _, p := range setting.Points {
		if p.Trials < most {
			label, _ := identify(s, p)
			notes = append(notes, label+": "+format.Plural(p.Trials, "repeat")+".")
		}
	}
	return strings.Join(notes, " ")
}

// lanes has one for each kind of fault. Times count from the start of the window, as in the experiment file.
func lanes(p *experiment.Params) (lanes []chart.Lane) {
	seconds := func(d experiment.Duration) float64 { return max(0, (d - p.Load.Warmup).Std().Seconds()) }
	for _, f := range p.PlannedFaults() {
		if len(lanes) == 0 || lanes[len(lanes)-1].Name != string(f.Kind) {
			lanes = append(lanes, chart.Lane{Name: string(f.Kind)})
		}
		band := chart.Band{From: seconds(f.From), Until: seconds(f.Until)}
		switch f.Kind {
		case experiment.Crash:
			band.Label = fmt.Sprintf("%d down", f.Validators)
		case experiment.BrokerRestart:
			band.Label = "down"
		case experiment.Partition:
			band.Label = fmt.Sprintf("%d cut off", f.Validators)
		case experiment.Loss:
			band.Label = strconv.FormatFloat(100*f.Share, 'f', -1, 32) + "% of frames"
		}
		if f.Until == experiment.Forever {
			band.Label, band.Until = band.Label+", no end", math.Inf(1)
		}
		lane := &lanes[len(lanes)-1]
		lane.Bands = append(lane.Bands, band)
	}
	return lanes
}
