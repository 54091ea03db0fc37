package pooled

import (
	"slices"

	"github.com/stealthdust/testbed/internal/input/regions"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/trial/forecast"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// Warnings says why the parameters would be unsafe in real use, and names the controls.
func (s *Sweep) Warnings() []string {
	var trials []experiment.Trial
	for _, r := range slices.Concat(s.Trials, s.Excluded) {
		trials = append(trials, experiment.Trial{Params: r.Params})
	}
	warnings := forecast.Warnings(trials)
	for i := range warnings {
		warnings[i] = format.Text(warnings[i])
	}
	return warnings
}

// Layouts says how each region table was read, and where the nodes sat in it.
func (s *Sweep) Layouts() (lines []string) {
	const most = 8
	for _, r := range s.Trials {
		if ranOnRegions(r) {
			lines = appendNew(lines, format.Text(r.Params.Network.Regions+": "+regions.Describe(r.Layout)))
		}
	}
	if len(lines) > most {
		return append(lines[:most], "Other trials sit in other regions, which trials.jsonl records under layout.")
	}
	return lines
}

func ranOnRegions(r experiment.Result) bool { return r.Params.Network.Regions != "" && loaded(r) }

// Caveats returns what must go with any figure of the sweep's attacks.
func (s *Sweep) Caveats() []string {
	if i := slices.IndexFunc(s.Points, func(p *Point) bool { return p.Caveat() != "" }); i >= 0 {
		return []string{s.Points[i].Caveat()}
	}
	return nil
}

// Caveat returns what must go with the point's success rate, if anything.
func (p *Point) Caveat() string {
	if p.Params.Adversary.Strategy == experiment.Erase && p.Params.Protocol.Blind() {
		return forecast.UnmaskCaveat
	}
	return ""
}
