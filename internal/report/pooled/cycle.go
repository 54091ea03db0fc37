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
// data for an attack, and none if the cycle is Broken.
//
// A trial's counters cover its warm-up, so they are divided by all the payments that completed. With load.cycle they also cover
// its last batches, which are short, and so more than a longer run would need for as many payments. Messages do not
// depend on the size of a batch, and are counted for full ones. Bytes and CPU time do: they are what was spent, and
// their intervals reach down to what full batches could at best have saved. Every interval also covers that of the
// share of payments that complete.
//
// Without load.cycle a few settlements and redeems follow the payments, and stand for all that those would need. If none of
// a kind ran, its messages are the predicted ones, and the whole has no bytes and no CPU time.
type Cycle struct {
	// Messages includes the repeated requests and their answers, and Repeats is those alone.
	Messages, KB Cost
	Repeats      float64
	// Predicted tells which shares of Messages are.
	Predicted [3]bool
	// CPUMs has no split, since with load.cycle the operations ran at once.
	CPUMs Estimate
	// ExcessPercent is the most by which short batches can have raised KB.
	ExcessPercent float64
}

// Broken reports whether over 1% of the settlements or redeems failed, or load.cycle left some out. What was spent then
// bought no whole cycle.
func (p *Point) Broken() bool {
	short := func(o *Operation) bool { return p.Params.Load.Cycle && o.Skipped != nil || 100*o.Failed > o.Started }
	return slices.ContainsFunc(p.Operations[1:], short)
}

// PredictedCycleMessages returns those of a completed payment, by the predicted counts and stalls.
func (p *Point) PredictedCycleMessages() float64 {
	if p.Stall.Chance == 1 {
		return math.NaN()
	}
	sent := 1 / (1 - p.Stall.Chance)
	needed := p.needed(sent, 0, 1)
	return seq.Sum(PaymentOps, func(op Op) float64 { return needed[op.Index] * p.PredictedMessages(op) })
}

// needed returns how many full batches of each of PaymentOps it takes to pay, settle and redeem so many payments.
func (p *Point) needed(sent, refused, done float64) [3]float64 {
	load, settled := &p.Params.Load, sent+refused
	if p.NeverSettles() {
		settled = 0
	} else if p.TakesWholeFund() {
		settled -= done
	}
	return [3]float64{sent, settled / float64(p.Params.Parallel*load.FundsPerSettlement), done / float64(load.PaymentsPerRedeem)}
}

// batches is one repeat's operations of one kind.
type batches struct {
	// These are the costs of one.
	messages, repeats, kB, cpuMs float64
	// charged is how many the payments bear, and needed how many that would be if all were full. emptiest is the least
	// share of needed in charged, of any kind.
	charged, needed, emptiest float64
}

// batchesOf returns those of each of PaymentOps in one repeat.
func (p *Point) batchesOf(repeat int) (kinds [3]batches) {
	paid, emptiest := p.Main().repeats[repeat], 1.0
	for i, needed := range p.needed(float64(paid.sent), float64(paid.refused), float64(paid.done)) {
		o := p.Operations[i]
		own := o.repeats[repeat]
		b := batches{messages: own.messages(), repeats: own.RepeatsPerOp, kB: own.BytesPerOp / 1000, cpuMs: own.cpuMs(), charged: needed, needed: needed}
		switch {
		case p.Params.Load.Cycle:
			b.charged, b.needed = float64(own.sent), min(needed, float64(own.sent)) // An empty fund is not settled.
			if i > 0 {
				b.cpuMs = 0 // The payments' figure includes it.
			}
		case own.sent > 0:
		case o.ran():
			b.messages, b.repeats, b.kB, b.cpuMs = o.Messages().Value, o.RepeatsPerOp, o.KB().Value, o.CPUMsPerOp
		default:
			b.messages, b.kB = p.PredictedMessages(o.Op), math.NaN()
		}
		if b.charged > 0 {
			kinds[i], emptiest = b, min(emptiest, b.needed/b.charged)
		}
	}
	for i := range kinds {
		kinds[i].emptiest = emptiest
	}
	return kinds
}

func poolCycle(p *Point) (c Cycle) {
	var leastKB float64
	c.Messages, _ = p.wholeCost(func(b batches) (spent, least float64) { return b.messages * b.needed, b.messages * b.needed })
	_, c.Repeats = p.wholeCost(func(b batches) (spent, least float64) { return 0, b.repeats * b.needed })
	c.KB, leastKB = p.wholeCost(func(b batches) (spent, least float64) { return b.kB * b.charged, b.kB * b.needed })
	c.ExcessPercent = 100 * (c.KB.Whole.Value/leastKB - 1)
	cpu, _ := p.wholeCost(func(b batches) (spent, least float64) { return b.cpuMs * b.charged, b.cpuMs * b.charged * b.emptiest })
	c.CPUMs = p.Main().flagCPU(cpu.Whole.Positive())
	for i, share := range c.Messages.Shares {
		c.Predicted[i] = share > 0 && !p.Operations[i].ran()
	}
	c.Messages.Whole.Predicted = slices.Contains(c.Predicted[:], true)
	return c
}

// wholeCost pools what each repeat spent. It also returns the least that the whole can be, with the short batches'
// cost spread as if they had been full.
func (p *Point) wholeCost(cost func(batches) (spent, least float64)) (c Cost, least float64) {
	var allSpent, allLeast [3]float64
	var own []float64
	sent, payments := 0, 0
	for repeat, paid := range seq.If(!p.IsAttack() && p.Params.Workload == "" && !p.Broken(), p.Main().repeats...) {
		total := 0.0
		for i, kind := range p.batchesOf(repeat) {
			spent, least := cost(kind)
			total, allSpent[i], allLeast[i] = total+spent, allSpent[i]+spent, allLeast[i]+least
		}
		if sent, payments = sent+paid.sent, payments+paid.done; paid.done > 0 {
			own = append(own, total/float64(paid.done))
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
