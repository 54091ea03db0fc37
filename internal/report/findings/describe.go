package findings

import (
	"math"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
)

// describe gives each protocol's figures where there is no rival to set them against.
func (t topic) describe(s *pooled.Sweep) (lines []string) {
	for _, contender := range s.Contenders() {
		if clauses := seq.Without(seq.Map(t.measures, func(m measure) string { return m.describe(of(s, contender)) }), ""); clauses != nil {
			lines = append(lines, sentence("%s: %s", name(s.Of(contender)), strings.Join(clauses, "; ")))
		}
	}
	return lines
}

func (m measure) describe(points pooled.Points) string {
	if points = seq.Filter(points, func(p *pooled.Point) bool { return !math.IsNaN(m.Value(p)) }); points == nil {
		return ""
	}
	remark := func(what string, applies func(*pooled.Point) bool) []string {
		return seq.If(points.Any(applies), what+" at "+format.Plural(seq.Count(points, applies), "point"))
	}
	remarks := slices.Concat(
		remark("host-bound", m.hostBound),
		remark("mostly failed", func(p *pooled.Point) bool { return m.Read(p).MostFailed }),
		remark("saturated or drifting", func(p *pooled.Point) bool { return m.Read(p).Unsteady() }),
		remark("beyond the model", func(p *pooled.Point) bool { return p.BeyondModel }))
	text := strings.TrimSpace(strings.TrimPrefix(m.Name, "the ")+" "+m.span(seq.Map(points, m.Read))) + m.Suffix
	if len(remarks) > 0 {
		text += " (" + strings.Join(remarks, ", ") + ")"
	}
	return text
}

// failuresBeyond says what became of each operation at the points that the comparison leaves out.
func failuresBeyond(s *pooled.Sweep) (lines []string) {
	for _, op := range s.Ops() {
		var phrases []string
		for _, contender := range s.Contenders() {
			if beyond := seq.Filter(s.Of(contender), func(p *pooled.Point) bool { return p.BeyondModel && p.Operation(op).Started > 0 }); beyond != nil {
				phrases = append(phrases, format.Span(seq.Map(beyond, metric.Failed(op).Value), format.Percent)+" in "+name(beyond))
			}
		}
		if phrases != nil {
			lines = append(lines, sentence("the share of %s that failed was %s", op.Plural(), format.List(phrases)))
		}
	}
	return lines
}

// byOperation spells the range of some figures for each operation that has any, as in "3 to pay and 5–6 to settle".
func byOperation(s *pooled.Sweep, spell func(float64) string, figures func(pooled.Op) []float64) string {
	var phrases []string
	for _, op := range s.Ops() {
		if values := figures(op); values != nil {
			phrases = append(phrases, format.Span(values, spell)+" to "+op.Name)
		}
	}
	return format.List(phrases)
}

// delays gives the causal depths, which no host or sample can distort. Cases that have the same share a sentence.
func delays(s *pooled.Sweep) string {
	var groups []string
	names, depths := map[string][]string{}, map[string]string{}
	for _, contender := range s.Contenders() {
		own := byOperation(s, format.Count, func(op pooled.Op) []float64 {
			return seq.Filter(seq.Map(s.Of(contender), metric.Delays(op).Value), func(depth float64) bool { return depth > 0 })
		})
		group := own
		if contender.Case == "" && own != "" {
			group = string(contender.Protocol)
		}
		groups, names[group], depths[group] = append(groups, group), append(names[group], name(s.Of(contender))), own
	}
	return strings.Join(seq.Map(seq.Distinct(groups), func(group string) string {
		if len(names[group]) > 1 {
			return sentence("%s take %s", format.List(names[group]), depths[group])
		}
		return sentence("%s takes %s", names[group][0], depths[group])
	}), " ")
}

// ExponentsAreChecks goes wherever the exponents of messages are given.
const ExponentsAreChecks = "The exponents of messages are checks of the implementation. They return the counts that were coded, and are no evidence " +
	"of how a protocol grows when its parameters are kept safe."

// growth gives each protocol's exponents of messages.
func growth(s *pooled.Sweep) (lines []string) {
	all := s.Growths()
	for _, contender := range s.Contenders() {
		own := seq.Filter(all, func(g pooled.Growth) bool {
			return g.First.Contender == contender && !math.IsNaN(g.Messages.Value)
		})
		exponents := byOperation(s, format.Exponent, func(op pooled.Op) []float64 {
			return seq.Map(seq.Filter(own, func(g pooled.Growth) bool { return g.Op == op }), func(g pooled.Growth) float64 { return g.Messages.Value })
		})
		if slices.ContainsFunc(own, func(g pooled.Growth) bool { return g.Points.BeyondModel() }) {
			exponents += ", with points beyond the model"
		}
		if own != nil {
			lines = append(lines, sentence("in %s, messages grow with an exponent of %s", name(s.Of(contender)), exponents))
		}
	}
	return append(lines, seq.If(lines != nil, ExponentsAreChecks)...)
}
