package forecast

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/input/regions"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// Warnings says why the trials' parameters would be unsafe in real use or mislead, or returns nil. It has one entry
// for each hazard however many trials there are, with their count and the worst case.
func Warnings(trials []experiment.Trial) []string {
	designs, counts := survey(trials)
	var warnings []string
	for _, h := range hazards {
		var worst design
		count := 0
		for i, d := range designs {
			if !h.applies(d) {
				continue
			}
			if count == 0 || h.severity(d) > h.severity(worst) {
				worst = d
			}
			count += counts[i]
		}
		if count > 0 {
			warnings = append(warnings, h.sentence(share(count, len(trials)), worst))
		}
	}
	if warnings != nil {
		warnings = append(warnings, fmt.Sprintf(
			"These parameters are unsafe: they serve to measure, not to hold money. 'orchestrator plan --target-bits %d' finds safe ones for StealthDust.", safeForgeBits))
	}
	return slices.Concat(warnings, controls(trials), misnamedTables(trials), foreignCosts(trials))
}

// foreignCosts warns of a sweep that compares live trials with the simulation of some other machine.
func foreignCosts(trials []experiment.Trial) []string {
	builtIn := func(t experiment.Trial) bool {
		return t.Params.Clock == experiment.SimulatedClock && t.Params.Sim.Costs == ""
	}
	live := func(t experiment.Trial) bool { return t.Params.Runtime != experiment.Sim }
	if !slices.ContainsFunc(trials, builtIn) || !slices.ContainsFunc(trials, live) {
		return nil
	}
	return []string{"The simulated trials use the built-in costs, which are another machine's. 'orchestrator costs' writes a table of this one's for sim.costs."}
}

// misnamedTables warns of a region table whose file's name is the only sign that it is read in the wrong way.
func misnamedTables(trials []experiment.Trial) (warnings []string) {
	type use struct {
		path   string
		oneWay bool
	}
	seen := map[use]bool{}
	for i := range trials {
		network := &trials[i].Params.Network
		u := use{network.Regions, network.OneWayTable()}
		switch name := filepath.Base(u.path); {
		case seen[u]:
		case !u.oneWay && regions.SaysOneWay(name):
			warnings = append(warnings, fmt.Sprintf("The name of the region table %q tells of one-way delays, but its numbers are "+
				"taken for round trips, and halved. 'network.regionsAre: one-way' takes them as they are.", u.path))
		case u.oneWay && regions.SaysRoundTrips(name):
			warnings = append(warnings, fmt.Sprintf("The name of the region table %q tells of round trips, but "+
				"network.regionsAre has its numbers taken for one-way delays.", u.path))
		}
		seen[u] = true
	}
	return warnings
}

// survey returns the distinct designs in the order of the trials, and how many trials have each.
func survey(trials []experiment.Trial) (designs []design, counts []int) {
	index := map[design]int{}
	for _, t := range trials {
		p := t.Params
		if !p.Protocol.Secret() && !p.Protocol.Blind() { // With no small quorum, nothing rests on the odds.
			continue
		}
		d := design{Params: oddsParams(p), secret: p.Protocol.Secret(), fractions: p.Fractions}
		if i, known := index[d]; known {
			counts[i]++
		} else if m, err := model(p, 1, p.Faulty); err == nil {
			index[d] = len(designs)
			d.erase, d.forgeBits = m.Erase(), m.ForgeBits()
			designs, counts = append(designs, d), append(counts, 1)
		}
	}
	return designs, counts
}

func share(count, total int) string {
	if total == 1 {
		return "the one trial"
	}
	return fmt.Sprintf("%d of %d trials", count, total)
}

func controls(trials []experiment.Trial) []string {
	var names []string
	for _, t := range trials {
		if p := t.Params.Protocol; p.Control() && !slices.Contains(names, string(p)) {
			names = append(names, string(p))
		}
	}
	switch len(names) {
	case 0:
		return nil
	case 1:
		return []string{names[0] + " is a control: it is there to show an attack, and is not meant to be safe."}
	}
	return []string{strings.Join(names, " and ") + " are controls: they are there to show attacks, and are not meant to be safe."}
}
