package findings

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
)

// A match is the settings at which two contenders are compared.
type match struct {
	rival        pooled.Contender
	ours, theirs string
	pairs        []pooled.Pair
	// left counts the settings beyond the model. If there are no others they are compared, and beyond is true.
	left   int
	beyond bool
}

// newMatches leaves out a rival that shares no setting. s may be nil.
func newMatches(s *pooled.Sweep, ours pooled.Contender, rivals []pooled.Contender) (matches []match) {
	if s == nil {
		return nil
	}
	for _, rival := range rivals {
		all := s.Pairs(ours, rival)
		within := seq.Filter(all, func(p pooled.Pair) bool { return !p.Ours.BeyondModel && !p.Theirs.BeyondModel })
		m := match{pairs: within, left: len(all) - len(within)}
		if len(within) == 0 {
			m.pairs, m.left, m.beyond = all, 0, true
		}
		if len(all) > 0 {
			m.rival = rival
			m.ours = name(seq.Map(m.pairs, func(p pooled.Pair) *pooled.Point { return p.Ours }))
			m.theirs = name(seq.Map(m.pairs, func(p pooled.Pair) *pooled.Point { return p.Theirs }))
			matches = append(matches, m)
		}
	}
	return matches
}

// An outcome is how a measure came out at one setting.
type outcome int

const (
	won outcome = iota
	lost
	equal
	tooClose
	tooFew
	hostBound
	mostFailed
	unsteady
	understated
	outcomes
	// absent is that of a setting where one or both have no figure.
	absent = outcomes
)

var unranked = map[outcome]string{
	tooFew: "there are too few samples", hostBound: "the host set the figures", mostFailed: "most failed",
	unsteady: "a system was saturated or drifting", understated: "a figure is only a lower bound",
}

// margins holds the share of the greater figure by which two must differ unless both have repeats. Counts hardly vary
// between runs, and CPU time does. Other figures are ranked only by their intervals.
var margins = map[metric.Kind]float64{metric.Traffic: 0.05, metric.CPU: 0.25}

func (m measure) decide(pair pooled.Pair) outcome {
	ours, theirs := m.Read(pair.Ours), m.Read(pair.Theirs)
	intervals := ours.Interval != nil && theirs.Interval != nil
	repeated := intervals && min(pair.Ours.Trials, pair.Theirs.Trials) > 1
	switch {
	case math.IsNaN(ours.Value) || math.IsNaN(theirs.Value), m.minor && !intervals:
		return absent
	case ours.MostFailed || theirs.MostFailed:
		if !m.Kind.SetByHost() { // The times and the failures say so already.
			return absent
		}
		return mostFailed
	case m.hostBound(pair.Ours) || m.hostBound(pair.Theirs):
		return hostBound
	case ours.Unsteady() || theirs.Unsteady():
		return unsteady
	case (ours.LowerBound || theirs.LowerBound) && ours.Range().Overlaps(theirs.Range()):
		return understated
	case m.Kind == metric.Traffic && ours.Value == theirs.Value:
		return equal
	case !intervals && margins[m.Kind] == 0:
		return tooFew
	case intervals && ours.Interval.Overlaps(*theirs.Interval):
		return tooClose
	case !repeated && math.Abs(ours.Value-theirs.Value) <= margins[m.Kind]*max(ours.Value, theirs.Value):
		return tooClose
	case (ours.Value > theirs.Value) == (m.Kind == metric.Rate):
		return won
	}
	return lost
}

// judge has a sentence for each outcome that some measure had.
func (t topic) judge(m match) string {
	var sentences []string
	for o := range outcomes {
		both, opens := "they", sentences == nil
		if opens {
			both = m.ours + " and " + m.theirs
		}
		switch what, found := t.clauses(m.pairs, o, opens || o != tooClose && o != equal); {
		case !found:
		case o == won:
			sentences = append(sentences, sentence("%s %s %s%s", m.ours, t.verb, m.theirs, what))
		case o == lost:
			sentences = append(sentences, sentence("%s %s %s%s", m.theirs, t.verb, m.ours, what))
		case o == equal:
			sentences = append(sentences, sentence("%s are equal%s", both, what))
		case o == tooClose:
			sentences = append(sentences, sentence("%s are too close to call%s", both, what))
		default:
			sentences = append(sentences, sentence("%s and %s are not ranked%s, since %s", m.ours, m.theirs, what, unranked[o]))
		}
	}
	return strings.Join(sentences, " ")
}

// clauses lists the measures that had an outcome. It says where at the end, unless that differs between them.
func (t topic) clauses(all []pooled.Pair, o outcome, withFigures bool) (text string, found bool) {
	var names, figures, places []string
	for _, m := range t.measures {
		if pairs := seq.Filter(all, func(p pooled.Pair) bool { return m.decide(p) == o }); len(pairs) > 0 {
			names, figures, places = append(names, m.Name), append(figures, m.figures(pairs, o)), append(places, where(pairs, all))
		}
	}
	if names == nil {
		return "", false
	}
	shared := slices.Min(places) == slices.Max(places)
	clauses := make([]string, len(names))
	for i, name := range names {
		details := append(seq.If(withFigures, figures[i]), seq.If(!shared && places[i] != "", places[i])...)
		if name != "" {
			clauses[i] = "in " + name
		}
		if details != nil {
			clauses[i] = strings.TrimSpace(clauses[i] + " (" + strings.Join(details, ", ") + ")")
		}
	}
	if text = format.List(clauses); shared {
		text += " " + places[0]
	}
	return strings.TrimRight(" "+strings.TrimSpace(text), " "), true
}

// figures gives the winner's first.
func (m measure) figures(pairs []pooled.Pair, o outcome) string {
	var first, second []pooled.Estimate
	var factors []float64
	for _, pair := range pairs {
		a, b := m.Read(pair.Ours), m.Read(pair.Theirs)
		if o == lost {
			a, b = b, a
		}
		first, second, factors = append(first, a), append(second, b), append(factors, max(a.Value, b.Value)/min(a.Value, b.Value))
	}
	text := m.span(first) + " against " + m.span(second) + m.Suffix
	if m.factor && o <= lost && !math.IsInf(slices.Max(factors), 1) && !slices.ContainsFunc(slices.Concat(first, second), isLowerBound) {
		text += ", a factor of " + format.Span(factors, format.Number)
	}
	return text
}

// span spells the range of some figures, of which there must be one.
func (m measure) span(figures []pooled.Estimate) string {
	if slices.ContainsFunc(figures, func(e pooled.Estimate) bool { return e.Predicted }) {
		return "a partly predicted " + m.ends(figures)
	}
	return m.ends(figures)
}

// ends spells the range alone. Its lower end is a bound unless an exact figure lies there, and its upper end if a figure
// that is a bound may reach it.
func (m measure) ends(figures []pooled.Estimate) string {
	values := seq.Map(figures, func(e pooled.Estimate) float64 { return e.Value })
	least, most := slices.Min(values), slices.Max(values)
	low, high := m.Spell(least), m.Spell(most)
	if !slices.ContainsFunc(figures, func(e pooled.Estimate) bool { return !e.LowerBound && e.Value == least }) {
		low = "at least " + low
	}
	if slices.ContainsFunc(figures, func(e pooled.Estimate) bool { return e.LowerBound && max(e.Value, e.Range().High) >= most }) {
		high = "at least " + high
	}
	if strings.Contains(low+high, "at least") {
		return strings.Join(slices.Compact([]string{low, high}), " to ")
	}
	return format.Span(values, m.Spell)
}

func isLowerBound(e pooled.Estimate) bool { return e.LowerBound }

// where tells some settings from the rest: by one key if it can, a lone one by its few values, and else by their number.
func where(some, all []pooled.Pair) string {
	const mostKeys = 3
	if len(some) == len(all) {
		return ""
	}
	for _, v := range some[0].Values {
		values := func(pairs []pooled.Pair) []pooled.Value {
			return slices.Concat(seq.Map(pairs, func(p pooled.Pair) pooled.Points { return pooled.Points{p.Ours, p.Theirs} })...).Values(v.Key)
		}
		own, every := values(some), values(all)
		having := seq.Filter(all, func(p pooled.Pair) bool {
			return slices.ContainsFunc(p.Values, func(v pooled.Value) bool { return slices.Contains(own, v) })
		})
		if len(having) == len(some) && len(own) < len(every) && len(values(having)) == len(own) {
			return "at " + format.Symbol(v.Key) + " = " + spell(own, every)
		}
	}
	if values := some[0].Values; len(some) == 1 && len(values) <= mostKeys {
		return "at " + format.List(seq.Map(values, pooled.Value.Phrase))
	}
	return fmt.Sprintf("in %d of %d settings", len(some), len(all))
}

// spell gives a run of three numbers or more by its ends.
func spell(own, every []pooled.Value) string {
	first, last := own[0], own[len(own)-1]
	if len(own) > 2 && !math.IsNaN(first.Number()+last.Number()) && slices.Index(every, last)-slices.Index(every, first) == len(own)-1 {
		return first.Label() + " to " + last.Label()
	}
	return format.List(seq.Map(own, pooled.Value.Label))
}
