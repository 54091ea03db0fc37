package pooled

import (
	"fmt"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// Errors has a line for each trial that ended in an error.
func (s *Sweep) Errors() []string { return s.causes(experiment.StatusError) }

// Invalid has a line for each trial that something unplanned spoilt.
func (s *Sweep) Invalid() []string { return s.causes(experiment.StatusInvalid) }

// Retried has a line for each invalid try at a trial that ran to its end later.
func (s *Sweep) Retried() []string {
	var lines []string
	for _, r := range s.Trials {
		for _, cause := range r.Spoilt {
			lines = append(lines, format.Text(r.ID+": "+cause))
		}
	}
	return lines
}

func (s *Sweep) causes(status experiment.Status) []string {
	var lines []string
	for _, r := range s.Excluded {
		if r.Status == status {
			lines = append(lines, format.Text(r.ID+": "+r.Error))
		}
	}
	return lines
}

// Findings has, for each failed audit that nothing explains, a line of its counts and a line for each of
// its findings.
func (s *Sweep) Findings() []string { return s.findings(Unexplained) }

// Unexplained reports whether a trial's audit failed with no attack and no forgotten promise behind that.
func Unexplained(r experiment.Result) bool { return !r.Audit.OK && !Breached(r) && !Forgot(r) }

// Forgotten has such lines for the audits that failed after validators forgot their promises.
func (s *Sweep) Forgotten() []string { return s.findings(Forgot) }

func (s *Sweep) findings(wanted func(experiment.Result) bool) []string {
	var lines []string
	for _, r := range s.Trials {
		if !wanted(r) {
			continue
		}
		counts := fmt.Sprintf("money created %d, sellers unpaid %d, funds overspent %d",
			r.Audit.Created, r.Audit.SellersUnpaid, r.Audit.OverspentFunds)
		for _, finding := range append([]string{counts}, r.Audit.Findings...) {
			lines = append(lines, format.Text(r.ID+": "+finding))
		}
	}
	return lines
}

// Remarks has a line for each point of which texts returns any, with the point's name.
func (s *Sweep) Remarks(texts func(*Point) []string) []string {
	var lines []string
	for _, p := range s.Points {
		if remarks := texts(p); len(remarks) > 0 {
			lines = append(lines, s.name(p)+": "+format.Text(strings.Join(remarks, "; ")))
		}
	}
	return lines
}

func (s *Sweep) name(p *Point) string {
	name := format.Protocol(p.Params.Protocol)
	for _, v := range p.Values(s.Keys) {
		name += ", " + v.Phrase()
	}
	return name
}
