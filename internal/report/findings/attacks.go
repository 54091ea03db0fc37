package findings

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
)

// attack says what one strategy achieved against each protocol, within the model and beyond it.
func attack(s *pooled.Sweep) (lines []string) {
	for _, protocol := range s.Protocols() {
		all := slices.DeleteFunc(of(s, protocol), func(p *pooled.Point) bool { return p.Attack.Attempts == 0 })
		within := slices.DeleteFunc(slices.Clone(all), func(p *pooled.Point) bool { return p.BeyondModel })
		beyond := slices.DeleteFunc(slices.Clone(all), func(p *pooled.Point) bool { return !p.BeyondModel })
		var sentences []string
		against := "against " + name(protocol)
		if len(within) > 0 {
			sentences, against = append(sentences, sentence("%s it %s", against, achieved(s, within))), ""
		}
		if len(beyond) > 0 {
			sentences = append(sentences, sentence("%s it %s", strings.TrimSpace("beyond the model "+against), achieved(s, beyond)))
		}
		if bound := slices.DeleteFunc(slices.Clone(all), func(p *pooled.Point) bool { return !p.Pay.HostBound }); len(bound) > 0 {
			sentences = append(sentences, sentence("the host may have decided attempts at %s", format.Plural(len(bound), "point")))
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
	success := func(p *pooled.Point) pooled.Estimate { return p.Attack.SuccessPercent() }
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
		return fmt.Sprintf("%d of %d (%s)", p.Attack.Successes, p.Attack.Attempts, format.Percent(success(p).Value))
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
	advantage := func(p *pooled.Point) pooled.Estimate { return p.Attack.Advantage() }
	ahead := slices.DeleteFunc(slices.Clone(points), func(p *pooled.Point) bool { return !p.Attack.Guesses() || advantage(p).Interval.Low <= 0 })
	if len(ahead) == 0 {
		return "did not clearly beat a blind guess"
	}
	var margins []float64
	for _, p := range ahead {
		margins = append(margins, advantage(p).Value)
	}
	text := "beat a blind guess by " + format.Span(margins, format.Number) + " percentage points"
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
	var rare, differing []string
	for _, v := range p.Values(s.Keys) {
		sharing := 0
		for _, other := range points {
			sharing += one(other.Value(v.Key) == v)
		}
		phrase := v.Phrase()
		if sharing < len(points) {
			differing = append(differing, phrase)
		}
		if 2*sharing <= len(points) {
			rare = append(rare, phrase)
		}
	}
	if rare == nil {
		rare = differing
	}
	return " at " + strings.Join(rare, ", ")
}
