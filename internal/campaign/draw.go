package campaign

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// ErrCannotRun says that a protocol refuses every system that the default scenario draws.
var ErrCannotRun = errors.New("the campaign finds no small system that it can run on")

// drawTrial returns the trial of the default scenario. It draws again while the protocol refuses the system.
func drawTrial(r *schedule.Run, g schedule.RNG) (t experiment.Trial, err error) {
	const draws = 200
	refused := r.Counts.Declare(schedule.Checks, "systems drawn again because the protocol refused them")
	var keys []string
	for range draws {
		keys = drawSystem(r, g)
		load := slices.Concat(drawLoad(g), keys, []string{"adversary.strategy=silent", "adversary.fraction=0"})
		if t, err = parse(r, load); err != nil {
			r.Counts[refused]++
			continue
		}
		if attacks := registry.Attacks(r.Protocol.Workload); len(attacks) > 0 && g.Chance(1.0/3) {
			attack := slices.Concat(keys, []string{
				fmt.Sprint("adversary.strategy=", schedule.Pick(g, attacks...).Name), fmt.Sprint("adversary.attempts=", g.Between(1, 3)),
				fmt.Sprintf("adversary.fraction=%.4f", (float64(t.Params.Faulty)+0.5)/float64(t.Params.Validators)),
			})
			if attacked, err := parse(r, attack); err == nil { // An attack may not apply to the protocol.
				t, load = attacked, attack
			}
		}
		r.Describe("protocol: %s, with %d validators of which f = %d, and %d clients from node %[2]d on", r.Protocol.Name,
			t.Params.Validators, t.Params.Faulty, t.Params.Clients())
		r.Describe("keys: %v", load)
		if r.Protocol.Campaign == nil {
			r.Describe("The protocol has no field Campaign. If it is safe only with some probability, a finding may be bad luck.")
		}
		return t, nil
	}
	return t, r.Protocol.Blame(fmt.Errorf("%w; have its field Campaign return keys that suit it. The last try was %v:\n%w", ErrCannotRun, keys, err))
}

// drawSystem returns overrides for the nodes and their links.
func drawSystem(r *schedule.Run, g schedule.RNG) []string {
	keys := []string{
		"crypto=modelled", fmt.Sprint("network.delay=", schedule.Link), fmt.Sprint("network.jitter=", schedule.Pick(g, 0, schedule.Link)),
		fmt.Sprint("network.batch=", schedule.Pick(g, 0, schedule.Link/5, schedule.Link)),
	}
	if r.Protocol.Traits.Hidden {
		keys = append(keys, fmt.Sprint("network.hops=", g.IntN(3)), fmt.Sprint("network.paths=", g.Between(1, 3)))
	}
	if r.Protocol.Campaign == nil { // Only the default f is known to be tolerated, and it is 0 below 9 validators.
		return append(keys, fmt.Sprint("validators=", g.Between(9, 17)))
	}
	n := schedule.Pick(g, 4, 4, 5, 5, 6, 7, 7, 8, 9, 10, 13)
	f := (n - 1) / 3
	if g.Chance(0.2) {
		f = g.IntN(f + 1)
	}
	return slices.Concat(keys, []string{fmt.Sprint("validators=", n), fmt.Sprint("faulty=", f)}, r.Protocol.Campaign(n, f, g.Rand))
}

// drawLoad returns overrides for a few operations. A short load lets the later phases meet the faults too, and a long
// one outlasts them.
func drawLoad(g schedule.RNG) []string {
	length := schedule.Pick(g, 100*time.Millisecond, time.Second, 4*time.Second, 8*time.Second)
	return []string{
		fmt.Sprint("load.rate=", float64(g.Between(3, 12))/length.Seconds()), fmt.Sprint("load.duration=", length), "load.warmup=0s",
		"load.arrivals=poisson", fmt.Sprint("load.deadline=", schedule.Deadline), fmt.Sprint("load.settleDeadline=", schedule.Deadline),
	}
}

func parse(r *schedule.Run, keys []string) (experiment.Trial, error) {
	fixed := []string{"runtime=sim", fmt.Sprint("protocol=", r.Protocol.Name), fmt.Sprint("seed=", r.Seed%(1<<53))}
	e, err := experiment.Parse("campaign", nil, slices.Concat(keys, fixed)...)
	if err != nil {
		return experiment.Trial{}, err
	}
	if err := setup.Check(e.Trials[0]); err != nil {
		return experiment.Trial{}, err
	}
	return e.Trials[0], nil
}
