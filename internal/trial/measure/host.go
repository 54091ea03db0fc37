package measure

import (
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/trial/stats"
	"github.com/stealthdust/testbed/pkg/experiment"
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

func (r *Recording) host(result *experiment.Result) {
	first, last, h := r.first(), r.Last(), &result.Host
	lost := lossBetween(first, last)
	*h = experiment.Host{
		Sim: r.Simulation, Clock: r.Clock,
		RoundTripMs: display.Milliseconds(r.RoundTrip.Measured), AskedRoundTripMs: display.Milliseconds(r.RoundTrip.Asked),
		ClientDrops: lost.drops, FailedPublishes: lost.failedPublishes, ServerCutoffs: lost.cutoffs, Disconnects: lost.disconnects,
		Dropped: lost.drops + lost.failedPublishes,
	}
	describe(h, last)
	if r.Match == nil {
		h.GeneratorLagMs = stats.Summarize(column(measured(r.samples(result.Main().Op)), func(s experiment.Sample) float64 { return s.LagMs }))
	}
	if r.virtualTime() {
		r.chargeVirtual(h, result)
	} else {
		h.CPUSeconds = cpu(first, last).Seconds()
		if r.Match == nil {
			r.chargeLoad(h, result)
		} else if r.Match.CutShort > 0 {
			h.Reasons = append(h.Reasons, fmt.Sprintf("operations that timed out during the attack: %d", r.Match.CutShort))
		}
		h.Reasons = append(h.Reasons, lost.reasons()...)
	}
	h.Bound = len(h.Reasons) > 0
}

// mainUntil returns the snapshot up to which work is charged to the first operation. With cover the nodes are never
// idle, so a wait for some deadline would be charged too.
func (r *Recording) mainUntil(p *experiment.Params) *Snapshot {
	if p.Network.Cover > 0 {
		return &r.Phases[0].Loaded
	}
	return &r.Phases[0].End
}

func (r *Recording) chargeLoad(h *experiment.Host, result *experiment.Result) {
	p, main, phase := &result.Params, result.Main(), &r.Phases[0]
	count, u := sent(r.samples(main.Op)), main.Host
	h.LinkLateMs, h.HandoverMs = phase.linkLateMs(), phase.handoverMs()
	*u, h.Reasons = r.usage(phase, work{
		op: main.Operation, count: count, legs: legs(result), length: p.Load.Warmup.Std() + p.Load.Duration.Std(), until: r.mainUntil(p),
		grace: p.Load.Deadline.Std(),
	})
	u.Nodes = r.roles(p, &phase.Begin, r.mainUntil(p), count)
	// A node's time runs from the start of the trial, so only the first phase has it.
	if most := phase.Loaded.Health; most.Busy > 0 {
		u.Busiest, u.BusiestUtilization = nodeName(p, int(most.Busiest)), min(1, most.Busy.Seconds()/phase.Loaded.At.Sub(phase.Begin.At).Seconds())
	}
	h.Reasons = append(h.Reasons, generatorReasons(h, main)...)
	if r.RoundTrip.Far() {
		h.Reasons = append(h.Reasons, r.RoundTrip.String())
	}
	h.Reasons = append(h.Reasons, r.faultReasons()...)
	u.Bound = u.Bound || len(h.Reasons) > 0
	for i, later := range result.Figures()[1:] {
		if p.Load.Cycle { // They ran among the first, whose CPU time includes theirs.
			later.Host.Bound = u.Bound
			continue
		}
		samples := r.samples(later.Op)
		phase, length := &r.Phases[1+i], time.Duration(spanMs(samples)*float64(time.Millisecond))
		*later.Host, _ = r.usage(phase, work{op: later.Operation, count: sent(samples), legs: later.Delays, length: length, until: &phase.End})
		later.Host.Nodes = r.roles(p, &phase.Begin, &phase.End, sent(samples))
	}
}

// legs bounds the links that the first operation crosses one after the other. At most two of its messages are relayed.
func legs(result *experiment.Result) int { return result.Main().Delays + 2*result.Params.Network.Hops }

// work is the operations of one phase.
type work struct {
	op          *experiment.Operation
	count, legs int
	// length is that of the load, by the generator's clock. CPU time is charged to it up to until.
	length time.Duration
	until  *Snapshot
	// grace is how long after the load the last operation may still complete.
	grace time.Duration
}

// usage gives reasons that leave out loss, which is named once for the trial.
func (r *Recording) usage(p *Phase, w work) (u experiment.Usage, reasons []string) {
	if w.count == 0 {
		return u, nil
	}
	u.CPUMsPerOp = per(display.Milliseconds(cpu(&p.Begin, w.until)), w.count)
	u.PollingMsPerOp = min(u.CPUMsPerOp, per(display.Milliseconds(cpu(&r.Idle, r.first()))*float64(w.until.Number-p.Begin.Number), w.count))
	length, frozen := p.Loaded.At.Sub(p.Begin.At).Seconds(), throttled(&p.Begin, &p.Loaded)
	u.Utilization = min(1, busiest(&p.Begin, &p.Loaded).Seconds()/length)
	u.MachineUtilization, u.ThrottledMs = machineLoad(&p.Begin, &p.Loaded), display.Milliseconds(frozen)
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
		if each := per(display.Milliseconds(busiest(&p.Begin, w.until)), w.count); each > MaxHostShare*median {
			reasons = append(reasons, fmt.Sprintf("each operation's work fills the cores for %.1f ms, against a median latency of %.1f ms", each, median))
		}
		if late := p.linkLateMs(); late*float64(w.legs) > MaxHostShare*median {
			reasons = append(reasons, fmt.Sprintf("frames left their links %.1f ms late on average, against a median latency of %.1f ms", late, median))
		}
		if took := p.handoverMs(); took > MaxHostShare*median {
			reasons = append(reasons, fmt.Sprintf("a command and an event together took %.1f ms between the load generators on average, against a median latency of %.1f ms", took, median))
		}
	} else if needed, allowed := busiest(&p.Begin, w.until), w.length+w.grace; w.op.TimedOut > 0 && needed.Seconds() > MaxUtilization*allowed.Seconds() {
		reasons = append(reasons, fmt.Sprintf("no operation completed, and their work fills the cores for %.0f ms of the %.0f ms that they had",
			display.Milliseconds(needed), display.Milliseconds(allowed)))
	}
	if p.Restless || p.Backlogged {
		reasons = append(reasons, "messages were still queued long after the last operation")
	}
	u.Lost = lossBetween(&p.Begin, &p.End).total()
	u.Bound = len(reasons) > 0 || u.Lost > 0
	return u, reasons
}

func (p *Phase) linkLateMs() float64 {
	return p.End.Health.Late.meanMsSince(p.Begin.Health.Late)
}

func (p *Phase) handoverMs() float64 {
	begin, end := p.Begin.Health, p.End.Health
	return end.Commands.meanMsSince(begin.Commands) + end.Events.meanMsSince(begin.Events)
}

func generatorReasons(h *experiment.Host, main experiment.Figures) (reasons []string) {
	if main.NotSent > 0 {
		reasons = append(reasons, fmt.Sprintf("the load generator could not send %d %ss before their deadline", main.NotSent, main.Noun))
	}
	if lag := h.GeneratorLagMs; lag != nil && main.LatencyMs != nil && lag.P99 > MaxHostShare*main.LatencyMs.P50 {
		reasons = append(reasons, fmt.Sprintf("the load generator was %.1f ms late at p99", lag.P99))
	}
	return reasons
}
