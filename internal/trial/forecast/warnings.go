package forecast

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/host/guard"
	"github.com/stealthdust/testbed/internal/input/regions"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// Warnings says why the trials' parameters would be unsafe in real use or mislead, or returns nil.
func Warnings(trials []experiment.Trial) (warnings []string) {
	var risks []*plugin.Risks
	concerned := map[*plugin.Risks][]experiment.Trial{}
	for _, t := range trials {
		if p, err := registry.Find(t.Params.Protocol); err == nil && p.Risks != nil {
			if concerned[p.Risks] = append(concerned[p.Risks], t); len(concerned[p.Risks]) == 1 {
				risks = append(risks, p.Risks)
			}
		}
	}
	for _, r := range risks {
		if err := guard.Do(func() error { warnings = append(warnings, r.Of(concerned[r], len(trials))...); return nil }); err != nil {
			warnings = append(warnings, fmt.Sprintf("The risks of %s are unknown, because of a %v.", concerned[r][0].Params.Protocol, err))
		}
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
