// Package simtest runs simulated trials for tests.
package simtest

import (
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/stealthdust/testbed/internal/runtime/sim"
	"github.com/stealthdust/testbed/internal/runtime/sim/cost"
	_ "github.com/stealthdust/testbed/internal/testkit/withbuiltin" // Its trials name the built-in protocols.
	"github.com/stealthdust/testbed/pkg/experiment"
)

// base is the experiment that overrides start from.
const base = `
runtime: sim
crypto: modelled
protocol: stealthdust
load: {warmup: 0s}
`

// Costs returns the table that tests are charged from. A test that overloads a node or overruns a hold then still does
// when the built-in table changes.
var Costs = sync.OnceValue(func() *cost.Table {
	table := cost.Zen1()
	// That machine never timed a prepared proof, so these two are only plausible.
	table.Set(cost.RistrettoFinish, 0, 300*time.Microsecond)
	table.Set(cost.PlainFinish, 0, 120*time.Microsecond)
	return table
})

// Runtime returns the simulator with those costs.
func Runtime() sim.Runtime { return sim.Runtime{Costs: map[string]*cost.Table{"": Costs()}} }

// Trial returns the one trial of an experiment, given as overrides in the form of --set.
func Trial(tb testing.TB, overrides ...string) experiment.Trial {
	tb.Helper()
	e, err := experiment.Parse("test", []byte(base), overrides...)
	if err != nil {
		tb.Fatal(err)
	}
	return e.Trials[0]
}

// Run simulates that trial.
func Run(tb testing.TB, overrides ...string) (experiment.Result, []experiment.Sample) {
	tb.Helper()
	result, samples, err := Runtime().Run(tb.Context(), Trial(tb, overrides...), nil, func(string) {})
	if err != nil {
		tb.Fatal(err)
	}
	return result, samples
}

// New returns that trial's nodes, which have yet to do anything.
func New(tb testing.TB, overrides ...string) *sim.Sim {
	tb.Helper()
	s, err := sim.New(tb.Context(), Trial(tb, overrides...), nil, Costs())
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

// WantLikely checks that so many hits in so many tries lie in the central 99.9% interval of a chance.
func WantLikely(tb testing.TB, what string, hits, tries int, chance float64) {
	tb.Helper()
	const tail = 0.0005
	b := distuv.Binomial{N: float64(tries), P: chance}
	if tries == 0 || b.CDF(float64(hits)) < tail || b.Survival(float64(hits-1)) < tail {
		tb.Errorf("%s: %d of %d, and a chance of %.4g predicts %.1f", what, hits, tries, chance, b.Mean())
	} else {
		tb.Logf("%s: %d of %d, and a chance of %.4g predicts %.1f", what, hits, tries, chance, b.Mean())
	}
}
