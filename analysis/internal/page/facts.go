package page

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/stealthdust/testbed/analysis/internal/format"
	"github.com/stealthdust/testbed/analysis/internal/sweep"
	"github.com/stealthdust/testbed/internal/sweep/folder"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A fact is a line of a list of definitions.
type fact struct{ Name, Value string }

// parameters sorts the keys into those that were swept and the others. It leaves out those that no trial reads.
func parameters(s *sweep.Sweep) (swept, fixed []fact) {
	for _, key := range experiment.Keys() {
		var labels []string
		for _, v := range s.Values(key) {
			labels = append(labels, v.Label())
		}
		f := fact{key, strings.Join(labels, ", ")}
		switch {
		case len(labels) == 0 || key == "name":
		case len(labels) == 1:
			fixed = append(fixed, f)
		case key == sweep.ProtocolKey || slices.Contains(s.Keys, key):
			swept = append(swept, f)
		default:
			fixed = append(fixed, fact{key, f.Value + " (derived)"})
		}
	}
	return swept, fixed
}

// offered spells the fixed rates that the experiment asked for. There must be one.
func offered(s *sweep.Sweep) string {
	var rates []float64
	for _, p := range s.Points {
		if !p.IsSearch() {
			rates = append(rates, float64(p.Params.Load.Rate))
		}
	}
	return span(rates, format.Count)
}

func origin(o folder.Origin, trials []experiment.Result) []fact {
	revision := o.Build.Revision
	if o.Build.Modified {
		revision += " (modified)"
	}
	var wallSeconds float64
	var peakBytes uint64
	for _, r := range trials {
		wallSeconds, peakBytes = wallSeconds+r.Host.WallSeconds, max(peakBytes, r.Host.PeakMemoryBytes)
	}
	facts := []fact{{"version", format.Text(o.Build.Version)}, {"revision", format.Text(revision)}, {"Go", format.Text(o.Build.Go)}}
	// On a cluster of the user's, the folder's host ran the orchestrator and nothing that was measured.
	if len(trials) == 0 || trials[0].Params.Runtime != experiment.Kubernetes {
		facts = append(facts, fact{"system", format.Text(o.Host.OS + "/" + o.Host.Arch)}, fact{"CPU", format.Text(o.Host.CPU)})
	}
	if len(trials) > 0 && trials[0].Host.Pods != nil {
		facts = append(facts, podFacts(trials)...)
	} else {
		facts = append(facts, fact{"cores", strconv.Itoa(o.Host.Cores)})
	}
	facts = append(facts, fact{"table of CPU costs", costTables(trials)}, fact{"time in trials", format.Number(wallSeconds) + " s"})
	if peakBytes > 0 {
		facts = append(facts, fact{"peak memory", format.Number(float64(peakBytes)/(1<<20)) + " MiB"})
	}
	return slices.DeleteFunc(facts, func(f fact) bool { return f.Value == "" })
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
func podFacts(trials []experiment.Result) (facts []fact) {
	for _, f := range []struct {
		name  string
		value func(*experiment.Host) string
	}{
		{"Kubernetes", func(h *experiment.Host) string { return h.Pods.Kubernetes }},
		{"pods", func(h *experiment.Host) string {
			return fmt.Sprintf("%d on %s", h.Pods.Count, format.Plural(h.Pods.Nodes, "node"))
		}},
		{"machines", func(h *experiment.Host) string { return strconv.Itoa(h.Machines) }},
		{"cores", func(h *experiment.Host) string { return strconv.Itoa(h.Cores) }},
		{"memory", func(h *experiment.Host) string { return format.Number(float64(h.MemoryBytes)/(1<<30)) + " GiB" }},
		{"pods per core", func(h *experiment.Host) string { return format.Number(h.Pods.PerCore) }},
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
		facts = append(facts, fact{f.name, format.Text(strings.Join(values, "; "))})
	}
	return facts
}
