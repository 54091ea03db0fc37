package rival_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/runtime/sim/simtest"
	"github.com/stealthdust/testbed/internal/trial/forecast"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/payment"
)

var protocols = []string{"protocol=fastpay", "protocol=budget", "protocol=poll"}

// sample is a quorum for poll among 100 validators. It is short once in 500 payments when 12 are silent.
var sample = []string{"validators=100", "quorum=30", "eta=0", "threshold=15"}

// run wants every operation to complete, and the audit to pass.
func run(t *testing.T, overrides ...string) (experiment.Result, []experiment.Sample) {
	t.Helper()
	r, samples := simtest.Run(t, slices.Concat(sample, []string{"load={rate: 10, duration: 2s}"}, overrides)...)
	if r.Pay.Completed == 0 || r.Redeem.Completed == 0 || r.Pay.Failed+r.Settle.Failed+r.Redeem.Failed > 0 || r.Settle.Skipped != "" || !r.Audit.OK {
		t.Fatalf("%v: payments %+v, settlements %+v, redeems %+v, audit %+v", overrides, r.Pay, r.Settle, r.Redeem, r.Audit)
	}
	return r, samples
}

func TestDelaysAndMessagesAreThoseOfTheRules(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		set       []string
		delays    [3]int
		messages  [3]float64
		spendable float64
	}{
		{[]string{"protocol=fastpay"}, [3]int{3, 0, 2}, [3]float64{202, 0, 200}, 1},
		{[]string{"protocol=fastpay", "fastpay.certificates=bls", "parallel=5"}, [3]int{7, 0, 2}, [3]float64{202, 0, 200}, 1},
		{[]string{"protocol=fastpay", "fastpay.split=true", "parallel=6"}, [3]int{3, 0, 2}, [3]float64{202, 0, 200}, 1},
		{[]string{"protocol=budget"}, [3]int{3, 2, 2}, [3]float64{202, 200, 200}, 13.0 / 88},
		{[]string{"protocol=budget", "budget={ask: enough, threshold: 56, certificates: bls}"}, [3]int{3, 2, 2}, [3]float64{138, 200, 200}, 0.5},
		{[]string{"protocol=budget", "parallel=5", "load.owners=2"}, [3]int{3, 4, 2}, [3]float64{202, 400, 200}, 13.0 * 5 / (88 * 6)},
		{[]string{"protocol=budget", "validators=741", "load.duration=200ms"}, [3]int{3, 2, 2}, [3]float64{1484, 1482, 1482}, 93.0 / 649},
		{[]string{"protocol=poll", "quorum=100", "load.paymentsPerRedeem=3"}, [3]int{3, 2, 4}, [3]float64{202, 200, 400}, 13.0 / 88},
		{[]string{"protocol=poll", "validators=741", "quorum=741", "load.duration=200ms"}, [3]int{3, 2, 4}, [3]float64{1484, 1482, 2964}, 93.0 / 649},
	} {
		r, _ := run(t, c.set...)
		protocol, _ := registry.Find(r.Params.Protocol)
		for i, op := range []experiment.Operation{r.Pay, r.Settle, r.Redeem} {
			if expected := protocol.Costs(&r.Params)[i].Messages; op.Delays != c.delays[i] || op.MessagesPerOp != c.messages[i] || expected != c.messages[i] || op.RepeatsPerOp > 0 {
				t.Errorf("%v: operation %d is %+v, and expects %v messages; want %d delays and %v messages", c.set, i, op, expected, c.delays[i], c.messages[i])
			}
		}
		if got := payment.Workload.Spendable(protocol.Protocol, &r.Params); got != c.spendable {
			t.Errorf("%v: the spendable share is %v, want %v", c.set, got, c.spendable)
		}
	}
}

func TestOnlyTheMembersOfASampleReply(t *testing.T) {
	t.Parallel()
	r, _ := run(t, "protocol=poll", "load.rate=100")
	simtest.WantLikely(t, "replies", int(math.Round((r.Pay.MessagesPerOp-102)*200)), 200*100, 0.3)
}

func TestTheKthPaymentFromAnAccountTakesTwoMoreDelays(t *testing.T) {
	t.Parallel()
	_, samples := run(t, "protocol=fastpay", "parallel=10")
	for k, s := range samples[:10] {
		if s.Delays != 2*(k+1)+1 {
			t.Errorf("payment %d takes %d delays", k+1, s.Delays)
		}
	}
}

func TestAnOverloadedAccountShedsWholeBurstsAndKeepsItsRate(t *testing.T) {
	t.Parallel()
	offer := func(rate string) experiment.Result {
		r, _ := simtest.Run(t, "protocol=fastpay", "validators=9", "parallel=4", "load={duration: 2s, deadline: 1s, buyers: 2, sellers: 2}", "load.rate="+rate)
		return r
	}
	full, over := offer("2600"), offer("8000")
	if full.Pay.Failed > 0 || over.Pay.Shed == 0 || over.Pay.Shed%4 != 0 || over.Pay.Completed < full.Pay.Completed || over.Pay.RepeatsPerOp > 1 || !over.Audit.OK {
		t.Errorf("near capacity %+v, and at three times that %+v with the audit %+v", full.Pay, over.Pay, over.Audit)
	}
}

func TestTheRedeemsOfAnAccountAreSampledInWholeBursts(t *testing.T) {
	t.Parallel()
	cpu := func(redeems string) float64 {
		r, _ := run(t, "protocol=fastpay", "parallel=5", "load.redeems="+redeems)
		return r.Host.Redeem.CPUMsPerOp
	}
	if few, many := cpu("2"), cpu("20"); math.Abs(few/many-1) > 0.05 {
		t.Errorf("a redeem takes %v ms of CPU time in a sample of 2, and %v ms in one of 20", few, many)
	}
}

func TestCertifiedFundsCostAPaymentWhatACycleDoes(t *testing.T) {
	t.Parallel()
	for protocol, dearer := range map[string]bool{"protocol=budget": true, "protocol=classic": true, "protocol=fastpay": false} {
		bare, _ := run(t, protocol)
		certified, _ := run(t, protocol, "load.certified=true")
		cycle, _ := run(t, protocol, "load.cycle=true")
		if got := certified.Pay.BytesPerOp; math.Abs(got/cycle.Pay.BytesPerOp-1) > 0.02 || (certified.Host.Pay.CPUMsPerOp > 2*bare.Host.Pay.CPUMsPerOp) != dearer {
			t.Errorf("%s: %v bytes against a cycle's %v, and %v ms against %v without the key",
				protocol, got, cycle.Pay.BytesPerOp, certified.Host.Pay.CPUMsPerOp, bare.Host.Pay.CPUMsPerOp)
		}
	}
}

func TestTenPaymentsAtOnceCompleteWithFSilent(t *testing.T) {
	t.Parallel()
	for _, protocol := range protocols[1:] {
		if r, _ := run(t, protocol, "parallel=10", "adversary.fraction=0.12", "load.rate=100"); r.Corrupt != r.Params.Faulty || r.Pay.Completed != 200 || r.Pay.Delays != 3 {
			t.Errorf("%s with %d silent: %+v, want 200 payments of 3 delays", protocol, r.Corrupt, r.Pay)
		}
	}
}

func TestAShortSampleCostsTwoDelaysAndNoPayment(t *testing.T) {
	t.Parallel()
	_, samples := run(t, "protocol=poll", "threshold=30", "load={rate: 100, settlements: 0, redeems: 4}")
	short := 0
	for _, s := range samples[:200] {
		if s.Delays == 5 {
			short++
		} else if s.Delays != 3 {
			t.Fatalf("a payment takes %d delays", s.Delays)
		}
	}
	simtest.WantLikely(t, "short samples", short, 200, 0.4623) // P[Bin(100, 0.3) < 30]
}

func TestPaymentsNeedExactlyQValidators(t *testing.T) {
	t.Parallel()
	for protocol, q := range map[string]int{"protocol=fastpay": 57, "protocol=budget": 25} {
		for silent, completed := range map[int]int{100 - q: 5, 101 - q: 0} {
			r, _ := simtest.Run(t, protocol, "validators=100", fmt.Sprint("adversary.fraction=", (float64(silent)+0.5)/100), "load={duration: 1s, settlements: 0, redeems: 0}")
			if r.Pay.Completed != completed || forecast.Failure(r.Params).Chance != float64(r.Pay.Failed)/5 {
				t.Errorf("%s with %d silent: %+v, predicted %+v; want %d completed", protocol, silent, r.Pay, forecast.Failure(r.Params), completed)
			}
		}
	}
}

func TestTheWholeCycleOutlastsFaults(t *testing.T) {
	t.Parallel()
	for _, protocol := range protocols {
		for _, faults := range [][]string{
			{"crypto=plain", "adversary={strategy: garbage, fraction: 0.25}", "faulty=4"},
			{"crypto=plain", "adversary={strategy: garbage, fraction: 0.25}", "faulty=4", protocol[len("protocol="):] + ".certificates=bls", "parallel=3"},
			{"store=disk", "faults.crash=16 at 1s for 500ms", "parallel=3"},
			{"faults.loss=20%", "network={jitter: 60ms, retry: 300ms}", "load={deadline: 5m, settleDeadline: 30m, paymentsPerRedeem: 3}", "parallel=3"},
		} {
			r, _ := run(t, slices.Concat([]string{protocol, "validators=16", "quorum=14", "threshold=8", "load={cycle: true, rate: 5}"}, faults)...)
			if struck := r.Gossip.Refused > 0 || r.Faults != nil && r.Faults.FramesLost > 0; !struck {
				t.Errorf("%s %v: no fault struck", protocol, faults)
			}
		}
	}
}

func TestUnsafeAndMeaninglessSettingsAreRefused(t *testing.T) {
	for set, want := range map[string]string{
		"protocol=fastpay fastpay.threshold=56":      "must be from floor((n+f)/2)+1 = 57 to n-f = 88",
		"protocol=fastpay fastpay.threshold=89":      "must be from floor((n+f)/2)+1 = 57 to n-f = 88",
		"protocol=fastpay load.owners=2":             "has one owner",
		"protocol=fastpay adversary.strategy=erase":  "does not apply to fastpay",
		"protocol=budget budget.threshold=24":        "must be from 2f+1 = 25 to n-f = 88",
		"protocol=budget budget.threshold=89":        "must be from 2f+1 = 25 to n-f = 88",
		"protocol=budget faulty=34":                  "n > 3f",
		"protocol=poll adversary.strategy=unmask":    "does not apply to poll",
		"protocol=budget adversary.strategy=observe": "does not apply to budget",
	} {
		if _, err := experiment.Parse("test", []byte("{validators: 100, runtime: sim}"), strings.Fields(set)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", set, err, want)
		}
	}
}

func TestAThresholdOfAutoFollowsTheSystemAndIsNoAxis(t *testing.T) {
	e, err := experiment.Parse("test", []byte("{protocol: [budget, fastpay, classic], validators: [100, 741]}"))
	if err != nil {
		t.Fatal(err)
	}
	var params []experiment.Params
	var thresholds []int
	for _, trial := range e.Trials {
		params, thresholds = append(params, trial.Params), append(thresholds, trial.Params.Threshold)
	}
	if swept := experiment.Swept(params); !slices.Equal(thresholds, []int{25, 57, 88, 185, 417, 649}) || !slices.Equal(swept, []string{"protocol", "validators"}) || params[2].Options != "" {
		t.Errorf("the thresholds are %v, the swept keys %v, and classic's options %q", thresholds, swept, params[2].Options)
	}
	if again, err := experiment.Parse("test", e.YAML()); err != nil || !slices.Equal(again.Trials, e.Trials) {
		t.Errorf("the resolved file gives other trials: %v", err)
	}
	if written := simtest.Trial(t, "protocol=budget", "validators=100", "budget.threshold=25"); written.ID != simtest.Trial(t, "protocol=budget", "validators=100").ID {
		t.Error("auto and its value give two ids")
	}
}

func TestSafetyPlansTheSampleOfPollForAnyNumberOfPayments(t *testing.T) {
	p := simtest.Trial(t, "protocol=poll", "validators=741", "safety=40", "parallel=10").Params
	if p.Quorum != 285 || p.Eta != 0 || p.Threshold != 165 || p.Candidates != 741 || p.Fractions != 10 {
		t.Errorf("the plan is %+v, want k' = 285 and T = 165", p)
	}
}
