package pooled

import (
	"math"

	"github.com/stealthdust/testbed/internal/payment/protocol"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

// Ops lists the operations in the order in which a fund meets them.
var Ops = []experiment.Op{experiment.OpPay, experiment.OpSettle, experiment.OpRedeem}

// PredictedMessages returns the count that docs/protocols.md gives for an operation among honest validators.
func (p *Point) PredictedMessages(op experiment.Op) float64 {
	known, err := protocol.Named(p.Params.Protocol)
	if err != nil {
		return math.NaN()
	}
	settle, redeem := known.Messages(p.Params.Validators)
	switch op {
	case experiment.OpSettle:
		return float64(settle)
	case experiment.OpRedeem:
		return float64(redeem)
	default:
		pay, _ := known.Paying(&p.Params)
		return pay
	}
}

// FloorMs returns the time that a payment spends on the links that it crosses one after the other. There is
// none over regions, whose links differ.
func (p *Point) FloorMs() float64 {
	known, err := protocol.Named(p.Params.Protocol)
	if err != nil || p.Params.Ignores(DelayKey) {
		return math.NaN()
	}
	_, links := known.Paying(&p.Params)
	return float64(links) * node.Milliseconds(p.Params.Network.Delay.Std())
}
