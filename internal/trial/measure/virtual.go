package measure

import (
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

// maxLateShare is the share of a median latency that late frames may account for.
const maxLateShare = 0.01

// chargeVirtual does not blame the host for a CPU that is saturated. That is a node's own, and so a result.
func (r *Recording) chargeVirtual(h *experiment.Host, result *experiment.Result) {
	total, _, _ := virtualCPU(r.first(), r.Last())
	if h.CPUSeconds = total.Seconds(); r.Match != nil {
		return
	}
	p, main := &result.Params, result.Main()
	*main.Host = r.virtualUsage(p, &r.Phases[0], r.mainUntil(p), sent(r.samples(main.Op)))
	for i, later := range result.Figures()[1:] {
		if phase := &r.Phases[1+i]; !p.Load.Cycle {
			*later.Host = r.virtualUsage(p, phase, &phase.End, sent(r.samples(later.Op)))
		}
	}
	h.Reasons = r.faultReasons()
	if c := r.Clock; c != nil && c.LateMs > display.Milliseconds(HarmlessLateness(result)) {
		h.Reasons = append(h.Reasons, fmt.Sprintf("%d frames were late by up to %.3g ms, which can have moved a median latency by over %.0f%%",
			c.LateFrames, c.LateMs, 100*maxLateShare))
	}
	for i, figures := range result.Figures() {
		figures.Host.Bound = len(h.Reasons) > 0 && (i == 0 || figures.Started > 0)
	}
}

// HarmlessLateness returns how late the frame on each link of an operation may be, with every median latency still
// right to within maxLateShare.
func HarmlessLateness(result *experiment.Result) time.Duration {
	harmless := node.Never
	for i, op := range result.Figures() {
		links := op.Delays
		if i == 0 {
			links = legs(result)
		}
		if op.LatencyMs != nil {
			harmless = min(harmless, time.Duration(maxLateShare*op.LatencyMs.P50*float64(time.Millisecond))/time.Duration(max(1, links)))
		}
	}
	return harmless
}

func (r *Recording) virtualUsage(params *experiment.Params, p *Phase, until *Snapshot, operations int) (u experiment.Usage) {
	total, _, _ := virtualCPU(&p.Begin, until)
	u.CPUMsPerOp, u.Nodes = per(display.Milliseconds(total), operations), r.roles(params, &p.Begin, until, operations)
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
	case p.Workload != "":
		return fmt.Sprint("client ", client)
	case client < p.Load.Buyers:
		return fmt.Sprint("buyer ", client)
	default:
		return fmt.Sprint("seller ", client-p.Load.Buyers)
	}
}
