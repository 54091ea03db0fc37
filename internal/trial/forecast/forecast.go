// Package forecast says what a trial's protocol predicts for it, and warns of parameters that are unsafe or mislead.
package forecast

import (
	"math"
	"slices"

	"github.com/stealthdust/testbed/internal/host/guard"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// Failure predicts the share of a load's first operation that fails. The chance is NaN if there is no prediction.
func Failure(p experiment.Params) plugin.Prediction {
	predicted := predict(&p, false)
	if p.Faults == (experiment.Faults{}) {
		return predicted
	}
	if predicted.Kind != plugin.Exact && predicted.Kind != plugin.AtLeast { // Faults can move any other either way.
		return none
	}
	predicted.Kind = plugin.AtLeast
	return predicted
}

// Success predicts the share of an attack's attempts that succeed.
func Success(p experiment.Params) plugin.Prediction { return predict(&p, true) }

var none = plugin.Prediction{Chance: math.NaN()}

// predict takes a panic, or a number that is no chance, for no prediction. Either would else cost the whole report.
func predict(p *experiment.Params, attack bool) (predicted plugin.Prediction) {
	protocol, err := registry.Find(p.Protocol)
	if err != nil || protocol.Odds == nil || p.Adversary.Strategy.HasGoal() != attack {
		return none
	}
	err = guard.Do(func() error {
		predicted = protocol.Odds(p)
		return nil
	})
	known := slices.Contains([]plugin.Kind{plugin.Exact, plugin.AtLeast, plugin.AtMost, plugin.About}, predicted.Kind)
	if err != nil || !known || !(predicted.Chance >= 0 && predicted.Chance <= 1+1e-9) {
		return none
	}
	return predicted
}

// Links returns how many an operation crosses at least, one after the other. Without a word from the protocol, that is one.
func Links(p *experiment.Params, operation int) int {
	if costs := registry.Costs(p); operation < len(costs) {
		return costs[operation].Links
	}
	return 1
}
