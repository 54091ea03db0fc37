package measure

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/pkg/experiment"
)

var (
	window  = experiment.Load{Warmup: experiment.Duration(time.Second), Duration: experiment.Duration(4 * time.Second)}
	process = usage.Process{Machine: "a", ID: "a/1", Cores: 2, Allowed: "3"}
)

// payments returns 10 of warm-up and 40 of the window, at 10 a second.
func payments(latencyMs func(i int) float64) (samples []experiment.Sample) {
	for i := range 50 {
		samples = append(samples, experiment.Sample{
			Op: experiment.OpPay, Outcome: experiment.Completed, Warmup: i < 10,
			ScheduledMs: float64(100 * i), LatencyMs: latencyMs(i), Delays: 3,
		})
	}
	return samples
}

func steady(int) float64 { return 100 }

// backlog is the latency at a server that completes 5 payments a second.
func backlog(i int) float64 { return float64(200 + 100*i) }

// recording returns one of five seconds of payments that took the given CPU time.
func recording(samples []experiment.Sample, cpu time.Duration) *Recording {
	begin := Snapshot{At: time.Unix(0, 0), Processes: map[usage.Process]usage.Reading{process: {CPU: time.Hour}}}
	end := Snapshot{At: time.Unix(5, 0), Processes: map[usage.Process]usage.Reading{process: {CPU: time.Hour + cpu}}}
	r := &Recording{Phases: []Phase{{Begin: begin, Loaded: end, End: end}, {}, {End: end}}}
	r.Samples = samples
	return r
}

func TestThroughputIsWhatCompletedInTheWindow(t *testing.T) {
	failing := payments(steady)
	for i := range failing {
		if i%2 == 0 {
			failing[i].Outcome = experiment.Rejected
		}
	}
	onlyWarmup := payments(func(int) float64 { return 1500 })
	for i := 10; i < 50; i++ {
		onlyWarmup[i].Outcome = experiment.TimedOut
	}
	onlyWarmup[0].LatencyMs = 1
	for name, c := range map[string]struct {
		samples    []experiment.Sample
		overloaded bool
		want       float64
	}{
		"steady":                       {payments(steady), false, 10},
		"spread out, with no warm-up":  {payments(func(i int) float64 { return float64(100 + i%7*200) })[10:], false, 10},
		"busy, and keeping up":         {payments(func(int) float64 { return 9000 }), true, 10},
		"overloaded, and drained late": {payments(backlog), true, 5},
		"half fail":                    {failing, false, 5},
		"only the warm-up completes":   {onlyWarmup, true, 0},
	} {
		if got := throughput(c.samples, &window, c.overloaded, time.Hour); got != c.want {
			t.Errorf("%s: got %v a second, want %v", name, got, c.want)
		}
	}
}

func TestACycleSettlesAtThePaceOfItsPayments(t *testing.T) {
	samples, cycle := payments(steady)[9:12], window
	cycle.Cycle = true
	if alone, among := turnover(samples, &window), turnover(samples, &cycle); alone != 10 || among != 0.5 {
		t.Errorf("got %v and %v a second", alone, among)
	}
}

func TestAnIdleWaitIsChargedNoCover(t *testing.T) {
	r := recording(payments(steady), time.Second)
	r.Phases[0].End = Snapshot{At: time.Unix(15, 0), Processes: map[usage.Process]usage.Reading{process: {CPU: time.Hour + 3*time.Second}}}
	r.Phases[0].End.Stats.Bytes[gossip.Cover] = 15000
	r.Phases[2].End = r.Phases[0].End
	if pay, settle, redeem := r.cover(&window, 0, nil), r.cover(&window, 1, payments(steady)[:2]), r.cover(&window, 2, nil); pay != 5000 || settle != 200 || redeem != 0 {
		t.Errorf("at a byte each millisecond, got %v, %v and %v", pay, settle, redeem)
	}
	var result experiment.Result
	result.Params.Network.Cover = 1
	if got := hostOf(r, &result).Pay.CPUMsPerOp; got != 20 {
		t.Errorf("got %v ms of CPU time for each payment, want 20", got)
	}
}

func TestLossMarksTheOperationThatSufferedIt(t *testing.T) {
	r := recording(payments(steady), time.Second)
	r.Phases[1], r.Samples = r.Phases[0], append(r.Samples, experiment.Sample{Op: experiment.OpSettle, LatencyMs: 5000})
	r.Phases[1].End.Health.Drops, r.Phases[2].End.Health.Drops = 1, 1
	if host := hostOf(r, &experiment.Result{Settle: experiment.Operation{Started: 1}}); !host.Bound || !host.Settle.Bound || host.Pay.Bound || host.Settle.Lost != 1 || host.Pay.Lost != 0 {
		t.Errorf("got %+v", host)
	}
}

func TestEveryOfferedPaymentIsAccountedFor(t *testing.T) {
	samples := payments(func(i int) float64 { return float64(i) })
	samples[0].Outcome, samples[49].Outcome = experiment.Rejected, experiment.Rejected
	samples[48].Outcome, samples[47].Outcome = experiment.TimedOut, experiment.TimedOut
	for i := range 10 {
		samples[10+i].Outcome = experiment.NotSent
	}
	r := recording(samples, 0)
	r.Phases[2].End.Stats = peer.Stats{
		Messages: peer.ByClass{2000, 1, 1}, Repeats: peer.ByClass{20}, Copies: peer.ByClass{80}, Bytes: peer.ByClass{4000, 1, 1, 9999},
	}
	want := experiment.Operation{
		Started: 40, Completed: 27, Failed: 13, Rejected: 1, TimedOut: 2, NotSent: 10, Delays: 3,
		LatencyMs:     &experiment.Quantiles{Min: 20, P50: 33, P95: 45, P99: 46, Max: 46, Mean: 33},
		MessagesPerOp: 50, RepeatsPerOp: 0.5, CopiesPerOp: 2, BytesPerOp: 110, // over the 40 that were sent
	}
	if got := r.operation(samples, 0, 400, 0); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v with %+v", got, got.LatencyMs)
	}
}

func TestADecayingRunIsMarked(t *testing.T) {
	dying := payments(steady)
	for i := 30; i < 50; i++ {
		dying[i].Outcome = experiment.TimedOut
	}
	unlucky := payments(steady)
	unlucky[40].Outcome, unlucky[41].Outcome, unlucky[42].LatencyMs = experiment.Rejected, experiment.Rejected, 5000
	for name, c := range map[string]struct {
		samples []experiment.Sample
		want    bool
	}{"a backlog": {payments(backlog), true}, "progress stops": {dying, true}, "a few mishaps": {unlucky, false}} {
		if got := series(measured(c.samples), &window); got.Drifting != c.want {
			t.Errorf("%s: %+v", name, got)
		}
	}
	got := series(measured(unlucky), &window)
	if want := [][]int{{10, 10, 10, 10}, {10, 10, 10, 8}, {0, 0, 0, 2}}; !reflect.DeepEqual([][]int{got.Offered, got.Completed, got.Failed}, want) {
		t.Errorf("the series is %+v", got)
	}
}

func TestEachWayInWhichTheHostSetsAFigureIsNamed(t *testing.T) {
	slow := func(int) float64 { return 5000 }
	for reason, spoil := range map[string]func(*Recording){
		"":            func(*Recording) {},
		"90% busy":    func(r *Recording) { *r = *recording(payments(slow), 9*time.Second) },
		"for 30.0 ms": func(r *Recording) { *r = *recording(payments(steady), 3*time.Second) },
		"9.0 ms late on": func(r *Recording) {
			r.Phases[0].End.Health.Late.Count, r.Phases[0].End.Health.Late.Took = 10, 90*time.Millisecond
		},
		"30.0 ms late at": func(r *Recording) { r.Samples[20].LagMs = 30 },
		"could not send":  func(r *Recording) { r.Samples[20].Outcome = experiment.NotSent },
		"85% busy, counting other": func(r *Recording) {
			r.Phases[0].Loaded.Processes[process] = usage.Reading{CPU: time.Hour, MachineBusy: 850, MachineTicks: 1000}
		},
		"froze a process for 60 ms": func(r *Recording) {
			r.Phases[0].Loaded.Processes[process] = usage.Reading{CPU: time.Hour, Throttled: 60 * time.Millisecond}
		},
		"read 1.5 s late": func(r *Recording) {
			r.Phases[0].Loaded.Processes[process] = usage.Reading{CPU: time.Hour, Age: 6500 * time.Millisecond}
		},
		"took 51.0 ms": func(r *Recording) {
			r.RoundTrip = RoundTrip{Asked: 40 * time.Millisecond, Measured: 51 * time.Millisecond}
		},
		"still queued":   func(r *Recording) { r.Phases[0].Restless = true },
		"full queues: 1": func(r *Recording) { r.Phases[2].End.Health.Drops = 1 },
		"published: 2":   func(r *Recording) { r.Phases[2].End.Health.FailedPublishes = 2 },
		"consumers: 3":   func(r *Recording) { r.Phases[0].Begin.Cutoffs, r.Phases[2].End.Cutoffs = 1, 4 },
		"lost: 4":        func(r *Recording) { r.Phases[2].End.Disconnects = 4 },
	} {
		r := recording(payments(steady), time.Second)
		spoil(r)
		host := hostOf(r, &experiment.Result{Params: experiment.Params{Load: window}, Pay: r.operation(r.Samples, 0, 0, 0)})
		if host.Bound != (reason != "") || len(host.Reasons) > 1 || !strings.Contains(strings.Join(host.Reasons, ""), reason) {
			t.Errorf("want the one reason %q, got %q", reason, host.Reasons)
		}
		if want := (experiment.Usage{CPUMsPerOp: 20, Utilization: 0.1}); reason == "" && (host.Pay != want || host.Cores != 2 || host.CPUSeconds != 1) {
			t.Errorf("got %+v", host)
		}
	}
}

// With no median, the rules that compare with one say nothing.
func TestAHostThatLetsNothingCompleteIsMarked(t *testing.T) {
	samples, load := payments(steady), window
	for i := range samples {
		samples[i].Outcome = experiment.TimedOut
	}
	load.Deadline = experiment.Duration(time.Second)
	for cpu, want := range map[time.Duration]bool{9 * time.Second: false, 10 * time.Second: true} { // Two cores have 12 s by the last deadline.
		r := recording(samples, time.Second)
		r.Phases[0].End.Processes = map[usage.Process]usage.Reading{process: {CPU: time.Hour + cpu}}
		if host := hostOf(r, &experiment.Result{Params: experiment.Params{Load: load}, Pay: r.operation(samples, 0, 0, 0)}); host.Bound != want {
			t.Errorf("after %v of work the reasons are %q", cpu, host.Reasons)
		}
	}
}

func TestProcessesOnOneMachineShareItsCores(t *testing.T) {
	second, elsewhere := process, usage.Process{Machine: "b", ID: "b/1", Cores: 1, Allowed: "ff"}
	second.ID = "a/2"
	to := &Snapshot{Processes: map[usage.Process]usage.Reading{process: {CPU: 4 * time.Second}, second: {CPU: 4 * time.Second}, elsewhere: {CPU: 3 * time.Second}}}
	if got := busiest(&Snapshot{}, to); got != 4*time.Second {
		t.Errorf("got %v, want the 8 s of the first machine on its 2 cores", got)
	}
	to.Processes[elsewhere] = usage.Reading{CPU: 5 * time.Second}
	if got := busiest(&Snapshot{}, to); got != 5*time.Second {
		t.Errorf("got %v, want the 5 s of the process that may use one core", got)
	}
}

func TestPaymentsThatTheAuditorDidNotSeeAreAnError(t *testing.T) {
	if _, err := Result(paymenttest.New(t).System, recording(payments(steady), 0)); err == nil || !strings.Contains(err.Error(), "saw only 0") {
		t.Errorf("got %v", err)
	}
}

func TestPodsOnOneKernelCountItsCoresAndMemoryOnce(t *testing.T) {
	s := &Snapshot{Processes: map[usage.Process]usage.Reading{}}
	for i, machine := range []string{"a", "a", "a", "b"} {
		s.Processes[usage.Process{Machine: machine, ID: string(rune('0' + i)), Cores: 2, Allowed: "f", MachineBytes: 100}] = usage.Reading{PeakRSSBytes: 1}
	}
	var got experiment.Host
	if describe(&got, s); !reflect.DeepEqual(got, experiment.Host{Machines: 2, Cores: 6, MemoryBytes: 200, Processes: 4, PeakMemoryBytes: 4}) {
		t.Errorf("got %+v", got)
	}
}

func TestARoundTripIsFarOnlyBeyondBothLimits(t *testing.T) {
	const ms = time.Millisecond
	for trip, want := range map[RoundTrip]bool{
		{2 * ms, 12 * ms}: false, {2 * ms, 13 * ms}: true, {200 * ms, 250 * ms}: false, {200 * ms, 251 * ms}: true,
		{40 * ms, ms}: true, {0, time.Second}: false,
	} {
		if trip.Far() != want {
			t.Errorf("far is %v where %v", !want, trip)
		}
	}
}

func TestPinnedPodsDoNotShareTheirCores(t *testing.T) {
	s := &Snapshot{Processes: map[usage.Process]usage.Reading{}}
	for i, allowed := range []usage.CoreSet{"3", "c", "f0", "f0"} {
		s.Processes[usage.Process{Machine: "a", ID: string(rune('0' + i)), Cores: allowed.Count(), Allowed: allowed}] = usage.Reading{CPU: 4 * time.Second}
	}
	var h experiment.Host
	if describe(&h, s); h.Cores != 8 || busiest(&Snapshot{}, s) != 2*time.Second {
		t.Errorf("%d cores are full for %v, want 8 for 2s", h.Cores, busiest(&Snapshot{}, s))
	}
}

func TestPollingIsTheCostOfAnIdleSnapshotForEachInThePhase(t *testing.T) {
	r := recording(payments(steady), time.Second)
	r.Idle.Processes = map[usage.Process]usage.Reading{process: {CPU: time.Hour - 25*time.Millisecond}}
	r.Phases[0].Begin.Number, r.Phases[0].End.Number = 3, 7
	if got := hostOf(r, &experiment.Result{}).Pay; got.PollingMsPerOp != 2 || got.CPUMsPerOp != 20 {
		t.Errorf("got %+v, want 4 snapshots of 25 ms over 50 payments, and nothing subtracted", got)
	}
}

func TestTheBusiestNodeIsNamedByItsRole(t *testing.T) {
	r := recording(payments(steady), time.Second)
	r.Phases[0].Loaded.Health.Busiest, r.Phases[0].Loaded.Health.Busy = 13, 4*time.Second
	result := experiment.Result{Params: experiment.Params{Validators: 10, Load: window}}
	result.Params.Load.Buyers = 2
	if u := hostOf(r, &result).Pay; u.Busiest != "seller 1" || u.BusiestUtilization != 0.8 {
		t.Errorf("got %+v, want seller 1, busy for four of five seconds", u)
	}
}

func TestLateFramesMarkATrialOnlyIfTheyCanHaveMovedItsMedian(t *testing.T) {
	// A payment of 100 ms crosses 5 links, so each may be late by 0.2 ms. The full CPU is a virtual one, and marks nothing.
	for lateMs, want := range map[float64]bool{0: false, 0.19: false, 0.21: true} {
		r := recording(payments(steady), time.Hour)
		r.Clock = &experiment.ClockUse{LateFrames: 7, LateMs: lateMs}
		result := experiment.Result{Pay: experiment.Operation{Delays: 3, LatencyMs: &experiment.Quantiles{P50: 100}}}
		result.Params.Network.Hops = 1
		if h := hostOf(r, &result); h.Bound != want || h.Pay.Bound != want || want && !strings.Contains(h.Reasons[0], "7 frames were late") {
			t.Errorf("with frames %v ms late, the host is %+v", lateMs, h)
		}
	}
}

func hostOf(r *Recording, result *experiment.Result) experiment.Host {
	r.host(result)
	return result.Host
}
