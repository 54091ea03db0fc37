package measure

import (
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// maxSkew is how far from its planned time a fault may begin before the host is held to have moved it.
const maxSkew = 250 * time.Millisecond

// Forgetful counts the validators that come back from a planned crash with no store. They may break their
// promises, as a corrupt one may.
func Forgetful(trial experiment.Trial) int {
	if trial.Params.Faults.Crash == "" || trial.Params.Store == experiment.Disk {
		return 0
	}
	return setup.NewSpec(trial, nil).Faults().Restarting(trial.Params.Validators)
}

func (r *Recording) store(p *experiment.Params) *experiment.StoreUse {
	if p.Store != experiment.Disk {
		return nil
	}
	s := r.Last().Stats.Store
	return &experiment.StoreUse{
		Commits: s.Commits, Records: s.Records, Bytes: s.Bytes, CommitMs: per(display.Milliseconds(s.Time), int(s.Commits)),
	}
}

// countFaults refuses a trial in which the faults were not those of the plan.
func (r *Recording) countFaults(spec *setup.Spec, result *experiment.Result) error {
	plan := spec.Faults()
	if plan == nil {
		return nil
	}
	done, due := r.Last().Faults, plan.Due(max(1, r.Brokers))
	if due.BrokerRestarts > 0 {
		done.FramesLost += r.excuseOutages()
	}
	if due.FramesLost = done.FramesLost; done != due {
		return fmt.Errorf("the plan has %d crashes, %d restarts and %d restarts of a broker, and there were %d, %d and %d",
			due.Crashes, due.Restarts, due.BrokerRestarts, done.Crashes, done.Restarts, done.BrokerRestarts)
	}
	result.Faults = &experiment.FaultCount{
		Crashes: done.Crashes, Restarts: done.Restarts, BrokerRestarts: done.BrokerRestarts,
		FramesLost: done.FramesLost, SkewMs: display.Milliseconds(r.Skew),
	}
	return nil
}

// excuseOutages takes the lost connections and failed publishes of the first phase off the host's account, and
// returns the latter. Drops at full queues and cut-offs by the broker stay on it.
func (r *Recording) excuseOutages() (frames uint64) {
	from, to := r.Phases[0].Begin, r.Phases[0].End
	if len(r.Phases) > 1 {
		to = r.Phases[1].Begin
	}
	frames, connections := to.Health.FailedPublishes-from.Health.FailedPublishes, to.Disconnects-from.Disconnects
	for _, s := range []*Snapshot{&r.Phases[0].Loaded, &r.Phases[0].End} {
		s.Health.FailedPublishes, s.Disconnects = from.Health.FailedPublishes, from.Disconnects
	}
	for i := range r.Phases[1:] {
		p := &r.Phases[1+i]
		for _, s := range []*Snapshot{&p.Begin, &p.Loaded, &p.End} {
			s.Health.FailedPublishes -= frames
			s.Disconnects -= connections
		}
	}
	return frames
}

func (r *Recording) faultReasons() (reasons []string) {
	if r.Skew > maxSkew {
		reasons = append(reasons, fmt.Sprintf("the faults may be %.0f ms off their planned times", display.Milliseconds(r.Skew)))
	}
	if r.Volatile {
		reasons = append(reasons, "the stores lay on a file system in memory, where a sync costs nothing")
	}
	return reasons
}
