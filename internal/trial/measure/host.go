package measure

import (
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/trial/stats"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

// The limits beyond which the machine, and not the protocol, is held to have set a figure.
const (
	// MaxUtilization is the share of a machine's cores in use while the load ran.
	MaxUtilization = 0.8
	// MaxHostShare is the share of the median latency that the host may account for. Real validators
	// would each have their own cores. Here the work of one operation queues for a few, however low the rate.
	MaxHostShare = 0.25
	// MaxThrottledShare is the share of the time for which a process may be frozen. More would reach p99.
	MaxThrottledShare = 0.01
	// The counters may be read later than the load ends by the larger of these, as when the orchestrator's link stalls.
	maxOvertimeShare, overtimeSlack = 0.1, time.Second
)

func (r *Recording) host(result *experiment.Result) experiment.Host {
	first, last := &r.Pay.Begin, &r.Redeem.End
	lost := lossBetween(first, last)
	h := experiment.Host{
		Sim: r.Simulation, Clock: r.Clock,
		RoundTripMs: node.Milliseconds(r.RoundTrip.Measured), AskedRoundTripMs: node.Milliseconds(r.RoundTrip.Asked),
		ClientDrops: lost.drops, FailedPublishes: lost.failedPublishes, ServerCutoffs: lost.cutoffs, Disconnects: lost.disconnects,
		Dropped: lost.drops + lost.failedPublishes,
	}
	describe(&h, last)
	if r.Match == nil {
		h.GeneratorLagMs = stats.Summarize(column(measured(r.samples(experiment.OpPay)), func(s experiment.Sample) float64 { return s.LagMs }))
	}
	if r.virtualTime() {
		r.chargeVirtual(&h, result)
	} else {
		h.CPUSeconds = cpu(first, last).Seconds()
		if r.Match == nil {
			r.chargeLoad(&h, result)
		} else if timedOut := cutShort(result); timedOut > 0 {
			h.Reasons = append(h.Reasons, fmt.Sprintf("operations that timed out during the attack: %d", timedOut))
		}
		h.Reasons = append(h.Reasons, lost.reasons()...)
	}
	h.Bound = len(h.Reasons) > 0
	return h
}

// payUntil returns the snapshot up to which work is charged to the payments. With cover the nodes are never idle, so a
// wait for some payment's deadline would be charged too.
func (r *Recording) payUntil(p *experiment.Params) *Snapshot {
	if p.Network.Cover > 0 {
		return &r.Pay.Loaded
	}
	return &r.Pay.End
}

func (r *Recording) chargeLoad(h *experiment.Host, result *experiment.Result) {
	payments := r.samples(experiment.OpPay)
	h.LinkLateMs = r.Pay.linkLateMs()
	p := &result.Params
	h.Pay, h.Reasons = r.usage(&r.Pay, work{
		op: &result.Pay, count: sent(payments), legs: legs(result), length: p.Load.Warmup.Std() + p.Load.Duration.Std(), until: r.payUntil(p),
	})
	h.Pay.Nodes = r.roles(p, &r.Pay.Begin, r.payUntil(p), sent(payments))
	// A node's time runs from the start of the trial, so only the first phase has it.
	if most := r.Pay.Loaded.Health; most.Busy > 0 {
		h.Pay.Busiest, h.Pay.BusiestUtilization = nodeName(p, int(most.Busiest)), min(1, most.Busy.Seconds()/r.Pay.Loaded.At.Sub(r.Pay.Begin.At).Seconds())
	}
	h.Reasons = append(h.Reasons, generatorReasons(h, &result.Pay)...)
	if r.RoundTrip.Far() {
		h.Reasons = append(h.Reasons, r.RoundTrip.String())
	}
	h.Reasons = append(h.Reasons, r.faultReasons()...)
	h.Pay.Bound = h.Pay.Bound || len(h.Reasons) > 0
	if p.Load.Cycle { // They ran among the payments, whose CPU time includes theirs.
		h.Settle.Bound, h.Redeem.Bound = h.Pay.Bound, h.Pay.Bound
	} else {
		alone := func(p *Phase, kind experiment.Op, op *experiment.Operation) experiment.Usage {
			length := time.Duration(spanMs(r.samples(kind)) * float64(time.Millisecond))
			u, _ := r.usage(p, work{op: op, count: op.Started, legs: op.Delays, length: length, until: &p.End})
			u.Nodes = r.roles(&result.Params, &p.Begin, &p.End, op.Started)
			return u
		}
		h.Settle, h.Redeem = alone(&r.Settle, experiment.OpSettle, &result.Settle), alone(&r.Redeem, experiment.OpRedeem, &result.Redeem)
	}
}

// legs bounds the links that a payment crosses one after the other. At most two of its messages are relayed.
func legs(result *experiment.Result) int { return result.Pay.Delays + 2*result.Params.Network.Hops }

// work is the operations of one phase.
type work struct {
	op          *experiment.Operation
	count, legs int
	// length is that of the load, by the generator's clock. CPU time is charged to it up to until.
	length time.Duration
	until  *Snapshot
}

// usage gives reasons that leave out loss, which is named once for the trial.
func (r *Recording) usage(p *Phase, w work) (u experiment.Usage, reasons []string) {
	if w.count == 0 {
		return u, nil
	}
	u.CPUMsPerOp = per(node.Milliseconds(cpu(&p.Begin, w.until)), w.count)
	u.PollingMsPerOp = min(u.CPUMsPerOp, per(node.Milliseconds(cpu(&r.Idle, &r.Pay.Begin))*float64(w.until.Number-p.Begin.Number), w.count))
	length, frozen := p.Loaded.At.Sub(p.Begin.At).Seconds(), throttled(&p.Begin, &p.Loaded)
	u.Utilization = min(1, busiest(&p.Begin, &p.Loaded).Seconds()/length)
	u.MachineUtilization, u.ThrottledMs = machineLoad(&p.Begin, &p.Loaded), node.Milliseconds(frozen)
	if u.Utilization > MaxUtilization {
		reasons = append(reasons, fmt.Sprintf("the CPU was %.0f%% busy", 100*u.Utilization))
	} else if u.MachineUtilization > MaxUtilization {
		reasons = append(reasons, fmt.Sprintf("the CPU was %.0f%% busy, counting other processes", 100*u.MachineUtilization))
	}
	if frozen.Seconds() > MaxThrottledShare*length {
		reasons = append(reasons, fmt.Sprintf("a CPU limit froze a process for %.0f ms, summed over its cores", u.ThrottledMs))
	}
	if over := interval(&p.Begin, &p.Loaded) - w.length; over > max(overtimeSlack, time.Duration(maxOvertimeShare*float64(w.length))) {
		reasons = append(reasons, fmt.Sprintf("the counters were read %.1f s late, so the CPU figures cover more than the load", over.Seconds()))
	}
	if w.op.LatencyMs != nil {
		median := w.op.LatencyMs.P50
		if each := per(node.Milliseconds(busiest(&p.Begin, w.until)), w.count); each > MaxHostShare*median {
			reasons = append(reasons, fmt.Sprintf("each operation's work fills the cores for %.1f ms, against a median latency of %.1f ms", each, median))
		}
		if late := p.linkLateMs(); late*float64(w.legs) > MaxHostShare*median {
			reasons = append(reasons, fmt.Sprintf("frames left their links %.1f ms late on average, against a median latency of %.1f ms", late, median))
		}
	}
	if p.Restless {
		reasons = append(reasons, "messages were still queued long after the last operation")
	}
	u.Lost = lossBetween(&p.Begin, &p.End).total()
	u.Bound = len(reasons) > 0 || u.Lost > 0
	return u, reasons
}

func (p *Phase) linkLateMs() float64 {
	begin, end := p.Begin.Health, p.End.Health
	return per(node.Milliseconds(end.Late-begin.Late), int(end.Delayed-begin.Delayed))
}

func generatorReasons(h *experiment.Host, pay *experiment.Operation) (reasons []string) {
	if pay.NotSent > 0 {
		reasons = append(reasons, fmt.Sprintf("the load generator could not send %d payments before their deadline", pay.NotSent))
	}
	if lag := h.GeneratorLagMs; lag != nil && pay.LatencyMs != nil && lag.P99 > MaxHostShare*pay.LatencyMs.P50 {
		reasons = append(reasons, fmt.Sprintf("the load generator was %.1f ms late at p99", lag.P99))
	}
	return reasons
}
