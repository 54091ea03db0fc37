package pooled

import (
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/input/regions"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/internal/trial/forecast"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// Warnings says why the parameters would be unsafe in real use, and names the controls.
func (s *Sweep) Warnings() []string {
	trials := seq.Map(slices.Concat(s.Trials, s.Excluded), func(r experiment.Result) experiment.Trial { return experiment.Trial{Params: r.Params} })
	return seq.Map(forecast.Warnings(trials), format.Text)
}

// Layouts says how each region table was read, and where the nodes sat in it.
func (s *Sweep) Layouts() []string {
	const most = 8
	lines := seq.Distinct(seq.Map(seq.Filter(s.Trials, ranOnRegions), func(r experiment.Result) string {
		return format.Text(r.Params.Network.Regions + ": " + regions.Describe(r.Layout))
	}))
	if len(lines) > most {
		return append(lines[:most], "Other trials sit in other regions, which trials.jsonl records under layout.")
	}
	return lines
}

func ranOnRegions(r experiment.Result) bool { return r.Params.Network.Regions != "" && loaded(r) }

// Caveats returns what must go with any figure of the sweep's attacks.
func (s *Sweep) Caveats() []string { return seq.Distinct(seq.Map(s.Points, (*Point).Caveat)) }

// Caveat returns what must go with the point's success rate, if anything.
func (p *Point) Caveat() string { return p.Attack.Predicted.Caveat }

// Errors has a line for each trial that ended in an error.
func (s *Sweep) Errors() []string { return s.causes(experiment.StatusError) }

// Invalid has a line for each trial that something unplanned spoilt.
func (s *Sweep) Invalid() []string { return s.causes(experiment.StatusInvalid) }

func (s *Sweep) causes(status experiment.Status) []string {
	return Lines(s.Excluded, func(r experiment.Result) []string { return seq.If(r.Status == status, r.Error) })
}

// Retried has a line for each invalid try at a trial that ran to its end later.
func (s *Sweep) Retried() []string {
	return Lines(s.Trials, func(r experiment.Result) []string { return r.Spoilt })
}

// Lines has one for each text of each trial, with the trial's id.
func Lines(trials []experiment.Result, texts func(experiment.Result) []string) (lines []string) {
	for _, r := range trials {
		for _, text := range texts(r) {
			lines = append(lines, format.Text(r.ID+": "+text))
		}
	}
	return lines
}

// Remarks has a line for each point of which texts returns any, with the point's name.
func (s *Sweep) Remarks(texts func(*Point) []string) (lines []string) {
	for _, p := range s.Points {
		if remarks := texts(p); len(remarks) > 0 {
			lines = append(lines, s.Name(p)+": "+format.Text(strings.Join(remarks, "; ")))
		}
	}
	return lines
}

// Name tells a point from all others.
func (s *Sweep) Name(p *Point) string {
	return strings.Join(append([]string{p.Contender.Name()}, seq.Map(p.Values(s.Keys), Value.Phrase)...), ", ")
}
