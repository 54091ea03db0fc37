package comparison

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/provenance"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// warnings says which figures must not be compared, and why.
func warnings(s *pooled.Sweep, runs []Run) []string {
	simulated := seq.Filter(runs, func(r Run) bool { return r.Sweep.Has(experiment.SimulatedClock) })
	live := seq.Filter(runs, func(r Run) bool { return !r.Sweep.Simulated() })
	list := clockWarnings(s)
	causes := seq.Without(s.KeysOfRuns(), "repeats")
	if differ(live, Run.runtime) && !slices.Contains(causes, "runtime") { // Beside clock: simulated it does not count as swept.
		causes = append(causes, "runtime")
	}
	if differ(live, Run.platform) || differ(live, Run.runtime) {
		list = append(list, "The runs had different hosts or runtimes, so latency, rates and CPU time compare those too.")
	}
	if differ(live, Run.platform) && !differ(live, Run.runtime) {
		causes = append(causes, "the host")
	}
	if differ(simulated, Run.costs) {
		list = append(list, "The simulated runs have different tables of costs, so latency, rates and CPU time compare those too.")
		causes = append(seq.Without(causes, "sim.costs"), "the table of costs")
	}
	for _, name := range changedTables(runs) {
		list = append(list, "The runs have different files under the name of the region table "+name+", so their links may differ.")
		causes = append(causes, name)
	}
	if differ(runs, Run.build) {
		causes = append(causes, "the build")
	}
	if len(causes) > 1 {
		list = append(list, "The runs differ in more than one way, so no change can be put down to one alone: "+strings.Join(causes, ", ")+".")
	}
	for i, r := range runs {
		label := s.Runs[i].Label
		if i > 0 && len(s.RunPairs(s.Runs[i])) == 0 {
			list = append(list, fmt.Sprintf("%s shares no usable point with %s, so its figures are only listed.", label, s.Runs[0].Label))
		}
		if missing := r.Sweep.Unfinished(); missing != "" {
			list = append(list, fmt.Sprintf("%s is unfinished: %s.", label, missing))
		}
	}
	return list
}

// clockWarnings is empty if some run swept the clock, since only points on the same one are then compared.
func clockWarnings(s *pooled.Sweep) (list []string) {
	if slices.Contains(s.Keys, pooled.ClockKey) {
		return nil
	}
	simulated, virtual, wall := s.Has(experiment.SimulatedClock), s.Has(experiment.VirtualClock), s.Has(experiment.RealClock)
	if simulated && wall {
		list = append(list, "Only some runs are simulated. Their times are virtual and each of their nodes has a CPU of its own,"+
			" so latency, rates and CPU time compare a model with a machine.")
	}
	if virtual && wall {
		list = append(list, "Only some runs are on the virtual clock. Each of their nodes has a CPU of its own and the CPU time of NATS is left out,"+
			" so latency, rates and CPU time compare a model with a machine.")
	}
	if simulated && virtual {
		list = append(list, "Some runs are simulated and some are on the virtual clock, so latency, rates and CPU time compare two models:"+
			" a table of costs, and the CPU time that the real programs used.")
	}
	return list
}

func changedTables(runs []Run) []string {
	var names []string
	seen := map[string]string{}
	for _, r := range runs {
		for name, hash := range r.Regions {
			if seen[name] = cmp.Or(seen[name], hash); seen[name] != hash {
				names = append(names, name)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (r Run) platform() []provenance.Fact { return provenance.Platform(r.Origin, r.Sweep.Trials) }

// runtime is that of the trials which were not simulated. The run must have one.
func (r Run) runtime() []provenance.Fact {
	i := slices.IndexFunc(r.Sweep.Points, func(p *pooled.Point) bool { return p.Clock() != experiment.SimulatedClock })
	return []provenance.Fact{{Name: "runtime", Value: string(r.Sweep.Points[i].Params.Runtime)}}
}

func differ(runs []Run, facts func(Run) []provenance.Fact) bool {
	return slices.ContainsFunc(runs, func(r Run) bool { return !slices.Equal(facts(r), facts(runs[0])) })
}
