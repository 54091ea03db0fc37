package capacity

import (
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	_ "github.com/stealthdust/testbed/internal/testkit/withbuiltin"
	"github.com/stealthdust/testbed/internal/trial/forecast"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/internal/trial/stats"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func searching(t *testing.T, overrides ...string) experiment.Trial {
	t.Helper()
	e, err := experiment.Parse("test", []byte("protocol: stealthdust\nload: {rate: max}"), overrides...)
	expect.NoError(t, err)
	return e.Trials[0]
}

// A queue is a made-up system: one server behind a link of 100 ms, whose payments time out by chance too.
type queue struct {
	capacity, stall float64
	// speedup, unless it is 0, multiplies the capacity once the load has stopped.
	speedup float64
	// edit changes each result.
	edit func(*experiment.Result)
}

func (q queue) run(trial experiment.Trial) (experiment.Result, []experiment.Sample, error) {
	load, random := &trial.Params.Load, rand.New(rand.NewPCG(1, uint64(trial.Params.Load.Rate)))
	warmup, measured := load.Payments()
	r, end := measure.Blank(trial), display.Milliseconds(load.Warmup.Std()+load.Duration.Std())
	var samples []experiment.Sample
	var latencies []float64
	free := 0.0
	for i := range warmup + measured {
		s := experiment.Sample{Op: experiment.OpPay, Outcome: experiment.Completed, Warmup: i < warmup, ScheduledMs: 1000 * float64(i) / float64(load.Rate)}
		service := 1000 / q.capacity
		if free > end && q.speedup > 0 {
			service /= q.speedup
		}
		free = max(free, s.ScheduledMs) + service
		if s.LatencyMs = 100 + free - s.ScheduledMs; random.Float64() < q.stall || s.LatencyMs > display.Milliseconds(load.Deadline.Std()) {
			s.Outcome = experiment.TimedOut
		} else if !s.Warmup {
			latencies = append(latencies, s.LatencyMs)
		}
		samples = append(samples, s)
	}
	failed := measured - len(latencies)
	r.Pay = experiment.Operation{Started: measured, Completed: len(latencies), Failed: failed, TimedOut: failed, LatencyMs: stats.Summarize(latencies)}
	r.Status, r.Audit.OK, r.Settle.Started = experiment.StatusOK, true, load.Settlements
	if r.Host.Pay.Utilization = min(1, float64(load.Rate)/q.capacity); q.edit != nil {
		q.edit(&r)
	}
	return r, samples, nil
}

func find(t *testing.T, q queue, overrides ...string) experiment.Result {
	t.Helper()
	result, _, err := Find(searching(t, overrides...), q.run, func(experiment.Probe) {})
	expect.NoError(t, err)
	return result
}

func TestTheRateFoundIsTheCapacityWithinTheStatedBias(t *testing.T) {
	weak := []string{"quorum=3", "eta=0", "threshold=3"}
	for name, c := range map[string]struct {
		queue
		overrides []string
	}{
		"every payment completes":         {queue{capacity: 70}, nil},
		"the first rate fails":            {queue{capacity: 3}, nil},
		"the deadline caps the latency":   {queue{capacity: 70}, []string{"load.deadline=300ms", "load.warmup=20s"}},
		"many stall, as the odds say":     {queue{capacity: 70, stall: forecast.Failure(searching(t, weak...).Params).Chance}, weak},
		"silent relays add to the stalls": {queue{capacity: 70, stall: 0.25}, []string{"adversary.fraction=0.1"}},
	} {
		s := find(t, c.queue, c.overrides...).Search
		if got := float64(s.Rate); got < c.capacity/(1+Resolution) || got > c.capacity*(1+MaxGrowth) || s.Limit != experiment.LimitCPU {
			t.Errorf("%s: found %+v for a capacity of %v", name, s, c.capacity)
		}
	}
}

func TestABacklogThatDrainsAtOnceAfterTheLoadIsStillSeen(t *testing.T) {
	trial := searching(t)
	result, samples, _ := queue{capacity: 20, speedup: 100}.run(trial.At(100))
	if r := judge(result, samples, nil); r.GrowthMsPerSecond > 0 || !strings.Contains(r.Why, "the backlog of payments grew by 80%") {
		t.Errorf("got %+v, want a latency that falls, and a backlog that grows by the four fifths that are not served", r.Probe)
	}
}

func TestOneBurstThatDrainsIsNoGrowth(t *testing.T) {
	trial := searching(t)
	result, samples, _ := queue{capacity: 1000}.run(trial.At(100))
	for i := range 100 { // Those of one second, late in the window, wait for a pause.
		samples[900+i].LatencyMs += float64(2000 - 10*i)
	}
	if r := judge(result, samples, nil); !r.Sustained || r.GrowthMsPerSecond < 50 {
		t.Errorf("got %+v, want it sustained although its second half is slower", r.Probe)
	}
}

func TestACycleIsNotSustainedWhileItsSettlementsFallBehind(t *testing.T) {
	trial := searching(t, "load.cycle=true")
	result, samples, _ := queue{capacity: 100}.run(trial.At(20))
	_, settlements, _ := queue{capacity: 18}.run(trial.At(20))
	for _, s := range settlements {
		s.Op = experiment.OpSettle
		samples = append(samples, s)
	}
	expect.Text(t, judge(result, samples, nil).Why, "the latency of settlements rose by 111 ms a second")
}

func TestTheLimitComesFromTheEvidence(t *testing.T) {
	for want, edit := range map[experiment.Limit]func(*experiment.Host){
		experiment.LimitUnknown:    func(*experiment.Host) {},
		experiment.LimitCPU:        func(h *experiment.Host) { h.Pay.Utilization, h.GeneratorLagMs = 0.95, &experiment.Quantiles{Mean: 900} },
		experiment.LimitSharedCPU:  func(h *experiment.Host) { h.Pay.MachineUtilization, h.Pay.BusiestUtilization = 0.95, 0.95 },
		experiment.LimitNode:       func(h *experiment.Host) { h.Pay.BusiestUtilization = 0.95 },
		experiment.LimitThrottling: func(h *experiment.Host) { h.Pay.ThrottledMs = 500 },
		experiment.LimitGenerator:  func(h *experiment.Host) { h.GeneratorLagMs = &experiment.Quantiles{Mean: 900} },
		experiment.LimitTransport:  func(h *experiment.Host) { h.Pay.Lost = 1 },
	} {
		s := find(t, queue{capacity: 30, edit: func(r *experiment.Result) {
			if r.Host.Pay.Utilization /= 10; r.Params.Load.Rate > 30 {
				edit(&r.Host)
			}
		}}).Search
		if s.Limit != want || want == experiment.LimitTransport && s.Rate > 30 {
			t.Errorf("found %v and the limit %s (%s), want %s", s.Rate, s.Limit, s.Reason, want)
		}
	}
}

func TestStoresAreBlamedOnlyIfNothingElseIsFull(t *testing.T) {
	for want, busy := range map[experiment.Limit]float64{experiment.LimitDisk: 0.5, experiment.LimitCPU: 0.95} {
		s := find(t, queue{capacity: 30, edit: func(r *experiment.Result) {
			r.Store, r.Host.Pay.Utilization = &experiment.StoreUse{CommitMs: 2}, busy
		}}).Search
		if s.Limit != want {
			t.Errorf("the limit is %s (%s), want %s", s.Limit, s.Reason, want)
		}
	}
}

func TestNoRateIsReportedIfNoneIsSustained(t *testing.T) {
	r := find(t, queue{capacity: 1000}, "load.deadline=50ms")
	if s := r.Search; s.Rate != 0 || s.FailedRate != 2 || s.Limit != experiment.LimitDeadline || r.Pay.Started != 0 || r.Status != experiment.StatusOK {
		t.Errorf("got %+v with %+v", s, r.Pay)
	}
	expect.Text(t, r.Search.Reason, "no rate was sustained", "at 2 a second 20 of 20 payments failed")
}

func TestASearchThatTheTestbedEndsSaysSo(t *testing.T) {
	trial, s := searching(t), search{lowest: 2, highest: 5, simulated: true}
	result, samples, _ := queue{capacity: 100}.run(trial.At(5))
	r := judge(result, samples, nil)
	r.Full = true
	for highest, want := range map[experiment.Rate]string{5: "allow no more than 5 a second", 50: "ran out of probes"} {
		s.highest = highest
		got, _ := s.conclude(trial, []run{r}, []experiment.Probe{r.Probe})
		if expect.Text(t, got.Search.Reason, want); got.Search.Rate != 5 || got.Search.Limit != experiment.LimitTestbed {
			t.Errorf("got %+v", got.Search)
		}
	}
}

func TestAnEarlyProbesFailedAuditOrErrorIsTheTrials(t *testing.T) {
	q := queue{capacity: 30, edit: func(r *experiment.Result) {
		if r.Params.Load.Rate == 10 {
			r.Audit = experiment.Audit{Created: 7, Findings: []string{"money was created"}}
		}
	}}
	const finding = "probe 2, at 10 a second: money was created"
	if r := find(t, q); r.Audit.OK || r.Audit.Created != 7 || r.Audit.Findings[0] != finding || !r.Search.Probes[1].AuditFailed {
		t.Errorf("got %+v", r.Audit)
	}
	broken := errors.New("it broke")
	r, _, err := Find(searching(t), func(trial experiment.Trial) (experiment.Result, []experiment.Sample, error) {
		if trial.Params.Load.Rate == 20 {
			return experiment.Result{}, nil, broken
		}
		return q.run(trial)
	}, func(experiment.Probe) {})
	if expect.Error(t, err, "at 20 a second: it broke", finding); !errors.Is(err, broken) || len(r.Search.Probes) != 3 {
		t.Errorf("got %+v with the error %v", r.Search, err)
	}
}

func TestMissedDeadlinesDoNotPassForChanceWhereTheOddsAreABound(t *testing.T) {
	// Its payments take just over 100 ms, and as many fail as if they missed a deadline there.
	if s := find(t, queue{capacity: 1000, stall: 0.5}, "adversary.fraction=0.1", "load.deadline=110ms").Search; s.Rate != 0 || s.Limit != experiment.LimitDeadline {
		t.Errorf("got %+v, want no rate", s)
	}
}

func TestANodeThatWaitsLongForItsFirstWorkIsStillTheLimit(t *testing.T) {
	trial := searching(t, "load.warmup=0s", "load.duration=4s")
	result, samples, _ := queue{capacity: 20}.run(trial.At(30))
	result.Host.Pay = experiment.Usage{Busiest: "seller 0", BusiestUtilization: 0.7}
	for i := range samples {
		samples[i].LatencyMs += 1000
	}
	if limit, evidence := bottleneck(new(judge(result, samples, nil))); limit != experiment.LimitNode {
		t.Errorf("got %s: %s", limit, evidence)
	}
}

func TestInVirtualTimeTheLimitIsANodesCPUOrItsLink(t *testing.T) {
	for want, usage := range map[experiment.Limit]experiment.Usage{
		experiment.LimitNode: {Busiest: "seller 0", Utilization: 1, BusiestUtilization: 1},
		// 30 times 40 kB is 9.6 Mbit.
		experiment.LimitLink: {Nodes: &experiment.Roles{Sellers: experiment.NodeLoad{BytesIn: experiment.Spread{Busiest: 40_000}}}},
	} {
		result, samples, _ := queue{capacity: 20}.run(new(searching(t, "clock=virtual", "network.bandwidth=10Mbit")).At(30))
		result.Host.Pay = usage
		if limit, evidence := bottleneck(new(judge(result, samples, nil))); limit != want {
			t.Errorf("got %s, want %s: %s", limit, want, evidence)
		}
	}
}

func TestARateThatIsShedIsNotSustained(t *testing.T) {
	result, samples, _ := queue{capacity: 1000}.run(new(searching(t)).At(100))
	if result.Pay.Shed = result.Pay.Started / 20; judge(result, samples, nil).Sustained {
		t.Error("it is sustained with a twentieth shed")
	}
	if result.Pay.Shed = 1; !judge(result, samples, nil).Sustained {
		t.Error("it is not sustained with one shed")
	}
}

func TestASearchAnswersForTheLateFramesOfEveryProbe(t *testing.T) {
	r := find(t, queue{capacity: 50, edit: func(r *experiment.Result) {
		r.Host.Clock = &experiment.ClockUse{LateFrames: 1, LateMs: float64(r.Params.Load.Rate)}
		if r.Host.Bound = r.Params.Load.Rate > 50; r.Host.Bound {
			r.Host.Reasons = []string{"frames were late"}
		}
	}}, "clock=virtual")
	if c := r.Host.Clock; int(c.LateFrames) != len(r.Search.Probes) || c.LateMs < float64(r.Search.FailedRate) || !r.Host.Bound {
		t.Errorf("after %d probes, the clock is %+v on %+v", len(r.Search.Probes), c, r.Host)
	}
}
