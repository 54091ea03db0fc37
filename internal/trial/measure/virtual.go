package measure

import (
	"fmt"
	"time"

	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

// maxLateShare is the share of a median latency that late frames may account for.
const maxLateShare = 0.01

// chargeVirtual does not blame the host for a CPU that is saturated. That is a node's own, and so a result.
func (r *Recording) chargeVirtual(h *experiment.Host, result *experiment.Result) {
	total, _, _ := virtualCPU(&r.Pay.Begin, &r.Redeem.End)
	if h.CPUSeconds = total.Seconds(); r.Match != nil {
		return
	}
	p, payments := &result.Params, r.samples(experiment.OpPay)
	h.Pay = r.virtualUsage(p, &r.Pay, r.payUntil(p), sent(payments))
	if !p.Load.Cycle {
		h.Settle = r.virtualUsage(p, &r.Settle, &r.Settle.End, result.Settle.Started)
		h.Redeem = r.virtualUsage(p, &r.Redeem, &r.Redeem.End, result.Redeem.Started)
	}
	h.Reasons = r.faultReasons()
	if c := r.Clock; c != nil && c.LateMs > node.Milliseconds(HarmlessLateness(result)) {
		h.Reasons = append(h.Reasons, fmt.Sprintf("%d frames were late by up to %.3g ms, which can have moved a median latency by over %.0f%%",
			c.LateFrames, c.LateMs, 100*maxLateShare))
	}
	bound := len(h.Reasons) > 0
	h.Pay.Bound, h.Settle.Bound, h.Redeem.Bound = bound, bound && result.Settle.Started > 0, bound && result.Redeem.Started > 0
}

// HarmlessLateness returns how late the frame on each link of an operation may be, with every median latency still
// right to within maxLateShare.
func HarmlessLateness(result *experiment.Result) time.Duration {
	harmless := node.Never
	for op, links := range map[*experiment.Operation]int{&result.Pay: legs(result), &result.Settle: result.Settle.Delays, &result.Redeem: result.Redeem.Delays} {
		if op.LatencyMs != nil {
			harmless = min(harmless, time.Duration(maxLateShare*op.LatencyMs.P50*float64(time.Millisecond))/time.Duration(max(1, links)))
		}
	}
	return harmless
}

func (r *Recording) virtualUsage(params *experiment.Params, p *Phase, until *Snapshot, operations int) (u experiment.Usage) {
	total, _, _ := virtualCPU(&p.Begin, until)
	u.CPUMsPerOp, u.Nodes = per(node.Milliseconds(total), operations), r.roles(params, &p.Begin, until, operations)
	if _, most, busiest := virtualCPU(&p.Begin, &p.Loaded); most > 0 && p.Loaded.At.After(p.Begin.At) {
		u.Utilization = min(1, most.Seconds()/p.Loaded.At.Sub(p.Begin.At).Seconds()/float64(params.Node.CoreCount()))
		u.Busiest, u.BusiestUtilization = nodeName(params, busiest), u.Utilization
	}
	return u
}

// virtualCPU returns the time that all nodes were charged between two snapshots, the most that one was, and which.
func virtualCPU(from, to *Snapshot) (total, most time.Duration, busiest int) {
	for id, end := range to.Loads {
		used := end.CPU - from.Loads[id].CPU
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
