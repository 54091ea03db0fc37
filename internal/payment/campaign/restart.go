package campaign

import (
	"fmt"
	"slices"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

// A restarter is an honest validator with a store in memory.
type restarter struct {
	node.Durable
	run *schedule.Run
	id  node.ID
	rng schedule.RNG
	// rate is the chance of a restart before each message.
	rate  float64
	saved []node.Record
	// proofs is the budget of a validator that works in rounds. Its monitor sets it, and not the rounds.
	proofs int
}

// newRestarter draws one of the rates.
func newRestarter(r *schedule.Run, id node.ID, rates ...float64) *restarter {
	v := &restarter{run: r, id: id, rng: schedule.NewRNG(r.Seed, fmt.Sprint("restarts of ", id))}
	v.rate = schedule.Pick(v.rng, rates...)
	v.boot()
	return v
}

func (v *restarter) boot() {
	system := v.run.Sim.System
	env := schedule.Must(system.Env(v.id, v.run.Sim.Secrets(v.id)))
	if network := &env.Params.Network; network.Rounds > 0 {
		env.Candidate = env.Candidate.With(secretquorum.Defences{Decoys: network.Decoys, Budget: &v.proofs})
	}
	v.Durable = system.Protocol.Machine(env).(node.Durable)
	if err := v.Recover(v.saved); err != nil {
		v.run.Find("validator %d cannot restart: %v", v.id, err)
	}
}

// mayRestart reports whether it has replaced the validator with one that knows only the saved records.
func (v *restarter) mayRestart() bool {
	if !v.rng.Chance(v.rate) {
		return false
	}
	v.run.Counts[restarted]++
	v.run.Log("validator %d restarts", v.id)
	v.boot()
	return true
}

// commit ends a step as a store would, and reports whether there was anything to save.
func (v *restarter) commit() bool {
	if !v.Unsaved() {
		return false
	}
	for _, record := range v.Save() {
		v.saved = append(slices.DeleteFunc(v.saved, func(old node.Record) bool { return old.Key == record.Key }), record)
	}
	return true
}
