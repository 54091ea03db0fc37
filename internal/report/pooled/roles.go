package pooled

import (
	"math"

	"github.com/stealthdust/testbed/pkg/experiment"
)

// A Role is one kind of node.
type Role struct {
	Name string
	of   func(*experiment.Roles) experiment.NodeLoad
}

// Roles lists every kind, under the names that a result gives them.
var Roles = []Role{
	{"validators", func(r *experiment.Roles) experiment.NodeLoad { return r.Validators }},
	{"buyers", func(r *experiment.Roles) experiment.NodeLoad { return r.Buyers }},
	{"sellers", func(r *experiment.Roles) experiment.NodeLoad { return r.Sellers }},
}

// Load returns what one operation took of the nodes of a role, over the repeats that measured it. Each repeat has a
// busiest node of its own, so Busiest is the weighted mean of those.
func (o *Operation) Load(role Role) experiment.NodeLoad {
	pool := func(figure func(experiment.NodeLoad) float64) float64 {
		return o.perOp(func(p part) float64 {
			if p.usage.Nodes == nil {
				return math.NaN()
			}
			return figure(role.of(p.usage.Nodes))
		})
	}
	spread := func(of func(experiment.NodeLoad) experiment.Spread) experiment.Spread {
		return experiment.Spread{
			Mean:    pool(func(l experiment.NodeLoad) float64 { return of(l).Mean }),
			Busiest: pool(func(l experiment.NodeLoad) float64 { return of(l).Busiest }),
		}
	}
	return experiment.NodeLoad{
		BytesIn:  spread(func(l experiment.NodeLoad) experiment.Spread { return l.BytesIn }),
		BytesOut: spread(func(l experiment.NodeLoad) experiment.Spread { return l.BytesOut }),
		CPUMs: spread(func(l experiment.NodeLoad) experiment.Spread { // It is 0 on a system that does not count a thread's time.
			return experiment.Spread{Mean: positive(l.CPUMs.Mean), Busiest: positive(l.CPUMs.Busiest)}
		}),
	}
}

// HasLoad reports whether Load has data.
func (o *Operation) HasLoad() bool { return !math.IsNaN(o.Load(Roles[0]).BytesIn.Mean) }
