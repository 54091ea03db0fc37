package measure

import (
	"time"

	"github.com/stealthdust/testbed/internal/node"
	"github.com/stealthdust/testbed/internal/stats"
	"github.com/stealthdust/testbed/internal/usage"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// virtualHost is never bound. A virtual CPU that is saturated is a node's own, and so a result.
func (r *Recording) virtualHost(result *experiment.Result) experiment.Host {
	total, _ := virtualCPU(&r.Pay.Begin, &r.Redeem.End)
	h := experiment.Host{CPUSeconds: total.Seconds(), Sim: r.Simulation}
	if reading, err := usage.Read(); err == nil { // No figure depends on it.
		describe(&h, &Snapshot{Processes: map[usage.Process]usage.Reading{usage.Self(): reading}})
	}
	if r.Match != nil {
		return h
	}
	payments, until := r.samples(experiment.OpPay), &r.Pay.End
	if result.Params.Network.Cover > 0 {
		until = &r.Pay.Loaded
	}
	h.GeneratorLagMs = stats.Summarize(column(measured(payments), func(s experiment.Sample) float64 { return s.LagMs }))
	h.Pay = r.Pay.virtualUsage(until, sent(payments))
	if !result.Params.Load.Cycle {
		h.Settle, h.Redeem = r.Settle.virtualUsage(&r.Settle.End, result.Settle.Started), r.Redeem.virtualUsage(&r.Redeem.End, result.Redeem.Started)
	}
	return h
}

func (p *Phase) virtualUsage(until *Snapshot, operations int) (u experiment.Usage) {
	total, _ := virtualCPU(&p.Begin, until)
	u.CPUMsPerOp = per(node.Milliseconds(total), operations)
	if length := p.Loaded.At.Sub(p.Begin.At); length > 0 {
		_, busiest := virtualCPU(&p.Begin, &p.Loaded)
		u.Utilization = min(1, busiest.Seconds()/length.Seconds())
	}
	return u
}

// virtualCPU returns the time that all nodes were charged between two snapshots, and the most that one was.
func virtualCPU(from, to *Snapshot) (total, busiest time.Duration) {
	for id, end := range to.VirtualCPU {
		used := end - from.VirtualCPU[id]
		total, busiest = total+used, max(busiest, used)
	}
	return total, busiest
}
