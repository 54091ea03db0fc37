package capacity

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/trial/forecast"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/internal/trial/stats"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

const (
	// failureMargin is the share of the operations that may fail beyond those that chance explains.
	failureMargin = 0.01
	// falseAlarm is how often chance alone may fail each test.
	falseAlarm = 0.001
)

// A run is a probe with all that it measured.
type run struct {
	experiment.Probe
	result  experiment.Result
	samples []experiment.Sample
	// growth and shedding describe those signs of overload, if the run had them.
	growth, shedding string
	// late is true if the probe failed by timeouts, and by no test before that.
	late bool
	// busiest is the utilization of the busiest node, from when a first payment could have reached every node.
	busiest float64
}

// judge tests whether a run was sustained, given the probes before it.
func judge(result experiment.Result, samples []experiment.Sample, earlier []experiment.Probe) run {
	main, usage := result.Main(), result.Main().Host
	r := run{result: result, samples: samples, Probe: experiment.Probe{
		Rate: result.Params.Load.Rate, Started: main.Started, Failed: main.Failed,
		Utilization: usage.Utilization, CPUMsPerOp: usage.CPUMsPerOp, AuditFailed: !result.Audit.OK,
	}}
	if main.LatencyMs != nil {
		r.P50Ms = main.LatencyMs.P50
	}
	if c := result.Host.Clock; c != nil {
		r.LateFrames, r.LateMs = c.LateFrames, c.LateMs
	}
	load, payments := &result.Params.Load, completed(samples, main.Op)
	r.busiest = sinceFirstArrival(usage.BusiestUtilization, payments, load)
	latency := latencyTrend(payments)
	r.GrowthMsPerSecond = 1000 * latency.slope
	r.growth = growth(main.Noun+"s", payments, load)
	failures := excess(main.Noun+"s", main.Failed, main.Started, stallChance(&result.Params, r.P50Ms, earlier))
	if load.Cycle { // Payments go on from genesis funds however far these fall behind.
		r.growth = cmp.Or(r.growth, growth("settlements", completed(samples, experiment.OpSettle), load),
			growth("redeems", completed(samples, experiment.OpRedeem), load))
		failures = cmp.Or(failures, excess("settlements", result.Settle.TimedOut, result.Settle.Started, 0),
			excess("redeems", result.Redeem.TimedOut, result.Redeem.Started, 0))
	}
	if excess(main.Noun+"s", main.Shed, main.Started, 0) != "" { // That keeps the latency and the backlog from growing.
		who := "the system"
		if result.Params.Workload == "" {
			who = "the sellers"
		}
		r.shedding = fmt.Sprintf("%s shed %d of %d %ss", who, main.Shed, main.Started, main.Noun)
	}
	switch {
	case r.growth != "":
		r.Why = r.growth
	case result.Series.Drifting && usage.Utilization > measure.MaxUtilization: // On a CPU with room, a slight drift is noise.
		r.Why = "the window's second half did clearly worse than the first"
	case usage.Lost > 0:
		r.Why = "the transport lost frames or connections"
	case r.shedding != "":
		r.Why = r.shedding
	case main.NotSent > 0:
		r.Why = fmt.Sprintf("%d %ss were never sent", main.NotSent, main.Noun)
	case failures != "":
		r.Why, r.late = failures, main.TimedOut > main.Rejected || result.Settle.TimedOut+result.Redeem.TimedOut > 0
	case !latency.known:
		r.Why = fmt.Sprintf("%d of %d %ss completed, too few to judge", main.Completed, main.Started, main.Noun)
	}
	r.Sustained = r.Why == ""
	return r
}

// sinceFirstArrival leaves the least latency out of a utilization's time, since a seller is idle until replies come.
// It leaves out half at most.
func sinceFirstArrival(utilization float64, payments []experiment.Sample, load *experiment.Load) float64 {
	if len(payments) == 0 {
		return utilization
	}
	_, latencies := columns(payments)
	length := display.Milliseconds(load.Warmup.Std() + load.Duration.Std())
	return min(1, utilization*length/max(length/2, length-slices.Min(latencies)))
}

// excess describes more failures than chance explains, or returns "".
func excess(of string, failed, started int, chance float64) string {
	allowed := chance + failureMargin
	if failed == 0 || allowed >= 1 || (distuv.Binomial{N: float64(started), P: allowed}).Survival(float64(failed-1)) >= falseAlarm {
		return ""
	}
	return fmt.Sprintf("%d of %d %s failed, where chance explains about %.0f", failed, started, of, chance*float64(started))
}

// stallChance returns the share of payments that may fail at any rate. Where the odds do not give it exactly, it
// comes from the probes that were sustained at half the rate or less. Without any, half of the rest may fail.
//
// If the median latency is near the deadline, payments also fail by missing that. The odds are then all that is allowed,
// and the probe tells later ones nothing.
func stallChance(p *experiment.Params, p50Ms float64, earlier []experiment.Probe) float64 {
	tight := func(p50Ms float64) bool { return 2*p50Ms > display.Milliseconds(p.Load.Deadline.Std()) }
	stall := forecast.Failure(*p)
	if stall.Kind == "" {
		stall.Chance = 0
	}
	if stall.Kind == plugin.Exact || tight(p50Ms) {
		return stall.Chance
	}
	failed, started := 0, 0
	for _, probe := range earlier {
		if probe.Sustained && probe.Rate <= p.Load.Rate/2 && !tight(probe.P50Ms) {
			failed, started = failed+probe.Failed, started+probe.Started
		}
	}
	if started == 0 {
		return (1 + stall.Chance) / 2
	}
	return max(stall.Chance, stats.Wilson(failed, started).High)
}
