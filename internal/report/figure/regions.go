package figure

import (
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// splitRegions sets the trials over regions apart from a sweep of the link delay, where they have no place.
// regional is nil if there is no need.
func splitRegions(load *pooled.Sweep) (uniform, regional *pooled.Sweep) {
	if !slices.Contains(load.Keys, pooled.DelayKey) {
		return load, nil
	}
	return load.Where(func(p experiment.Params) bool { return p.Network.Regions == "" }),
		load.Where(func(p experiment.Params) bool { return p.Network.Regions != "" })
}

// regions plots the latency of such trials. s may be nil.
func regions(s *pooled.Sweep) Section {
	if s == nil {
		return Section{}
	}
	section, g := distribution(newGrid(s, pooled.ProtocolKey)), newGrid(s, axes(s)[0])
	for _, m := range []metric.Metric{metric.Median(s.Main()), metric.Tail(s.Main())} {
		section.add(g, g.figure("", m, g.plot(m)))
	}
	section.Title = "Latency between regions"
	for i := range section.Figures {
		f := &section.Figures[i]
		if f.Name = "regions-" + f.Name; !slices.Contains(s.Keys, pooled.RegionsKey) {
			f.Chart.Note = strings.TrimSpace("At " + phrases(s.Values(pooled.RegionsKey))[0] + ". " + f.Chart.Note)
		}
	}
	return section
}
