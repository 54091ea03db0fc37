package findings

import (
	"fmt"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// caseNotes says what a comparison of cases or plans does not hold equal, and what it leaves out.
func caseNotes(s *pooled.Sweep, ours pooled.Contender, rivals []pooled.Contender, matches []match) (notes []string) {
	if !s.HasCases() && !s.Any((*pooled.Point).Planned) || matches == nil {
		return nil
	}
	notes = []string{"Each series is set against " + ours.Name() + ", and not against the others."}
	if keys := s.OwnKeys(); keys != nil {
		notes = append(notes, "They have their own values of "+format.List(keys)+".")
	}
	for _, key := range s.Keys {
		if own := s.Of(ours).Values(key); own != nil && len(own) < len(s.Values(key)) {
			notes = append(notes, fmt.Sprintf("%s ran only at %s = %s, so only the tables and plots compare the series at other values.",
				ours.Name(), format.Symbol(key), spell(own, s.Values(key))))
		}
	}
	if lone := seq.Without(rivals, seq.Map(matches, func(m match) pooled.Contender { return m.rival })...); lone != nil {
		notes = append(notes, ours.Name()+" shares no setting with "+pooled.List(lone)+", so only the tables and plots have those.")
	}
	return notes
}

// skips gives each reason once, and keeps few enough for the findings to be read.
func skips(all []experiment.Skip) []string {
	var reasons []string
	combinations := map[string][]string{}
	for _, skip := range all {
		if combinations[skip.Reason] == nil {
			reasons = append(reasons, skip.Reason)
		}
		combinations[skip.Reason] = append(combinations[skip.Reason], skip.Combination)
	}
	lines := seq.Map(reasons, func(reason string) string {
		const named = 4
		some := combinations[reason]
		if more := len(some) - named; more > 0 {
			some = append(some[:named], fmt.Sprintf("and %d more", more))
		}
		return format.Text(strings.Join(some, "; ") + ": " + reason)
	})
	const most = 8
	if more := len(lines) - most; more > 1 {
		lines = append(lines[:most:most], fmt.Sprintf("A run of experiment.yaml with --dry-run lists %d more", more))
	}
	return seq.Map(lines, func(line string) string { return line + "." })
}
