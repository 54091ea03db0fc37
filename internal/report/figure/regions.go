package figure

import (
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/sweep"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// splitRegions sets the trials over regions apart from a sweep of the link delay, where they have no place.
// regional is nil if there is no need.
func splitRegions(load *sweep.Sweep) (uniform, regional *sweep.Sweep) {
	if !slices.Contains(load.Keys, sweep.DelayKey) {
		return load, nil
	}
	return load.Where(func(p experiment.Params) bool { return p.Network.Regions == "" }),
		load.Where(func(p experiment.Params) bool { return p.Network.Regions != "" })
}

// regions plots the latency of such trials. s may be nil.
func regions(s *sweep.Sweep) Section {
	if s == nil {
		return Section{}
	}
	section, key := distribution(newGrid(s, sweep.ProtocolKey)), axes(s)[0]
	for _, m := range metrics {
		if m.timed {
			section.add(Figure{Name: by(m.name, key), Title: m.title, Caption: m.caption, Chart: m.chart(newGrid(s, key), newScale(s, key))})
		}
	}
	section.Title = "Latency between regions"
	for i := range section.Figures {
		f := &section.Figures[i]
		if f.Name = "regions-" + f.Name; !slices.Contains(s.Keys, sweep.RegionsKey) {
			f.Chart.Note = strings.TrimSpace("At " + phrases(s.Values(sweep.RegionsKey), nil)[0] + ". " + f.Chart.Note)
		}
	}
	return section
}
