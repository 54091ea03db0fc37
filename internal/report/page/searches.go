package page

import (
	"fmt"

	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/table"
	"github.com/stealthdust/testbed/internal/sweep/capacity"
)

// searches is what the template shows of the trials whose rate is max.
type searches struct {
	Table  table.Table
	Limits []string
	Probes []probes
	// Excess is how far above capacity a rate may pass, and Resolution how near to a failed rate a search stops.
	Excess, Resolution string
}

// probes are those of one trial.
type probes struct {
	Name  string
	Table table.Table
}

func newSearches(s *pooled.Sweep) *searches {
	all := &searches{Table: table.Searches(s), Limits: s.Limits()}
	all.Excess, all.Resolution = fmt.Sprintf("%.3g%%", 100*capacity.MaxGrowth), fmt.Sprintf("%.3g%%", 100*capacity.Resolution)
	for _, p := range s.Points {
		for _, r := range p.Search.Repeats {
			all.Probes = append(all.Probes, probes{s.RepeatName(p, r.Repeat), table.Probes(r.Search)})
		}
	}
	return all
}
