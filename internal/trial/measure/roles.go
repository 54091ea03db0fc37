package measure

import (
	"time"

	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

// roles says who carried the load of so many operations between two snapshots.
func (r *Recording) roles(p *experiment.Params, from, to *Snapshot, operations int) *experiment.Roles {
	if operations == 0 || len(to.Loads) == 0 {
		return nil
	}
	spread := func(first, count int, figure func(peer.Load) float64) (s experiment.Spread) {
		total, nodes := 0.0, 0
		for id := first; id < first+count; id++ {
			if !r.silent(node.ID(id)) {
				each := per(figure(to.Loads[id])-figure(from.Loads[id]), operations)
				total, nodes, s.Busiest = total+each, nodes+1, max(s.Busiest, each)
			}
		}
		s.Mean = per(total, nodes)
		return s
	}
	role := func(first, count int) experiment.NodeLoad {
		return experiment.NodeLoad{
			BytesIn:  spread(first, count, func(l peer.Load) float64 { return float64(l.BytesIn) }),
			BytesOut: spread(first, count, func(l peer.Load) float64 { return float64(l.BytesOut) }),
			CPUMs:    spread(first, count, func(l peer.Load) float64 { return float64(l.CPU) / float64(time.Millisecond) }),
		}
	}
	if p.Workload != "" {
		return &experiment.Roles{Validators: role(0, p.Validators), Clients: role(p.Validators, p.Clients())}
	}
	return &experiment.Roles{
		Validators: role(0, p.Validators), Buyers: role(p.Validators, p.Load.Buyers), Sellers: role(p.Validators+p.Load.Buyers, p.Load.Sellers),
	}
}
