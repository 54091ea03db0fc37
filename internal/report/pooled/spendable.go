package pooled

import (
	"math"
	"slices"

	"github.com/stealthdust/testbed/internal/report/seq"
)

// Bursts returns how many bursts of s1 payments it takes to move half of a balance. Each spends all that it can of what is left.
func (p *Point) Bursts() float64 {
	if p.Spendable >= 0.5 {
		return 1
	}
	return math.Ceil(math.Log(0.5) / math.Log1p(-p.Spendable))
}

// HalfMessages returns the messages of those bursts, with every payment redeemed and a settlement between two bursts.
// A buyer that pays from s1 accounts first makes and redeems s1 payments to itself.
func (p *Point) HalfMessages() Estimate {
	whole, bursts := p.Cycle.Messages, p.Bursts()
	if math.IsNaN(whole.Whole.Value * bursts) {
		return NoData
	}
	payments, flags := bursts*float64(p.Params.Parallel), whole.Whole.Flags
	if p.TakesWholeFund() {
		return Estimate{Value: payments * whole.Whole.Value, Flags: flags}
	}
	messages := (payments + float64(p.costs[pay.Index].Beforehand)) * (whole.Shares[pay.Index] + whole.Shares[redeem.Index])
	switch {
	case bursts == 1:
		flags.Predicted = p.Cycle.Predicted[redeem.Index]
	case p.Cycle.Predicted[settle.Index]:
		messages += (bursts - 1) * p.PredictedMessages(settle)
	default:
		messages += (bursts - 1) * p.Operation(settle).Messages().Value
	}
	return Estimate{Value: messages, Flags: flags}
}

// Splits reports whether a buyer has divided its money over several accounts before the trial.
func (p *Point) Splits() bool { return p.costs[pay.Index].Beforehand > 0 }

// SpendableDiffers reports whether some points differ in the spendable share.
func (ps Points) SpendableDiffers() bool {
	return len(seq.Distinct(seq.Filter(seq.Map(ps, func(p *Point) float64 { return p.Spendable }), func(share float64) bool { return share > 0 }))) > 1
}

// Unequal reports whether the contenders of some setting differ in the spendable share, so that one payment buys more of
// one than of another.
func (s *Sweep) Unequal() bool {
	return slices.ContainsFunc(s.Settings(ProtocolKey), func(setting Setting) bool { return setting.SpendableDiffers() })
}

// WholeCosts returns the part of the sweep whose whole costs the report leads with, or nil if there is none. That is the load of
// payments, if it has a cycle, cases, or contenders that are Unequal.
func (s *Sweep) WholeCosts() *Sweep {
	if load := s.Load(); load != nil && s.Payments() && (s.Cycles() != nil || s.HasCases() || load.Unequal()) {
		return load
	}
	return nil
}
