package measure

import (
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/live/usage"
	"github.com/stealthdust/testbed/internal/network/node"
	"github.com/stealthdust/testbed/internal/trial/stats"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// virtualHost is never bound. A virtual CPU that is saturated is a node's own, and so a result.
func (r *Recording) virtualHost(result *experiment.Result) experiment.Host {
	total, _, _ := virtualCPU(&r.Pay.Begin, &r.Redeem.End)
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
	h.Pay = r.Pay.virtualUsage(&result.Params, until, sent(payments))
	if !result.Params.Load.Cycle {
		h.Settle = r.Settle.virtualUsage(&result.Params, &r.Settle.End, result.Settle.Started)
		h.Redeem = r.Redeem.virtualUsage(&result.Params, &r.Redeem.End, result.Redeem.Started)
	}
	return h
}

func (p *Phase) virtualUsage(params *experiment.Params, until *Snapshot, operations int) (u experiment.Usage) {
	total, _, _ := virtualCPU(&p.Begin, until)
	u.CPUMsPerOp = per(node.Milliseconds(total), operations)
	if _, most, busiest := virtualCPU(&p.Begin, &p.Loaded); most > 0 && p.Loaded.At.After(p.Begin.At) {
		u.Utilization, u.Busiest = min(1, most.Seconds()/p.Loaded.At.Sub(p.Begin.At).Seconds()), nodeName(params, busiest)
		u.BusiestUtilization = u.Utilization
	}
	return u
}

// virtualCPU returns the time that all nodes were charged between two snapshots, the most that one was, and which.
func virtualCPU(from, to *Snapshot) (total, most time.Duration, busiest int) {
	for id, end := range to.VirtualCPU {
		used := end - from.VirtualCPU[id]
		if total += used; used > most {
			most, busiest = used, id
		}
	}
	return total, most, busiest
}

// nodeName counts each role from 0.
func nodeName(p *experiment.Params, id int) string {
	switch client := id - p.Validators; {
	case client < 0:
		return fmt.Sprint("validator ", id)
	case client < p.Load.Buyers:
		return fmt.Sprint("buyer ", client)
	default:
		return fmt.Sprint("seller ", client-p.Load.Buyers)
	}
}
