// Package attack holds the attacks on the built-in protocols, one to a file. docs/attacks.md says what they achieve.
package attack

import (
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// declare returns an attack whose attempts each have a new fund. won judges one by the fate of its fund, and is nil for
// an attack that guesses. explains is nil for one that breaks no safety, and so explains no failed audit.
func declare(name experiment.Strategy, goal string, play func(*Game), won func(*plugin.Trial, payment.Fate) bool, explains func(*experiment.Result) bool) *plugin.Attack {
	a := &plugin.Attack{
		Name: name, Workload: payment.Workload, Goal: goal, Traits: name.Traits(), Play: Play(play),
		Explains: func(r *experiment.Result) bool { return explains != nil && explains(r) },
	}
	if won != nil {
		a.Won = func(e *plugin.Evidence) (bool, error) {
			_, fates, err := payment.Examine(e)
			return won(e.Trial, fates[payment.RulesOf(e.Trial).Genesis.Fund(uint64(e.Histories[0].Attempt)).ID]), err
		}
	}
	return a
}

// cut returns the first count ids, or all if there are fewer, and the rest.
func cut(ids []node.ID, count int) (first, rest []node.ID) {
	count = min(count, len(ids))
	return ids[:count:count], ids[count:]
}
