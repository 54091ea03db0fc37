// Package provenance says which build made a run, and on what.
package provenance

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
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
	return known(Fact{"version", format.Text(o.Build.Version)}, Fact{"revision", format.Text(revision)},
		Fact{"source", format.Text(o.Build.Source)}, Fact{"Go", format.Text(o.Build.Go)})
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
	return known(Fact{"source of the trials", format.Text(strings.Join(parts, "; "))})
}

// Host describes what the trials ran on. If only some were simulated, it is the host of the others.
func Host(o folder.Origin, trials []experiment.Result) []Fact {
	var facts []Fact
	// On a cluster of the user's, the folder's host ran the orchestrator and nothing that was measured.
	if !slices.ContainsFunc(trials, func(r experiment.Result) bool { return r.Params.Runtime == experiment.Kubernetes }) {
		facts = append(facts, Fact{"system", format.Text(o.Host.OS + "/" + o.Host.Arch)}, Fact{"CPU", format.Text(o.Host.CPU)})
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
	return known(Fact{"table of CPU costs", costTables(trials)})
}

func usage(trials []experiment.Result) []Fact {
	var wallSeconds float64
	var peakBytes uint64
	for _, r := range trials {
		wallSeconds, peakBytes = wallSeconds+r.Host.WallSeconds, max(peakBytes, r.Host.PeakMemoryBytes)
	}
	facts := []Fact{{"time in trials", format.Number(wallSeconds) + " s"}}
	if peakBytes > 0 {
		facts = append(facts, Fact{"peak memory", format.Number(float64(peakBytes)/(1<<20)) + " MiB"})
	}
	return facts
}

func known(facts ...Fact) []Fact {
	return slices.DeleteFunc(facts, func(f Fact) bool { return f.Value == "" })
}

// costTables lists the hashes of the tables that simulated trials were charged from.
func costTables(trials []experiment.Result) string {
	var hashes []string
	for _, r := range trials {
		if sim := r.Host.Sim; sim != nil && !slices.Contains(hashes, sim.Costs) {
			hashes = append(hashes, sim.Costs)
		}
	}
	return format.Text(strings.Join(hashes, "; "))
}

// podFacts gives every value that a trial had, since a run that went on later may have had other pods.
func podFacts(trials []experiment.Result) (facts []Fact) {
	for _, f := range []struct {
		name  string
		value func(*experiment.Host) string
	}{
		{"Kubernetes", func(h *experiment.Host) string { return h.Pods.Kubernetes }},
		{podCount, func(h *experiment.Host) string {
			return fmt.Sprintf("%d on %s", h.Pods.Count, format.Plural(h.Pods.Nodes, "node"))
		}},
		{"machines", func(h *experiment.Host) string { return strconv.Itoa(h.Machines) }},
		{"cores", func(h *experiment.Host) string { return strconv.Itoa(h.Cores) }},
		{"memory", func(h *experiment.Host) string { return format.Number(float64(h.MemoryBytes)/(1<<30)) + " GiB" }},
		{podDensity, func(h *experiment.Host) string { return format.Number(h.Pods.PerCore) }},
		{"image", func(h *experiment.Host) string {
			ids := strings.Join(h.Pods.ImageIDs, ", ")
			if h.Pods.OtherBuild {
				return ids + " (not the orchestrator's revision)"
			}
			return ids
		}},
	} {
		var values []string
		for i := range trials {
			if h := &trials[i].Host; h.Pods != nil && !slices.Contains(values, f.value(h)) {
				values = append(values, f.value(h))
			}
		}
		facts = append(facts, Fact{f.name, format.Text(strings.Join(values, "; "))})
	}
	return facts
}
