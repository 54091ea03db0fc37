package metric

import (
	"cmp"
	"slices"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// OfPlugins returns the metrics that a program registered, in the order in which the results first have them. The
// results say all that there is to know of them, so a report needs no plugin.
func OfPlugins(points pooled.Points) (metrics []Metric) {
	var all []experiment.Metric
	for _, p := range points {
		for _, r := range p.Results {
			all = append(all, r.Metrics...)
		}
	}
	for _, name := range seq.Distinct(seq.Map(all, func(m experiment.Metric) string { return m.Name })) {
		metrics = append(metrics, ofPlugin(all[slices.IndexFunc(all, func(m experiment.Metric) bool { return m.Name == name })]))
	}
	return metrics
}

func ofPlugin(first experiment.Metric) Metric {
	label, per := format.Text(cmp.Or(first.Label, first.Name)), "per "+format.Text(first.Per)
	caption := "The sum over the nodes' events, " + per + "."
	if first.Per == "event" {
		per, caption = "mean", "The mean over the nodes' events."
	}
	return Metric{
		Of: func(p *pooled.Point) pooled.Estimate { return p.PluginMetric(first.Name) }, Kind: Plugin,
		Column: "metric." + first.Name, Interval: true, Heading: label, Unit: per,
		Plot: Plot{"metric-" + first.Name, label, label + ", " + per, caption},
	}
}
