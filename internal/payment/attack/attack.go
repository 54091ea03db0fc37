// Package attack holds the strategies that have a goal, one to a file. Each is a function of a *game.Game, which
// is all that it can reach. docs/attacks.md says what they achieve, and docs/extending.md how to add one.
package attack

import (
	"fmt"

	"github.com/stealthdust/testbed/internal/trial/game"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

var attacks = map[experiment.Strategy]game.Attack{
	experiment.Erase:       {Play: erase, Won: sellerCheated},
	experiment.Unmask:      {Play: unmask, Won: sellerCheated},
	experiment.DoubleSpend: {Play: doubleSpend, Won: overdrawn},
	experiment.Burn:        {Play: burn, Won: nextPaymentStalled},
	experiment.Observe:     {Play: observe, Won: namedMember},
	experiment.Expose:      {Play: expose, Won: namedMember},
}

// Run plays a trial's attack on a stage.
func Run(stage game.Stage, w *setup.System, progress func(stage string)) (*game.Match, error) {
	strategy := w.Spec.Trial.Params.Adversary.Strategy
	attack, ok := attacks[strategy]
	if !ok {
		return nil, fmt.Errorf("strategy %q is no attack", strategy)
	}
	return game.Play(stage, w, attack, progress)
}

// cut returns the first count ids, or all if there are fewer, and the rest.
func cut(ids []node.ID, count int) (first, rest []node.ID) {
	count = min(count, len(ids))
	return ids[:count:count], ids[count:]
}
