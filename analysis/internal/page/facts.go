package page

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/stealthdust/testbed/analysis/internal/format"
	"github.com/stealthdust/testbed/analysis/internal/sweep"
	"github.com/stealthdust/testbed/internal/folder"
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

// offered spells the rates that the experiment asked for.
func offered(s *sweep.Sweep) string {
	var rates []float64
	for _, p := range s.Points {
		rates = append(rates, float64(p.Params.Load.Rate))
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
	facts = append(facts, fact{"time in trials", format.Number(wallSeconds) + " s"})
	if peakBytes > 0 {
		facts = append(facts, fact{"peak memory", format.Number(float64(peakBytes)/(1<<20)) + " MiB"})
	}
	return slices.DeleteFunc(facts, func(f fact) bool { return f.Value == "" })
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

// An audit is the auditor's verdict on a whole run.
type audit struct {
	OK               bool
	Headline, Detail string
	Findings         []string
}

func newAudit(s *sweep.Sweep) audit {
	failed, beyond, stranded, proofs, certificates := 0, 0, 0, 0, 0
	for _, r := range s.Trials {
		proofs, certificates = proofs+r.Audit.Proofs, certificates+r.Audit.Certificates
		failed, beyond = failed+one(!r.Audit.OK), beyond+one(!r.Audit.OK && r.BeyondModel)
		stranded += one(r.Audit.Stranded > 0)
	}
	trials := format.Plural(len(s.Trials), "trial")
	a := audit{
		OK:       failed == 0,
		Headline: fmt.Sprintf("Audit passed in %d of %s.", len(s.Trials), trials),
		Detail:   fmt.Sprintf("The auditor verified %s and %s.", format.Plural(proofs, "proof"), format.Plural(certificates, "certificate")),
		Findings: s.Findings(),
	}
	if a.OK {
		a.Detail += " It found no breach of safety."
	} else {
		a.Headline = fmt.Sprintf("Audit FAILED in %d of %s.", failed, trials)
	}
	if beyond > 0 {
		a.Detail += fmt.Sprintf(" Of the trials that failed, %d had more than f corrupt validators, where the protocols promise nothing.", beyond)
	}
	if stranded > 0 {
		a.Detail += fmt.Sprintf(" In %s a settlement deducted money that no one can redeem, which is no breach of safety.", format.Plural(stranded, "trial"))
	}
	return a
}

func one(b bool) int {
	if b {
		return 1
	}
	return 0
}

// cautions says what a reader must know before taking the comparison at its word.
func cautions(s *sweep.Sweep) []string {
	beyond, drifting, bound := 0, 0, 0
	for _, p := range s.Points {
		beyond, drifting, bound = beyond+one(p.BeyondModel), drifting+one(p.Drifting), bound+one(p.Pay.HostBound)
	}
	var list []string
	for _, c := range []struct {
		count int
		text  string
	}{
		{bound, "payments were host-bound: the machine set their figures."},
		{beyond, "more than f validators are corrupt, which is beyond the model."},
		{drifting, "payments drifted: their figures are not a steady state."},
	} {
		if c.count > 0 {
			list = append(list, fmt.Sprintf("At %d of %s, %s", c.count, format.Plural(len(s.Points), "point"), c.text))
		}
	}
	return list
}
