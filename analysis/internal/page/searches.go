package page

import (
	"fmt"
	"math"

	"github.com/stealthdust/testbed/analysis/internal/format"
	"github.com/stealthdust/testbed/analysis/internal/sweep"
	"github.com/stealthdust/testbed/analysis/internal/table"
	"github.com/stealthdust/testbed/internal/sweep/capacity"
	"github.com/stealthdust/testbed/internal/trial/stats"
)

// searches is what the template shows of the trials whose rate is max.
type searches struct {
	Verdict string
	Table   table.Table
	Limits  []string
	Probes  []probes
	// Excess is how far above capacity a rate may pass, and Resolution how near to a failed rate a search stops.
	Excess, Resolution string
}

// probes are those of one trial.
type probes struct {
	Name  string
	Table table.Table
}

func newSearches(s *sweep.Sweep) *searches {
	all := &searches{Verdict: sustainedContest.judge(s.Pairs()), Table: table.Searches(s), Limits: s.Limits()}
	all.Excess, all.Resolution = fmt.Sprintf("%.3g%%", 100*capacity.MaxGrowth), fmt.Sprintf("%.3g%%", 100*capacity.Resolution)
	for _, p := range s.Points {
		for _, r := range p.Search.Repeats {
			all.Probes = append(all.Probes, probes{s.RepeatName(p, r.Repeat), table.Probes(r.Search)})
		}
	}
	return all
}

var sustainedContest = contest{
	unit: " payments a second", spell: format.Count, higherWins: true, timed: true,
	operation: func(p *sweep.Point) *sweep.Operation { return &sweep.Operation{HostBound: p.Search.HostBound} },
	figure: func(p *sweep.Point, _ *sweep.Operation) sweep.Estimate {
		s := &p.Search
		if s.CutShort || math.IsNaN(s.Lowest) {
			return sweep.Estimate{Value: math.NaN()}
		}
		return sweep.Estimate{Value: s.Rate, Interval: &stats.Interval{Low: s.Lowest, High: (1 + capacity.Resolution) * s.Highest}}
	},
	remark: " Two rates are too close to call if the ranges of their repeats meet, within the search's resolution.",
}
