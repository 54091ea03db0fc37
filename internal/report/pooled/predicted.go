package pooled

import (
	"cmp"
	"math"
	"slices"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// expectedCosts returns what the protocol says of each operation. It has no data if the protocol is unknown to this
// program, gives no costs, or panics.
func expectedCosts(p *Point) []plugin.Cost {
	costs := registry.Costs(&p.Params)
	if len(costs) != len(p.Operations) {
		return make([]plugin.Cost, len(p.Operations))
	}
	return costs
}

// PredictedMessages returns the count that the protocol gives for an operation among honest validators.
func (p *Point) PredictedMessages(op Op) float64 {
	if op == settle && p.NeverSettles() {
		return 0
	}
	return Positive(p.costs[op.Index].Messages)
}

// NeverSettles reports whether a payment protocol has no settlement: it expects no message for one, and started none.
func (p *Point) NeverSettles() bool {
	return p.Params.Workload == "" && p.costs[redeem.Index].Messages > 0 && p.costs[settle.Index].Messages == 0 && !p.Operation(settle).ran()
}

// TakesWholeFund reports whether a payment does, so that only a failed one leaves anything to settle.
func (p *Point) TakesWholeFund() bool {
	return p.Params.Workload == "" && p.costs[settle.Index].AfterFailure
}

// FloorMs returns the time that the main operation spends on the links that it crosses one after the other. There is
// none over regions, whose links differ.
func (p *Point) FloorMs() float64 {
	if p.Params.Ignores(DelayKey) {
		return math.NaN()
	}
	return Positive(float64(cmp.Or(p.costs[0].MedianLinks, p.costs[0].Links))) * display.Milliseconds(p.Params.Network.Delay.Std())
}

// HasCosts reports whether the point's protocol says what its operations take.
func (p *Point) HasCosts() bool {
	return slices.ContainsFunc(p.costs, func(c plugin.Cost) bool { return c.Messages > 0 })
}

// HasOdds reports whether the point has a prediction of failures or of wins. A payment protocol that has any keeps its
// column at every point.
func (p *Point) HasOdds() bool {
	known, err := registry.Find(p.Params.Protocol)
	return p.Stall.Kind != "" || p.Attack.Predicted.Kind != "" || p.Params.Workload == "" && err == nil && known.Odds != nil
}
