package pooled_test

import (
	"math"
	"testing"

	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/reporttest"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func near(got, want, share float64) bool { return math.Abs(got-want) <= share*want }

func TestPredictionsAreWhatTheSimulatorMeasures(t *testing.T) {
	s := reporttest.Simulate(t, `
protocol: [stealthdust, baseline, classic, baseline-open, stealthdust-literal]
validators: 12
quorum: 6
candidates: 8 # all are members
receipts: [false, true]
network: {hops: [0, 2], delay: 1s}
load: {rate: 2, duration: 1s, warmup: 0s, deadline: 1m, settlements: 1, redeems: 1}`)
	for _, p := range s.Points {
		for _, op := range s.Ops() {
			if got, want := p.Operation(op).MessagesPerOp, p.PredictedMessages(op); got != want {
				t.Errorf("%s %v: %s took %v messages, and %v are predicted", p.Params.Protocol, p.Values(s.Keys), op.Name, got, want)
			}
		}
		if fastest, floor := p.Main().LatencyMs.Min, p.FloorMs(); !(fastest >= floor && fastest < floor+100) {
			t.Errorf("%s %v: the fastest payment took %v ms, over a floor of %v", p.Params.Protocol, p.Values(s.Keys), fastest, floor)
		}
	}
}

// Neither the warm-up nor the window holds a whole number of funds or of redeems.
func TestACycleCostsWhatHandArithmeticSays(t *testing.T) {
	const n, ring, s1, perRedeem = 24.0, 16.0, 2.0, 4.0
	s := reporttest.Simulate(t, `
protocol: [stealthdust, classic]
validators: 24
quorum: 6
candidates: 16
threshold: 1
fractions: 10
parallel: 2
load: {cycle: true, paymentsPerRedeem: 4, rate: 3, warmup: 1s, duration: 5s, sellers: 3}`)
	for _, p := range s.Points {
		want := [3]float64{2*ring + 2, (n*n + 2*n) / s1, 2 * n / perRedeem}
		if p.Params.Protocol == experiment.Classic {
			want = [3]float64{2*n + 2, 0, 2 * n / perRedeem}
		}
		c := p.Cycle
		if p.Main().Failed > 0 || c.ExcessPercent == 0 {
			t.Fatalf("%s: %d failed with an excess of %v%%, and the test needs short batches and no failure", p.Params.Protocol, p.Main().Failed, c.ExcessPercent)
		}
		whole := want[0] + want[1] + want[2]
		if c.Messages.Shares != want || c.Messages.Whole.Value != whole || !near(p.PredictedCycleMessages(), whole, 0.02) {
			t.Errorf("%s: got %+v and the prediction %v, want %v", p.Params.Protocol, c.Messages, p.PredictedCycleMessages(), want)
		}
		const payments = 18
		for _, r := range s.Trials {
			if r.Params == p.Params && (!near(1000*c.KB.Whole.Value*payments, float64(r.Gossip.Bytes), 1e-9) || !near(c.CPUMs.Value*payments, 1000*r.Host.CPUSeconds, 1e-6)) {
				t.Errorf("%s: %v kB and %v ms each do not add up to the trial's %d bytes and %v s", r.Params.Protocol, c.KB.Whole.Value, c.CPUMs.Value, r.Gossip.Bytes, r.Host.CPUSeconds)
			}
		}
	}
}

func TestAFewSettlementsStandForACycle(t *testing.T) {
	s := reporttest.Simulate(t, `
protocol: [stealthdust, classic]
validators: 24
quorum: 6
threshold: 1
fractions: 10
parallel: 2
load: {cycle: [false, true], paymentsPerRedeem: 2, rate: 4, warmup: 0s, duration: 3s, sellers: 1}`)
	if got := s.Trials[0].Spendable; got != 0.2 {
		t.Errorf("the result has a spendable share of %v, want 2 of 10 fractions", got)
	}
	for _, contender := range s.Contenders() {
		few, all := s.Of(contender)[0].Cycle, s.Of(contender)[1].Cycle
		if few.Messages.Shares != all.Messages.Shares || few.Messages.Whole.Predicted || !near(few.KB.Whole.Value, all.KB.Whole.Value, 0.1) {
			t.Errorf("%s costs %+v without load.cycle, and %+v with it", contender.Label(), few, all)
		}
	}
}

func TestACycleWhoseFundsAreNotSettledHasNoWholeCost(t *testing.T) {
	for _, op := range []experiment.Op{experiment.OpSettle, experiment.OpRedeem} {
		p := reporttest.Sweep(t, "protocol: baseline\nload: {cycle: true}", func(tr *reporttest.Trial) {
			for _, each := range []experiment.Op{experiment.OpPay, experiment.OpSettle, experiment.OpRedeem} {
				tr.Complete(each, 5, 1, 1)
			}
			tr.TimeOut(op, 1)
			tr.Pay.MessagesPerOp, tr.Host.Pay.CPUMsPerOp = 10, 10
		}).Points[0]
		if c := p.Cycle; !p.Broken() || !math.IsNaN(c.Messages.Whole.Value) || !math.IsNaN(c.CPUMs.Value) {
			t.Errorf("with a failed %s, got the cost %+v, want none", op, c)
		}
	}
}

func TestCompletedPaymentsBearTheFailedOnes(t *testing.T) {
	cycle := func(skipped string) pooled.Cycle {
		return reporttest.Sweep(t, "protocol: baseline\nload: {cycle: true}", func(tr *reporttest.Trial) {
			tr.Complete(experiment.OpPay, 5, 1)
			tr.TimeOut(experiment.OpPay, 1)
			tr.Complete(experiment.OpSettle, 6, 1, 1)
			tr.Complete(experiment.OpRedeem, 5, 1)
			tr.Pay.MessagesPerOp, tr.Settle.MessagesPerOp, tr.Redeem.MessagesPerOp, tr.Settle.Skipped = 10, 1000, 100, skipped
		}).Points[0].Cycle
	}
	if got := cycle(""); got.Messages.Shares != [3]float64{20, 2000, 100} || !math.IsNaN(got.CPUMs.Value) {
		t.Errorf("got %+v, want two payments and settlements for one redeem, and no CPU time", got)
	}
	// Wilson's interval of 1 in 2 is 9.5% to 90.5%.
	if got := cycle("").Messages.Whole.Interval; !near(got.Low, 1010/0.9055+100, 0.001) || !near(got.High, 1010/0.09453+100, 0.001) {
		t.Errorf("got the interval %v, want that of the completed share", *got)
	}
	if got := cycle("too many messages").Messages.Whole.Value; !math.IsNaN(got) {
		t.Errorf("settlements were skipped, but the whole cost is %v", got)
	}
}

func TestEachRingHasItsOwnExponents(t *testing.T) {
	s := reporttest.Sweep(t, "validators: [16, 32, 64, 128]\ncandidates: [auto, 16]", func(tr *reporttest.Trial) {
		n := float64(tr.Params.Validators)
		tr.Complete(experiment.OpPay, 3, 1)
		if tr.Pay.MessagesPerOp = float64(tr.Params.Candidates); tr.IsBaseline() {
			tr.Pay.MessagesPerOp = n * n
		}
		if tr.IsBaseline() && n < 64 {
			tr.Complete(experiment.OpSettle, 6, 1)
			tr.Settle.MessagesPerOp = n * n * n
		}
	})
	got := map[string]float64{}
	for _, g := range s.Growths() {
		name := string(g.First.Params.Protocol) + " " + g.Op.Name
		for _, v := range g.Values {
			name += " " + v.Text
		}
		got[name] = math.Round(1000*g.Messages.Value) / 1000
	}
	if len(s.Growths()) != 4 || got["stealthdust pay n"] != 1 || got["stealthdust pay 16"] != 0 || got["baseline pay"] != 2 || !math.IsNaN(got["baseline settle"]) {
		t.Errorf("got the exponents %v, want 1 and 0 for the rings, 2 for the baseline, and none from two sizes", got)
	}
}

func TestIntervalsCoverTheSpreadOfRepeats(t *testing.T) {
	p := reporttest.Sweep(t, "protocol: baseline\nrepeats: 4\nload: {rate: 100}", func(tr *reporttest.Trial) {
		failed := []int{0, 0, 0, 400}[tr.Repeat]
		tr.TimeOut(experiment.OpPay, failed)
		for i := range 1000 - failed {
			tr.Complete(experiment.OpPay, 5, []float64{100, 101, 102, 200}[tr.Repeat]+float64(i)/1000)
		}
	}).Points[0]
	// Pooled samples alone would give about 101.7 to 102.1, 9% to 11%, and 89 to 91.
	for name, c := range map[string]struct {
		pooled.Estimate
		low, high float64
	}{
		"median": {p.Main().MedianMs(), 70.2, 206.6},
		"failed": {p.Main().FailedPercent(), 0, 41.8}, "throughput": {p.Throughput(p.Main().Op), 58.2, 100},
	} {
		if i := c.Interval; !near(i.Low, c.low, 0.01) || !near(i.High, c.high, 0.01) {
			t.Errorf("%s: got %v, want %v to %v", name, *i, c.low, c.high)
		}
	}
	if tail := p.Main().TailMs(); !tail.LowerBound || tail.Interval != nil {
		t.Errorf("got the p99 %+v, want a lower bound with no interval, since a tenth failed", tail)
	}
}

// A payment from a certified fund costs over twice one from a plain genesis fund. Slow links and large batches leave few of the first.
func TestACyclesCPUTimeDoesNotDependOnWhichFundsAreSpent(t *testing.T) {
	cpuMs := func(delay, duration string) float64 {
		file := "protocol: classic\nvalidators: 9\nnetwork: {delay: " + delay + "}\nload: {cycle: true, rate: 10, warmup: 0s, duration: " + duration + "}"
		return reporttest.Simulate(t, file).Points[0].Cycle.CPUMs.Value
	}
	if long, short := cpuMs("20ms", "30s"), cpuMs("600ms", "2s"); !near(short, long, 0.02) {
		t.Errorf("got %v ms where all spend genesis funds, and %v ms in the long run", short, long)
	}
}
