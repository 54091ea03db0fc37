package capacity

import (
	"fmt"

	"github.com/stealthdust/testbed/pkg/experiment"
)

// fewestForBacklog keeps one pause of the host from passing for a backlog.
const fewestForBacklog = 20

// Saturation says in words how a trial at a fixed rate was offered more than it could serve, or returns "". Its latencies
// then depend on the length of the window or on the deadline, and are not the protocol's.
func Saturation(result *experiment.Result, samples []experiment.Sample) string {
	p, main := &result.Params, result.Main()
	if result.Search != nil || p.Adversary.Strategy.HasGoal() || main.Started == 0 {
		return ""
	}
	r := judge(*result, samples, nil)
	limit, evidence := bottleneck(&r)
	full := limit != experiment.LimitUnknown && limit != experiment.LimitDeadline
	switch faults := p.Faults != (experiment.Faults{}); {
	case r.shedding != "" && full:
		return r.shedding + "; " + evidence
	case r.shedding != "":
		return r.shedding
	case r.growth != "" && full && main.Completed >= fewestForBacklog && !faults:
		return r.growth + "; " + evidence
	case main.LatencyMs != nil && !faults && !r.late && !tooShort(p.Load.Duration, main.LatencyMs.Min):
		return ""
	}
	// A fault builds a backlog too, and a short window or deadline hides one, so only the work that the payments took tells.
	if role, share := fullestLink(result); share > 1 {
		return fmt.Sprintf("that rate needs %.0f%% of the bandwidth of the busiest %s", 100*share, role)
	}
	if role, share := fullestCPU(result); share > 1 {
		return fmt.Sprintf("that rate needs %.0f%% of the CPU of the busiest %s", 100*share, role)
	}
	if share, text := roundShare(p); share > 1 {
		return text
	}
	return ""
}

// roundShare returns the share of a round's queries that the offered rate takes on average, and says that in words. It is 0 without rounds.
func roundShare(p *experiment.Params) (share float64, text string) {
	if n := &p.Network; n.Rounds > 0 {
		share = float64(p.Load.Rate) * float64(p.Candidates) / float64(p.Validators) * n.Rounds.Std().Seconds() / float64(n.RoundQueries)
	}
	return share, fmt.Sprintf("that rate needs %.0f%% of the queries that a validator answers in a round", 100*share)
}

// fullestLink returns the role of the node that needs most of its bandwidth at the offered rate, and the share that it needs.
func fullestLink(result *experiment.Result) (role string, share float64) {
	bandwidth := float64(result.Params.Network.Bandwidth)
	if bandwidth == 0 {
		return "", 0
	}
	return fullest(result, func(_ string, l experiment.NodeLoad) float64 {
		return 8 * max(l.BytesIn.Busiest, l.BytesOut.Busiest) / bandwidth
	})
}

// fullestCPU is fullestLink for a node's cores.
func fullestCPU(result *experiment.Result) (role string, share float64) {
	cores := float64(result.Params.Node.CoreCount())
	return fullest(result, func(role string, l experiment.NodeLoad) float64 {
		if role == "validator" && result.Params.Node.Slow != "" { // Payments may not wait for the slow ones.
			return l.CPUMs.Mean / 1000 / cores
		}
		return l.CPUMs.Busiest / 1000 / cores
	})
}

// fullest takes the seconds for which one operation fills the busiest node of a role.
func fullest(result *experiment.Result, seconds func(role string, l experiment.NodeLoad) float64) (role string, share float64) {
	nodes := result.Main().Host.Nodes
	if nodes == nil {
		return "", 0
	}
	for i, load := range []experiment.NodeLoad{nodes.Validators, nodes.Buyers, nodes.Sellers, nodes.Clients} {
		name := []string{"validator", "buyer", "seller", "client"}[i]
		if own := seconds(name, load) * float64(result.Params.Load.Rate); own > share {
			role, share = name, own
		}
	}
	return role, share
}
