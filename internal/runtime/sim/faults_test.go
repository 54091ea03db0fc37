package sim_test

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/runtime/sim/simtest"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// steady is a trial in which every candidate is selected, so that no payment stalls by chance.
var steady = []string{"validators=12", "quorum=9", "load.rate=10", "load.duration=6s", "load.warmup=1s"}

// completions counts the payments that completed from one second of the measured window until another.
func completions(samples []experiment.Sample, from, until float64) (count int) {
	for _, s := range samples {
		if at := (s.ScheduledMs+s.LatencyMs)/1000 - 1; s.Op == experiment.OpPay && s.Outcome == experiment.Completed && at >= from && at < until {
			count++
		}
	}
	return count
}

func TestPaymentsStopDuringAFaultAndResumeAfterIt(t *testing.T) {
	for fault, want := range map[string]experiment.FaultCount{
		"faults.crash=12 at 2s for 2s":     {Crashes: 12, Restarts: 12},
		"faults.broker=at 2s for 2s":       {BrokerRestarts: 1},
		"faults.partition=10 at 2s for 2s": {},
		"faults.loss=1 at 2s for 2s":       {},
	} {
		for _, protocol := range []string{"protocol=stealthdust", "protocol=baseline"} {
			overrides := append(slices.Clone(steady), fault, protocol, "store=disk", "load.cycle=true", "network.cover=1")
			r, samples := simtest.Run(t, overrides...)
			if want.FramesLost = r.Faults.FramesLost; *r.Faults != want || want.FramesLost == 0 || r.BeyondModel {
				t.Errorf("%s, %s: the faults were %+v, and beyond the model is %v", fault, protocol, r.Faults, r.BeyondModel)
			}
			if before, during := completions(samples, 1, 2), completions(samples, 2.1, 4); before != 10 || during != 0 {
				t.Errorf("%s, %s: %d payments completed in the second before, and %d during it", fault, protocol, before, during)
			}
			if r.Pay.Completed != 60 || r.Settle.Failed+r.Redeem.Failed > 0 || r.Settle.Completed == 0 || !r.Audit.OK {
				t.Errorf("%s, %s: %+v\n%+v\n%+v\n%+v", fault, protocol, r.Pay, r.Settle, r.Redeem, r.Audit)
			}
			if protocol == "protocol=baseline" { // Its settlements take long.
				continue
			}
			if again, _ := simtest.Run(t, overrides...); !reflect.DeepEqual(again.Pay, r.Pay) || *again.Faults != *r.Faults {
				t.Errorf("%s, %s: a second run gives %+v, and the first %+v", fault, protocol, again.Pay, r.Pay)
			}
		}
	}
}

func TestLossTakesItsShareOfTheFrames(t *testing.T) {
	r, _ := simtest.Run(t, append(slices.Clone(steady), "faults.loss=0.2")...)
	simtest.WantLikely(t, "frames lost", int(r.Faults.FramesLost), int(r.Gossip.Frames), 0.2)
	if r.Pay.RepeatsPerOp == 0 || !r.Audit.OK {
		t.Errorf("%+v, %+v", r.Pay, r.Audit)
	}
}

// Validators that forget the payments refund them to the buyers, and the sellers go unpaid.
func TestOnlyAStoreKeepsSellersPaidThroughACrash(t *testing.T) {
	for _, store := range []experiment.Store{experiment.Memory, experiment.Disk} {
		r, _ := simtest.Run(t, append(slices.Clone(steady), "faults.crash=12 at 5s for 100ms", "store="+store.String())...)
		if safe := store == experiment.Disk; r.Audit.OK != safe || r.BeyondModel == safe || (r.Audit.SellersUnpaid == 0) != safe {
			t.Errorf("with the store in %s, the audit says %+v, and beyond the model is %v", store, r.Audit, r.BeyondModel)
		}
	}
}

func TestValidatorsThatStayDownAreSilent(t *testing.T) {
	for crashed, settled := range map[string]int{"1": 2, "2": 0} {
		r, _ := simtest.Run(t, append(slices.Clone(steady), "faults.crash="+crashed+" at 1s", "load.settleDeadline=5s")...)
		if r.Settle.Completed != settled || r.Faults.Restarts != 0 || r.BeyondModel || !r.Audit.OK {
			t.Errorf("with %s down and f = 1: %+v, %+v, %+v", crashed, r.Settle, r.Faults, r.Audit)
		}
	}
}

func TestAStoreCostsAPaymentItsCommit(t *testing.T) {
	for protocol, commits := range map[string]float64{"protocol=baseline": 1, "protocol=stealthdust": 2} { // The hold allows for two.
		memory, _ := simtest.Run(t, append(slices.Clone(steady), protocol, "load.rate=2")...)
		disk, _ := simtest.Run(t, append(slices.Clone(steady), protocol, "load.rate=2", "store=disk", "sim.commit=10ms")...)
		if more := disk.Pay.LatencyMs.P50 - memory.Pay.LatencyMs.P50; math.Abs(more-10*commits) > 1 {
			t.Errorf("%s: commits of 10 ms add %.2f ms to a payment", protocol, more)
		}
		if memory.Store != nil || disk.Store.CommitMs != 10 || disk.Store.Commits == 0 || disk.Gossip.Overruns > 0 || disk.Pay.MessagesPerOp != memory.Pay.MessagesPerOp {
			t.Errorf("%s: %+v, %+v, %+v", protocol, disk.Store, disk.Gossip, disk.Pay)
		}
	}
}

func TestABacklogThatDrainsAfterTheWindowIsNoThroughput(t *testing.T) {
	r, samples := simtest.Run(t, append(slices.Clone(steady), "faults.broker=at 5s for 1s")...)
	if r.Series.Drifting || r.Pay.Completed != 60 || math.Abs(6*r.Pay.PerSecond-float64(completions(samples, 0.1, 6.1))) > 1 || r.Pay.PerSecond > 9 {
		t.Errorf("%+v, with %+v", r.Pay, r.Series)
	}
}

func TestAnOutageOfTheWholeWindowLeavesNoThroughputAndNoCheapPayments(t *testing.T) {
	r, _ := simtest.Run(t, append(slices.Clone(steady), "protocol=baseline", "load.warmup=0s", "network.cover=0.1", "faults.broker=at 0s for 6s")...)
	if r.Pay.Completed == 0 || r.Pay.PerSecond > 0.2 || r.Host.Pay.CPUMsPerOp != 0 {
		t.Errorf("%+v, on %+v", r.Pay, r.Host.Pay)
	}
}
