package pooled

import (
	"math"
	"slices"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// Ops lists the operations in the order in which a fund meets them.
var Ops = []experiment.Op{experiment.OpPay, experiment.OpSettle, experiment.OpRedeem}

// PredictedMessages returns the count that the protocol gives for an operation among honest validators.
func (p *Point) PredictedMessages(op experiment.Op) float64 {
	costs := registry.Costs(&p.Params)
	if costs == nil {
		return math.NaN()
	}
	return costs[slices.Index(Ops, op)].Messages
}

// FloorMs returns the time that a payment spends on the links that it crosses one after the other. There is
// none over regions, whose links differ.
func (p *Point) FloorMs() float64 {
	costs := registry.Costs(&p.Params)
	if costs == nil || p.Params.Ignores(DelayKey) {
		return math.NaN()
	}
	return float64(costs[0].Links) * display.Milliseconds(p.Params.Network.Delay.Std())
}
