// Package provenance says which build made a run, and on what.
package provenance

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/internal/sweep/folder"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A Fact is a line of a list of definitions. Its text is free of control characters.
type Fact struct{ Name, Value string }

// All returns every fact that is known of a run.
func All(o folder.Origin, trials []experiment.Result) []Fact {
	return slices.Concat(Build(o), Sources(o, trials), Host(o, trials), Costs(trials), usage(trials))
}

// Build describes the orchestrator's binary.
func Build(o folder.Origin) []Fact {
	revision := o.Build.Revision
	if o.Build.Modified {
		revision += " (modified)"
	}
	return known(Fact{"version", o.Build.Version}, Fact{"revision", revision}, Fact{"source", o.Build.Source}, Fact{"Go", o.Build.Go})
}

// Sources names the code that ran the trials. It is empty if the build's own ran them all.
func Sources(o folder.Origin, trials []experiment.Result) []Fact {
	var parts []string
	sources := folder.Sources(trials)
	for _, s := range sources {
		if len(sources) > 1 || s.Hash != o.Build.Source {
			parts = append(parts, fmt.Sprintf("%s (%s)", cmp.Or(s.Hash, "not recorded"), format.Plural(len(s.Trials), "trial")))
		}
	}
	return known(Fact{"source of the trials", strings.Join(parts, "; ")})
}

// Host describes what the trials ran on. If only some were simulated, it is the host of the others.
func Host(o folder.Origin, trials []experiment.Result) []Fact {
	var facts []Fact
	// On a cluster of the user's, the folder's host ran the orchestrator and nothing that was measured.
	if !slices.ContainsFunc(trials, func(r experiment.Result) bool { return r.Params.Runtime == experiment.Kubernetes }) {
		facts = append(facts, Fact{"system", o.Host.OS + "/" + o.Host.Arch}, Fact{"CPU", o.Host.CPU})
	}
	if slices.ContainsFunc(trials, func(r experiment.Result) bool { return r.Host.Pods != nil }) {
		return known(append(facts, podFacts(trials)...)...)
	}
	return known(append(facts, Fact{"cores", strconv.Itoa(o.Host.Cores)})...)
}

// Platform is Host without the numbers of pods, which follow from the experiment.
func Platform(o folder.Origin, trials []experiment.Result) []Fact {
	return slices.DeleteFunc(Host(o, trials), func(f Fact) bool { return f.Name == podCount || f.Name == podDensity })
}

const podCount, podDensity = "pods", "pods per core"

// Costs names what simulated trials were charged from. It is empty for others.
func Costs(trials []experiment.Result) []Fact {
	return known(every("table of CPU costs", seq.Map(trials, func(r experiment.Result) string { return cmp.Or(r.Host.Sim, new(experiment.Simulation)).Costs })))
}

func usage(trials []experiment.Result) []Fact {
	var wallSeconds float64
	var peakBytes uint64
	var jobs int
	for _, r := range trials {
		wallSeconds, peakBytes = wallSeconds+r.Host.WallSeconds, max(peakBytes, r.Host.PeakMemoryBytes)
		jobs = max(jobs, r.Host.Jobs)
	}
	var sum, shared string
	if jobs > 1 {
		sum, shared = fmt.Sprintf(", summed over trials of which up to %d ran side by side", jobs), ", for trials side by side"
	}
	facts := []Fact{{"time in trials", format.Number(wallSeconds) + " s" + sum}}
	if peakBytes > 0 {
		facts = append(facts, Fact{"peak memory", format.Number(float64(peakBytes)/(1<<20)) + " MiB" + shared})
	}
	return facts
}

// known leaves out the facts that have no value, and makes the others harmless.
func known(facts ...Fact) []Fact {
	return seq.Map(seq.Filter(facts, func(f Fact) bool { return f.Value != "" }), func(f Fact) Fact { return Fact{f.Name, format.Text(f.Value)} })
}

// every gives each value that a trial had.
func every(name string, values []string) Fact {
	return Fact{name, strings.Join(seq.Distinct(values), "; ")}
}

// podFacts gives every value that a trial had, since a run that went on later may have had other pods.
func podFacts(trials []experiment.Result) []Fact {
	hosts := seq.Filter(seq.Map(trials, func(r experiment.Result) experiment.Host { return r.Host }), func(h experiment.Host) bool { return h.Pods != nil })
	fact := func(name string, of func(experiment.Host) string) Fact { return every(name, seq.Map(hosts, of)) }
	return []Fact{
		fact("Kubernetes", func(h experiment.Host) string { return h.Pods.Kubernetes }),
		fact(podCount, func(h experiment.Host) string {
			return fmt.Sprintf("%d on %s", h.Pods.Count, format.Plural(h.Pods.Nodes, "node"))
		}),
		fact("machines", func(h experiment.Host) string { return strconv.Itoa(h.Machines) }),
		fact("cores", func(h experiment.Host) string { return strconv.Itoa(h.Cores) }),
		fact("memory", func(h experiment.Host) string { return format.Number(float64(h.MemoryBytes)/(1<<30)) + " GiB" }),
		fact(podDensity, func(h experiment.Host) string { return format.Number(h.Pods.PerCore) }),
		fact("image", func(h experiment.Host) string {
			ids := strings.Join(h.Pods.ImageIDs, ", ")
			if h.Pods.OtherBuild {
				return ids + " (not the orchestrator's revision)"
			}
			return ids
		}),
	}
}
