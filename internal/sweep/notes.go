package sweep

import (
	"fmt"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/input/regions"
	"github.com/stealthdust/testbed/internal/trial/forecast"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// maxAssignments is how many placements of the nodes in one table are spelt out.
const maxAssignments = 6

// Notes returns the lines that the user should read before the first trial runs.
func (p *Plan) Notes() (lines []string) {
	for _, skip := range p.Skipped {
		lines = append(lines, "Skipped: "+skip.String())
	}
	if !p.Part.IsZero() {
		lines = append(lines, fmt.Sprintf("Part %v has %d of the experiment's %s.", p.Part.Shard, len(p.Own), display.Plural(len(p.Trials), "trial")))
	}
	var specs []*setup.Spec
	for _, trial := range p.Trials {
		if trial.Repeat == 0 {
			specs = append(specs, setup.NewSpec(trial, p.files(&trial.Params)))
		}
	}
	lines = append(lines, tableNotes(specs)...)
	for _, warning := range slices.Concat(forecast.Warnings(p.Trials), forecast.SlowLinks(specs)) {
		lines = append(lines, "Warning: "+warning)
	}
	return lines
}

// tableNotes says how each region table is read, and under that where the nodes sit in it.
func tableNotes(specs []*setup.Spec) (lines []string) {
	var uses []tableUse
	byUse := map[tableUse][]*setup.Spec{}
	for _, spec := range specs {
		if use := tableOf(&spec.Trial.Params); use.name != "" {
			if byUse[use] == nil {
				uses = append(uses, use)
			}
			byUse[use] = append(byUse[use], spec)
		}
	}
	for _, use := range uses {
		line := fmt.Sprintf("Regions: %s: %s", use.name, regions.DescribeReading(byUse[use][0].Layout()))
		if !use.oneWay && use.name != regions.BuiltInName {
			line += " If its numbers are one-way delays, set 'network.regionsAre: one-way'."
		}
		lines = append(append(lines, line), assignmentNotes(byUse[use])...)
	}
	return lines
}

// assignmentNotes has a line for each set of trials whose roles sit in the same regions.
func assignmentNotes(specs []*setup.Spec) (lines []string) {
	var assignments []string
	trials := map[string][]experiment.Params{}
	for _, spec := range specs {
		text := regions.DescribeAssignment(spec.Layout())
		if trials[text] == nil {
			assignments = append(assignments, text)
		}
		trials[text] = append(trials[text], spec.Trial.Params)
	}
	for _, text := range assignments[:min(len(assignments), maxAssignments)] {
		lines = append(lines, "  "+distinguish(text, trials)+text)
	}
	if more := len(assignments) - maxAssignments; more > 0 {
		lines = append(lines, fmt.Sprintf("  The other trials sit in %d more ways, which each result records under layout.", more))
	}
	return lines
}

// distinguish names the values that the trials of one assignment have, for the keys in which the assignments differ.
func distinguish(assignment string, trials map[string][]experiment.Params) (text string) {
	for _, key := range []string{"validators", "load.clients", "load.buyers", "load.sellers", "network.placement"} {
		own := valuesOf(key, trials[assignment])
		for _, others := range trials {
			if !slices.Equal(own, valuesOf(key, others)) {
				text += fmt.Sprintf("%s=%s ", key, strings.Join(own, ","))
				break
			}
		}
	}
	if text == "" {
		return ""
	}
	return strings.TrimSpace(text) + ": "
}

func valuesOf(key string, trials []experiment.Params) (values []string) {
	for _, p := range trials {
		if value, _ := p.Value(key); !slices.Contains(values, value) {
			values = append(values, value)
		}
	}
	return values
}
