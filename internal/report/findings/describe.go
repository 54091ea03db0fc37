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
	for _, protocol := range s.Protocols() {
		if clauses := seq.Without(seq.Map(t.measures, func(m measure) string { return m.describe(of(s, protocol)) }), ""); clauses != nil {
			lines = append(lines, sentence("%s: %s", format.Protocol(protocol), strings.Join(clauses, "; ")))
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
		for _, protocol := range s.Protocols() {
			if beyond := seq.Filter(s.Of(protocol), func(p *pooled.Point) bool { return p.BeyondModel && p.Operation(op).Started > 0 }); beyond != nil {
				phrases = append(phrases, format.Span(seq.Map(beyond, metric.Failed(op).Value), format.Percent)+" in "+format.Protocol(protocol))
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

// delays gives the causal depths, which no host or sample can distort.
func delays(s *pooled.Sweep) string {
	var sentences []string
	for _, protocol := range s.Protocols() {
		if depths := byOperation(s, format.Count, func(op pooled.Op) []float64 {
			return seq.Filter(seq.Map(s.Of(protocol), metric.Delays(op).Value), func(depth float64) bool { return depth > 0 })
		}); depths != "" {
			sentences = append(sentences, sentence("%s takes %s", format.Protocol(protocol), depths))
		}
	}
	return strings.Join(sentences, " ")
}

// growth gives each protocol's exponents of messages.
func growth(s *pooled.Sweep) (lines []string) {
	all := s.Growths()
	for _, protocol := range s.Protocols() {
		own := seq.Filter(all, func(g pooled.Growth) bool {
			return g.First.Params.Protocol == protocol && !math.IsNaN(g.Messages.Value)
		})
		exponents := byOperation(s, format.Exponent, func(op pooled.Op) []float64 {
			return seq.Map(seq.Filter(own, func(g pooled.Growth) bool { return g.Op == op }), func(g pooled.Growth) float64 { return g.Messages.Value })
		})
		if slices.ContainsFunc(own, func(g pooled.Growth) bool { return g.Points.BeyondModel() }) {
			exponents += ", with points beyond the model"
		}
		if own != nil {
			lines = append(lines, sentence("in %s, messages grow with an exponent of %s", format.Protocol(protocol), exponents))
		}
	}
	return lines
}
