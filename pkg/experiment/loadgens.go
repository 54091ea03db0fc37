package experiment

import "fmt"

// Loadgens returns the number of load generators that host clients.
func (p *Params) Loadgens() int { return max(1, p.Cluster.Loadgens) }

func loadgens() field {
	return whole(1, maxLoadgens, func(p *Params) *int { return &p.Cluster.Loadgens }).zeroFor("1", func(p *Params) { p.Cluster.Loadgens = 0 })
}

// needsOneLoadgen holds where more would change no figure. In virtual time each client is charged as a machine of its
// own, and an attack makes one move at a time.
func needsOneLoadgen(p *Params) bool { return hasNoPods(p) || p.VirtualTime() || hasGoal(p) }

func loadgenRules(p *Params) *conflict {
	switch {
	case p.Loadgens() == 1:
	case p.Loadgens() > p.Clients():
		return because(fmt.Sprintf("each of the %d load generators needs a client, and there are %d", p.Loadgens(), p.Clients()),
			"cluster.loadgens", "load.sellers", "load.buyers", "load.clients")
	case p.Faults.Broker != "":
		return because("faults.broker would also hold up what the load generators tell each other, and so lengthen latencies; use one load generator, or clock virtual",
			"cluster.loadgens", "faults.broker")
	}
	return nil
}
