package findings

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
)

// attack says what one strategy achieved against each protocol, within the model and beyond it.
func attack(s *pooled.Sweep) (lines []string) {
	for _, contender := range s.Contenders() {
		all := seq.Filter(s.Of(contender), func(p *pooled.Point) bool { return p.Attack.Attempts > 0 })
		beyond := seq.Filter(all, func(p *pooled.Point) bool { return p.BeyondModel })
		within := seq.Without(all, beyond...)
		var sentences []string
		against := "against " + name(s.Of(contender))
		if len(within) > 0 {
			sentences, against = append(sentences, sentence("%s it %s", against, achieved(s, within))), ""
		}
		if len(beyond) > 0 {
			sentences = append(sentences, sentence("%s it %s", strings.TrimSpace("beyond the model "+against), achieved(s, beyond)))
		}
		if bound := seq.Count(all, func(p *pooled.Point) bool { return p.Main().HostBound }); bound > 0 {
			sentences = append(sentences, sentence("the host may have decided attempts at %s", format.Plural(bound, "point")))
		}
		if len(all) > 0 && all[0].Caveat() != "" {
			sentences = append(sentences, all[0].Caveat())
		}
		lines = append(lines, strings.Join(sentences, " "))
	}
	return lines
}

func achieved(s *pooled.Sweep, points []*pooled.Point) string {
	if points[0].Attack.Guesses() {
		return guessed(s, points)
	}
	success := metric.Success.Of
	best, worst := slices.MaxFunc(points, by(success)), slices.MinFunc(points, by(success))
	if best.Attack.Successes == 0 {
		attempts, top := 0, 0.0
		for _, p := range points {
			attempts, top = attempts+p.Attack.Attempts, max(top, success(p).Interval.High)
		}
		text := fmt.Sprintf("won none of %s, which leaves room for a rate of up to %s", format.Plural(attempts, "attempt"), format.Percent(top))
		if len(points) > 1 {
			text += " at any one setting"
		}
		return text
	}
	wins := func(p *pooled.Point) string {
		return metric.Won.Text(p) + " (" + format.Percent(success(p).Value) + ")"
	}
	if len(points) == 1 {
		return "won " + wins(best)
	}
	if success(best).Value == success(worst).Value {
		return "won " + wins(best) + " at each setting"
	}
	return "won from " + wins(worst) + at(s, points, worst) + " to " + wins(best) + at(s, points, best)
}

func guessed(s *pooled.Sweep, points []*pooled.Point) string {
	advantage := metric.Advantage.Of
	ahead := seq.Filter(points, func(p *pooled.Point) bool { return p.Attack.BeatsBlind(len(points)) })
	if len(ahead) == 0 {
		return "did not clearly beat a blind guess"
	}
	text := "beat a blind guess by " + format.Span(seq.Map(ahead, metric.Advantage.Value), format.Number) + " percentage points"
	if len(points) == 1 {
		return text
	}
	text += fmt.Sprintf(" in %d of %d settings", len(ahead), len(points))
	best := slices.MaxFunc(ahead, by(advantage))
	if !slices.ContainsFunc(points, func(p *pooled.Point) bool {
		return p.Attack.Guesses() && !advantage(p).Interval.Overlaps(*advantage(best).Interval)
	}) {
		return text
	}
	return text + ", and by most" + at(s, points, best)
}

func by(figure func(*pooled.Point) pooled.Estimate) func(a, b *pooled.Point) int {
	return func(a, b *pooled.Point) int { return cmp.Compare(figure(a).Value, figure(b).Value) }
}

// at names a point by the values that it does not share with most of the others.
func at(s *pooled.Sweep, points []*pooled.Point, p *pooled.Point) string {
	sharedBy := func(most int) []pooled.Value {
		return seq.Filter(p.Values(s.Keys), func(v pooled.Value) bool {
			return seq.Count(points, func(other *pooled.Point) bool { return other.Value(v.Key) == v }) <= most
		})
	}
	rare := sharedBy(len(points) / 2)
	if rare == nil {
		rare = sharedBy(len(points) - 1)
	}
	return " at " + strings.Join(seq.Map(rare, pooled.Value.Phrase), ", ")
}
