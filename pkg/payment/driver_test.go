package payment_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A rig runs a driver against real machines. Their network is instant, unless it is frozen.
type rig struct {
	*paymenttest.Net
	driver plugin.Driver
	seen   int
	orders []plugin.Order
	// Nothing is delivered from freeze until thaw. With asleep, the driver is not run either.
	freeze, thaw time.Duration
	asleep       bool
}

func newRig(t *testing.T, overrides ...string) *rig {
	t.Helper()
	base := []string{"load.rate=10", "load.warmup=500ms", "load.duration=2s", "load.deadline=10s", "network.retry=5s"}
	w := paymenttest.New(t, append(base, overrides...)...)
	return &rig{Net: w.NewNet(t), driver: payment.Workload.Drive(w.Trial)}
}

func (r *rig) run() record {
	for phase := range node.Class(3) {
		for r.driver.Begin(r.Now, phase); !r.driver.Done(); r.Now += 10 * time.Millisecond {
			r.step()
		}
	}
	samples, skipped := r.driver.Report()
	return record{
		Samples: samples, SettlementsSkipped: skipped[payment.SettleClass], RedeemsSkipped: skipped[payment.RedeemClass],
		Payments:    slices.DeleteFunc(paymenttest.Events[*payment.Sold](r.Net), func(e *payment.Sold) bool { return e.Outcome != payment.Completed }),
		Settlements: slices.DeleteFunc(paymenttest.Events[*payment.Settled](r.Net), func(e *payment.Settled) bool { return e.Outcome != payment.Completed }),
		Redeems:     paymenttest.Events[*payment.Redeemed](r.Net),
	}
}

// A record is the driver's report, with what the clients hold at the end.
type record struct {
	Samples                            []experiment.Sample
	SettlementsSkipped, RedeemsSkipped string
	Payments                           []*payment.Sold
	Settlements                        []*payment.Settled
	Redeems                            []*payment.Redeemed
}

func (r *rig) step() {
	frozen := r.Now >= r.freeze && r.Now < r.thaw
	if frozen && r.asleep {
		return
	}
	r.driver.Tick(r.Now)
	for _, order := range r.driver.Orders() {
		r.orders = append(r.orders, order)
		r.Do(order.Client, order.Command)
	}
	if r.Tick(); !frozen {
		r.Run()
	}
	for ; r.seen < len(r.Events); r.seen++ {
		r.driver.Observe(r.Now, r.Events[r.seen])
	}
}

func count(report record, outcome experiment.Outcome) (n int) {
	for _, s := range report.Samples {
		if s.Op == experiment.OpPay && s.Outcome == outcome && !s.Warmup {
			n++
		}
	}
	return n
}

func TestPaymentsKeepToTheirSchedule(t *testing.T) {
	report := newRig(t).run()
	for i, s := range report.Samples[:25] {
		want := experiment.Sample{Op: experiment.OpPay, Outcome: experiment.Completed, Warmup: i < 5, ScheduledMs: float64(100 * i), Delays: 3}
		if s != want {
			t.Errorf("payment %d is %+v, want %+v", i, s, want)
		}
	}
	if len(report.Samples) != 29 || len(report.Payments) != 25 || len(report.Settlements) != 2 || len(report.Redeems) != 2 {
		t.Errorf("%d samples, %d payments, %d settlements and %d redeems", len(report.Samples), len(report.Payments), len(report.Settlements), len(report.Redeems))
	}
}

func TestAStallShowsInEveryPaymentThatItHeldUp(t *testing.T) {
	for _, asleep := range []bool{false, true} {
		r := newRig(t)
		r.freeze, r.thaw, r.asleep = time.Second, 2*time.Second, asleep
		for i, s := range r.run().Samples[10:20] {
			wait, lag := float64(1000-100*i), 0.0
			if asleep {
				lag = wait
			}
			if s.LatencyMs != wait || s.LagMs != lag || s.Outcome != experiment.Completed {
				t.Errorf("generator stalled too: %t; got %+v, want a latency of %v ms", asleep, s, wait)
			}
		}
	}
}

func TestLatePaymentsFailAndAreStillEvidence(t *testing.T) {
	for asleep, late := range map[bool]experiment.Outcome{false: experiment.TimedOut, true: experiment.NotSent} {
		r := newRig(t, "load.deadline=650ms")
		r.freeze, r.thaw, r.asleep = time.Second, 2*time.Second, asleep
		report := r.run()
		if done, failed := count(report, experiment.Completed), count(report, late); done != 16 || failed != 4 {
			t.Errorf("%d completed and %d are %s, want 16 and 4", done, failed, late)
		}
		if want := len(paymenttest.Events[*payment.Sold](r.Net)); len(report.Payments) != want || asleep == (want == 25) {
			t.Errorf("the evidence has %d payments of %d", len(report.Payments), want)
		}
	}
}

func TestPoissonArrivalsFillTheirWindowUnevenly(t *testing.T) {
	var gaps []float64
	samples := newRig(t, "load.arrivals=poisson").run().Samples[:25]
	for i, s := range samples {
		if s.Warmup != (s.ScheduledMs < 500) || s.ScheduledMs >= 2500 {
			t.Errorf("%+v is outside its window", s)
		}
		if i > 0 {
			gaps = append(gaps, s.ScheduledMs-samples[i-1].ScheduledMs)
		}
	}
	if least, most := slices.Min(gaps), slices.Max(gaps); least < 0 || least > 30 || most < 200 {
		t.Errorf("the gaps run from %v to %v ms", least, most)
	}
}

func TestParallelPaymentsShareAFundAndItsOwners(t *testing.T) {
	r := newRig(t, "parallel=2", "load.owners=2")
	report := r.run()
	a, b := r.orders[5], r.orders[6] // The warm-up's last group has one payment.
	if a.Command.(*payment.Pay).From.ID != b.Command.(*payment.Pay).From.ID || a.Client == b.Client {
		t.Errorf("the first two payments of the window are %+v and %+v", a, b)
	}
	if s := report.Samples; s[5].ScheduledMs != 500 || s[6].ScheduledMs != 500 || s[7].ScheduledMs != 700 {
		t.Errorf("the window begins with %+v", s[5:8])
	}
	if done, rejected := count(report, experiment.Completed), count(report, experiment.Rejected); done != 10 || rejected != 10 {
		t.Errorf("%d completed and %d were rejected, where each fund has validators for one", done, rejected)
	}
}

func TestWithoutSerialsASecondPaymentToOneSellerFails(t *testing.T) {
	// Each fund has validators for both payments, so only the want of a serial can fail one.
	for sellers, want := range map[string]func(rejected int) bool{
		"1": func(rejected int) bool { return rejected == 10 },
		"2": func(rejected int) bool { return rejected > 0 && rejected < 10 },
	} {
		r := newRig(t, "protocol=stealthdust-literal", "validators=33", "faulty=0", "candidates=33", "quorum=9", "threshold=1",
			"fractions=16", "parallel=2", "load.sellers="+sellers)
		report := r.run()
		done, rejected := count(report, experiment.Completed), count(report, experiment.Rejected)
		if done+rejected != 20 || !want(rejected) || len(r.driver.Ended()) != len(report.Samples) {
			t.Errorf("with %s sellers, %d completed and %d were rejected", sellers, done, rejected)
		}
		if verdict := r.Audit(); !verdict.OK || verdict.Proofs != len(report.Payments) {
			t.Errorf("with %s sellers and %d payments, the audit says %+v", sellers, len(report.Payments), verdict)
		}
	}
}

func TestAPaymentThatTheDriverDidNotOrderIsEvidenceAndNoSample(t *testing.T) {
	r := newRig(t)
	spare := r.Fund(int(r.Rules.Genesis.Funds) - 1)
	r.Do(spare.Owners[0], &payment.Pay{From: spare, Seller: r.Seller(0), Serial: 1 << 40})
	r.step()
	if sold := paymenttest.Events[*payment.Sold](r.Net); len(sold) != 1 || len(r.driver.Ended()) != 0 || !r.driver.Done() {
		t.Errorf("the sales are %+v, and the driver has taken note of one", sold)
	}
}

func TestWhatCannotBeRunSaysWhy(t *testing.T) {
	report := newRig(t, "load.messageLimit=50", "load.redeems=5", "load.paymentsPerRedeem=8").run()
	if len(report.Settlements) != 0 || !strings.Contains(report.SettlementsSkipped, "99 messages") {
		t.Errorf("%d settlements: %q", len(report.Settlements), report.SettlementsSkipped)
	}
	if n := len(report.Redeems); n < 2 || n > 3 || len(report.Redeems[n-1].Basis) != 8 || !strings.Contains(report.RedeemsSkipped, "of 5") {
		t.Errorf("%d redeems: %q", n, report.RedeemsSkipped)
	}
}

func TestACycleSettlesAndRedeemsEverythingAndSpendsItAgain(t *testing.T) {
	for _, name := range []string{"stealthdust", "stealthdust-literal"} {
		t.Run(name, func(t *testing.T) { testCycle(t, name) })
	}
}

func testCycle(t *testing.T, protocol string) {
	r := newRig(t, "protocol="+protocol, "load.cycle=true", "load.fundsPerSettlement=2", "load.paymentsPerRedeem=3")
	report := r.run()
	var settled, redeemed int
	for _, s := range report.Settlements {
		settled += len(s.Funds)
	}
	for _, s := range report.Redeems {
		redeemed += len(s.Basis)
	}
	for i, s := range report.Samples[25:] {
		var short bool
		if e := r.orders[slices.IndexFunc(r.orders, tagged(i))].Command; s.Op == experiment.OpSettle {
			short = len(e.(*payment.Settle).Funds) < 2
		} else {
			short = len(e.(*payment.Redeem).Transactions) < 3
		}
		if s.Warmup != (short || s.ScheduledMs < 500) {
			t.Errorf("%+v is a short batch: %t", s, short)
		}
	}
	respent := map[bool]int{}
	for _, order := range r.orders {
		if pay, ok := order.Command.(*payment.Pay); ok && pay.From.Certificate != nil {
			respent[order.Client >= r.Seller(0)]++
			if pay.Seller == order.Client {
				t.Errorf("client %d pays itself", order.Client)
			}
		}
	}
	if verdict := r.Audit(); settled != 25 || redeemed != 25 || respent[true] == 0 || respent[false] == 0 || !verdict.OK || verdict.Stranded != 0 {
		t.Errorf("%d funds settled, %d payments redeemed, new funds spent by sellers or not: %v; the audit says %+v", settled, redeemed, respent, verdict)
	}
}

func TestAClassicCycleSettlesOnlyTheFundsThatDidNotPay(t *testing.T) {
	r := newRig(t, "protocol=classic", "load.cycle=true", "load.messageLimit=18")
	report := r.run()
	respent := slices.ContainsFunc(r.orders, func(o plugin.Order) bool {
		pay, ok := o.Command.(*payment.Pay)
		return ok && pay.From.Certificate != nil
	})
	if report.SettlementsSkipped != "" || len(report.Redeems) != 25 || !respent || !r.Audit().OK {
		t.Errorf("%d redeems, spent again: %t; settlements skipped: %q", len(report.Redeems), respent, report.SettlementsSkipped)
	}

	r = newRig(t, "protocol=classic", "load.cycle=true", "load.deadline=200ms")
	r.freeze, r.thaw = time.Second, 2*time.Second
	report = r.run()
	if got, late := len(report.Settlements), count(report, experiment.TimedOut); got == 0 || got > late {
		t.Errorf("%d settlements, for %d payments that timed out", got, late)
	}
}

func tagged(tag int) func(plugin.Order) bool {
	return func(o plugin.Order) bool {
		settle, settles := o.Command.(*payment.Settle)
		redeem, redeems := o.Command.(*payment.Redeem)
		return settles && settle.Tag == uint64(tag) || redeems && redeem.Tag == uint64(tag)
	}
}

func TestCoOwnersShareTheLoad(t *testing.T) {
	r := newRig(t, "load.owners=2")
	r.run()
	if payer := r.orders[0].Client; !slices.ContainsFunc(r.orders[:25], func(o plugin.Order) bool { return o.Client != payer }) {
		t.Error("one of the two owners makes every payment")
	}
}
