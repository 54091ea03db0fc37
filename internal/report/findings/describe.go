package findings

import (
	"math"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
)

// describe gives each protocol's figures where there is no rival to set them against.
func (t topic) describe(s *pooled.Sweep) (lines []string) {
	for _, protocol := range s.Protocols() {
		var clauses []string
		for _, m := range t.measures {
			if text := m.describe(of(s, protocol)); text != "" {
				clauses = append(clauses, text)
			}
		}
		if clauses != nil {
			lines = append(lines, sentence("%s: %s", name(protocol), strings.Join(clauses, "; ")))
		}
	}
	return lines
}

func (m measure) describe(points []*pooled.Point) string {
	var values []pooled.Estimate
	bound, failing, unsteady, beyond := 0, 0, 0, 0
	for _, p := range points {
		if e := m.of(p); !math.IsNaN(e.Value) {
			values, unsteady, beyond = append(values, e), unsteady+one(e.Unsteady()), beyond+one(p.BeyondModel)
			bound, failing = bound+one(m.bound != nil && m.bound(p)), failing+one(e.MostFailed)
		}
	}
	if values == nil {
		return ""
	}
	text := strings.TrimSpace(strings.TrimPrefix(m.name, "the ")+" "+m.span(values)) + m.unit
	var remarks []string
	for i, count := range []int{bound, failing, unsteady, beyond} {
		if count > 0 {
			remarks = append(remarks, []string{"host-bound", "mostly failed", "saturated or drifting", "beyond the model"}[i]+" at "+format.Plural(count, "point"))
		}
	}
	if remarks != nil {
		text += " (" + strings.Join(remarks, ", ") + ")"
	}
	return text
}

// failuresBeyond says what became of the payments at the points that the comparison leaves out.
func failuresBeyond(s *pooled.Sweep) string {
	var phrases []string
	for _, protocol := range s.Protocols() {
		var shares []float64
		for _, p := range of(s, protocol) {
			if p.BeyondModel && p.Pay.Started > 0 {
				shares = append(shares, p.Pay.FailedPercent().Value)
			}
		}
		if shares != nil {
			phrases = append(phrases, format.Span(shares, format.Percent)+" in "+name(protocol))
		}
	}
	if phrases == nil {
		return ""
	}
	return sentence("the share of payments that failed was %s", format.List(phrases))
}

// delays gives the causal depths, which no host or sample can distort.
func delays(s *pooled.Sweep) string {
	var sentences []string
	for _, protocol := range s.Protocols() {
		var phrases []string
		for _, op := range pooled.Ops {
			var depths []float64
			for _, p := range of(s, protocol) {
				if depth := p.Operation(op).Delays; depth > 0 {
					depths = append(depths, depth)
				}
			}
			if depths != nil {
				phrases = append(phrases, format.Span(depths, format.Count)+" to "+string(op))
			}
		}
		if phrases != nil {
			sentences = append(sentences, sentence("%s takes %s", name(protocol), format.List(phrases)))
		}
	}
	return strings.Join(sentences, " ")
}

// growth gives each protocol's exponents of messages.
func growth(s *pooled.Sweep) (lines []string) {
	all := slices.DeleteFunc(s.Growths(), func(g pooled.Growth) bool { return !g.Fitted() })
	for _, protocol := range s.Protocols() {
		var phrases []string
		beyond := ""
		for _, op := range pooled.Ops {
			var exponents []float64
			for _, g := range all {
				if g.First.Params.Protocol != protocol || g.Op != op {
					continue
				}
				if exponents = append(exponents, g.Messages.Value); slices.ContainsFunc(g.Points, func(p *pooled.Point) bool { return p.BeyondModel }) {
					beyond = ", with points beyond the model"
				}
			}
			if exponents != nil {
				phrases = append(phrases, format.Span(exponents, format.Exponent)+" to "+string(op))
			}
		}
		if phrases != nil {
			lines = append(lines, sentence("in %s, messages grow with an exponent of %s%s", name(protocol), format.List(phrases), beyond))
		}
	}
	return lines
}
