package pooled

import (
	"math"

	"github.com/stealthdust/testbed/internal/trial/stats"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A Cost is what one completed payment takes in a cycle.
type Cost struct {
	Whole Estimate
	// Shares splits the whole among Ops.
	Shares [3]float64
}

// A Cycle is the cost of a completed payment, with the failed ones and its share of settling and redeeming. It has no
// data unless the point ran with load.cycle, and none if the cycle is Broken.
//
// A trial's counters cover its warm-up, so they are divided by all the payments that completed. They also cover
// its last batches, which are short, and so more than a longer run would need for as many payments. Messages do not
// depend on the size of a batch, and are counted for full ones. Bytes and CPU time do: they are what was spent, and
// their intervals reach down to what full batches could at best have saved. Every interval also covers that of the
// share of payments that complete.
type Cycle struct {
	// Messages includes the repeated requests and their answers, and Repeats is those alone.
	Messages, KB Cost
	Repeats      float64
	// CPUMs has no split, since the operations ran at once.
	CPUMs Estimate
	// ExcessPercent is the most by which short batches can have raised KB.
	ExcessPercent float64
}

// Cycles returns the part of the sweep that ran one, or nil if there is none.
func (s *Sweep) Cycles() *Sweep {
	return s.Where(func(p experiment.Params) bool { return p.Load.Cycle })
}

// Broken reports whether settlements or redeems were left out, or over 1% of either failed. What was spent then
// bought no whole cycle.
func (p *Point) Broken() bool {
	short := func(o *Operation) bool { return o.Skipped != nil || 100*o.Failed > o.Started }
	return short(&p.Settle) || short(&p.Redeem)
}

// A bill is what one repeat spent on each of Ops, and how many payments that completed.
type bill struct {
	// least is the same with the short batches' cost spread as if they had been full.
	spent, least   [3]float64
	sent, payments int
}

// Cycle returns the point's.
func (p *Point) Cycle() Cycle {
	messages := p.bills(func(b batches) (spent, least float64) {
		return b.messages() * b.needed, b.messages() * b.needed
	})
	repeats := p.bills(func(b batches) (spent, least float64) { return b.RepeatsPerOp * b.needed, b.RepeatsPerOp * b.needed })
	kB := p.bills(func(b batches) (spent, least float64) {
		return b.BytesPerOp / 1000 * float64(b.sent), b.BytesPerOp / 1000 * b.needed
	})
	cpu := p.bills(func(b batches) (spent, least float64) {
		if b.op != experiment.OpPay {
			return 0, 0
		}
		return b.usage.CPUMsPerOp * float64(b.sent), b.usage.CPUMsPerOp * float64(b.sent) * b.emptiest
	})
	var c Cycle
	var leastKB float64
	c.Messages, _ = split(messages)
	_, c.Repeats = split(repeats)
	c.KB, leastKB = split(kB)
	c.ExcessPercent = 100 * (c.KB.Whole.Value/leastKB - 1)
	time, _ := split(cpu)
	c.CPUMs = p.Pay.doubtCPU(time.Whole.Positive())
	c.Messages.Whole.Saturated, c.KB.Whole.Saturated, c.CPUMs.Saturated = p.Saturated(), p.Saturated(), p.Saturated()
	return c
}

// PredictedCycleMessages returns those of a completed payment, by the predicted counts and stalls.
func (p *Point) PredictedCycleMessages() float64 {
	load, failing := &p.Params.Load, p.Stall.Chance
	if failing == 1 {
		return math.NaN()
	}
	settled := 1 / float64(p.Params.Parallel*load.FundsPerSettlement)
	if p.Params.Protocol == experiment.Classic { // Only a failed payment leaves anything in its fund.
		settled *= failing
	}
	return (p.PredictedMessages(experiment.OpPay)+settled*p.PredictedMessages(experiment.OpSettle))/(1-failing) +
		p.PredictedMessages(experiment.OpRedeem)/float64(load.PaymentsPerRedeem)
}

// batches is one repeat's operations of one kind.
type batches struct {
	part
	// needed is how many there would be if all were full. emptiest is the least share of needed in sent, of any kind.
	needed, emptiest float64
}

func (p *Point) bills(cost func(batches) (spent, least float64)) (bills []bill) {
	if load := &p.Params.Load; load.Cycle && !p.Broken() {
		for i, pay := range p.Pay.repeats {
			kinds := [3]batches{
				{part: pay, needed: float64(pay.sent)},
				{part: p.Settle.repeats[i], needed: float64(pay.sent+pay.refused) / float64(p.Params.Parallel*load.FundsPerSettlement)},
				{part: p.Redeem.repeats[i], needed: float64(pay.done) / float64(load.PaymentsPerRedeem)},
			}
			bills = append(bills, newBill(kinds, cost))
		}
	}
	return bills
}

func newBill(kinds [3]batches, cost func(batches) (spent, least float64)) bill {
	b, emptiest := bill{sent: kinds[0].sent, payments: kinds[0].done}, 1.0
	for i, kind := range kinds {
		if kinds[i].needed = min(kind.needed, float64(kind.sent)); kind.sent > 0 { // An empty fund is not settled.
			emptiest = min(emptiest, kinds[i].needed/float64(kind.sent))
		}
	}
	for i, kind := range kinds {
		kind.emptiest = emptiest
		b.spent[i], b.least[i] = cost(kind)
	}
	return b
}

// split pools the repeats' bills. It also returns the least that the whole can be.
func split(bills []bill) (c Cost, least float64) {
	var total bill
	var own []float64
	for _, b := range bills {
		for i := range b.spent {
			total.spent[i], total.least[i] = total.spent[i]+b.spent[i], total.least[i]+b.least[i]
		}
		total.sent += b.sent
		if total.payments += b.payments; b.payments > 0 {
			own = append(own, sum(b.spent)/float64(b.payments))
		}
	}
	for i, spent := range total.spent {
		c.Shares[i] = ratio(spent, total.payments)
	}
	whole, least := sum(c.Shares), ratio(sum(total.least), total.payments)
	if c.Whole = (Estimate{Value: whole}); whole > 0 {
		// Only a completed payment is redeemed, so that share does not depend on how many are.
		completed, tried := stats.Wilson(total.payments, total.sent), (c.Shares[0]+c.Shares[1])*ratio(float64(total.payments), total.sent)
		i := (&stats.Interval{Low: tried/completed.High + c.Shares[2], High: tried/completed.Low + c.Shares[2]}).Cover(stats.GeometricInterval(own))
		c.Whole.Interval = &stats.Interval{Low: min(i.Low, whole) * least / whole, High: i.High}
	}
	return c, least
}

func sum(shares [3]float64) float64 { return shares[0] + shares[1] + shares[2] }
