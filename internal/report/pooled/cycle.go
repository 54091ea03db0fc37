package pooled

import (
	"math"
	"slices"

	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/internal/trial/stats"
)

// A Cost is what one completed payment takes in a cycle.
type Cost struct {
	Whole Estimate
	// Shares splits the whole among PaymentOps.
	Shares [3]float64
}

// Times returns the cost in a smaller unit.
func (c Cost) Times(factor float64) Cost {
	return Cost{c.Whole.Times(factor), [3]float64{factor * c.Shares[0], factor * c.Shares[1], factor * c.Shares[2]}}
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

// Broken reports whether settlements or redeems were left out, or over 1% of either failed. What was spent then
// bought no whole cycle.
func (p *Point) Broken() bool {
	short := func(o *Operation) bool { return o.Skipped != nil || 100*o.Failed > o.Started }
	return slices.ContainsFunc(p.Operations[1:], short)
}

// PredictedCycleMessages returns those of a completed payment, by the predicted counts and stalls.
func (p *Point) PredictedCycleMessages() float64 {
	load, failing := &p.Params.Load, p.Stall.Chance
	if failing == 1 {
		return math.NaN()
	}
	pay, settle, redeem := PaymentOps[0], PaymentOps[1], PaymentOps[2]
	settled := 1 / float64(p.Params.Parallel*load.FundsPerSettlement)
	if p.costs[settle.Index].AfterFailure {
		settled *= failing
	}
	return (p.PredictedMessages(pay)+settled*p.PredictedMessages(settle))/(1-failing) +
		p.PredictedMessages(redeem)/float64(load.PaymentsPerRedeem)
}

// batches is one repeat's operations of one kind.
type batches struct {
	part
	// needed is how many there would be if all were full. emptiest is the least share of needed in sent, of any kind, and
	// only the payments have it.
	needed, emptiest float64
}

// batchesOf returns those of each of PaymentOps in one repeat.
func (p *Point) batchesOf(repeat int) (kinds [3]batches) {
	load, pay, emptiest := &p.Params.Load, p.Main().repeats[repeat], 1.0
	for i, needed := range [3]float64{
		float64(pay.sent),
		float64(pay.sent+pay.refused) / float64(p.Params.Parallel*load.FundsPerSettlement),
		float64(pay.done) / float64(load.PaymentsPerRedeem),
	} {
		own := p.Operations[i].repeats[repeat]
		kinds[i] = batches{part: own, needed: min(needed, float64(own.sent))} // An empty fund is not settled.
		if own.sent > 0 {
			emptiest = min(emptiest, kinds[i].needed/float64(own.sent))
		}
	}
	kinds[0].emptiest = emptiest
	return kinds
}

func poolCycle(p *Point) (c Cycle) {
	var leastKB float64
	c.Messages, _ = p.wholeCost(func(b batches) (spent, least float64) { return b.messages() * b.needed, b.messages() * b.needed })
	_, c.Repeats = p.wholeCost(func(b batches) (spent, least float64) { return 0, b.RepeatsPerOp * b.needed })
	c.KB, leastKB = p.wholeCost(func(b batches) (spent, least float64) {
		return b.BytesPerOp / 1000 * float64(b.sent), b.BytesPerOp / 1000 * b.needed
	})
	c.ExcessPercent = 100 * (c.KB.Whole.Value/leastKB - 1)
	cpu, _ := p.wholeCost(func(b batches) (spent, least float64) { // Only the payments' figure is above 0, and it includes the others.
		return b.usage.CPUMsPerOp * float64(b.sent), b.usage.CPUMsPerOp * float64(b.sent) * b.emptiest
	})
	c.CPUMs = p.Main().flagCPU(cpu.Whole.Positive())
	return c
}

// wholeCost pools what each repeat spent. It also returns the least that the whole can be, with the short batches'
// cost spread as if they had been full.
func (p *Point) wholeCost(cost func(batches) (spent, least float64)) (c Cost, least float64) {
	var allSpent, allLeast [3]float64
	var own []float64
	sent, payments := 0, 0
	for repeat, pay := range seq.If(p.Params.Load.Cycle && p.Params.Workload == "" && !p.Broken(), p.Main().repeats...) {
		total := 0.0
		for i, kind := range p.batchesOf(repeat) {
			spent, least := cost(kind)
			total, allSpent[i], allLeast[i] = total+spent, allSpent[i]+spent, allLeast[i]+least
		}
		if sent, payments = sent+pay.sent, payments+pay.done; pay.done > 0 {
			own = append(own, total/float64(pay.done))
		}
	}
	for i, spent := range allSpent {
		c.Shares[i] = ratio(spent, payments)
	}
	whole, least := sum(c.Shares), ratio(sum(allLeast), payments)
	if c.Whole = (Estimate{Value: whole, HostBound: p.Main().HostBound, Flags: Flags{Saturated: p.Saturated()}}); whole > 0 {
		// Only a completed payment is redeemed, so that share does not depend on how many are.
		completed, tried := stats.Wilson(payments, sent), (c.Shares[0]+c.Shares[1])*ratio(float64(payments), sent)
		i := (&stats.Interval{Low: tried/completed.High + c.Shares[2], High: tried/completed.Low + c.Shares[2]}).Cover(stats.GeometricInterval(own))
		c.Whole.Interval = &stats.Interval{Low: min(i.Low, whole) * least / whole, High: i.High}
	}
	return c, least
}

func sum(shares [3]float64) float64 { return shares[0] + shares[1] + shares[2] }
