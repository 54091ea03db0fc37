package sweep

import (
	"cmp"
	"math"
	"time"

	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// An estimator guesses how long trials will take. A trial takes its schedule, and the work of its demand at the pace that
// the trials before it have shown.
type estimator map[kind]pace

// A kind is the trials whose units of work are expected to take alike.
type kind struct {
	protocol experiment.Protocol
	strategy experiment.Strategy
	clock    experiment.Clock
	runs     int
}

func kindOf(p *experiment.Params) kind {
	if p.Load.Rate == experiment.MaxRate {
		return kind{p.Protocol, p.Adversary.Strategy, p.Clock, usualProbes}
	}
	return kind{p.Protocol, p.Adversary.Strategy, p.Clock, 1}
}

// A pace is the seconds that some trials have taken beyond their schedule, and those that their demand foretold.
type pace struct{ took, work float64 }

// learn takes the time of a trial that ran to its end.
func (e estimator) learn(p *experiment.Params, took time.Duration) {
	if refused(p, usage.Memory()) {
		return
	}
	own := kindOf(p)
	for _, k := range []kind{own, own.anyProtocol()} {
		e[k] = pace{took: e[k].took + (took - scheduled(p)).Seconds(), work: e[k].work + demandOf(p).work}
	}
}

// refused is true of a trial that takes no time, since it is too big to be tried.
func refused(p *experiment.Params, room usage.MemoryLimit) bool {
	return budgetFor(p, room, p.Runtime == experiment.Local).refuses()
}

// anyProtocol stands in for a kind that has not run yet, since it tells the host's speed at least.
func (k kind) anyProtocol() kind {
	k.protocol = ""
	return k
}

// left returns the time that the trials will take. It is not known while one of them is in virtual time and nothing like it has run,
// because the pace of virtual time differs tenfold between hosts and runtimes.
func (e estimator) left(trials []experiment.Trial) (left time.Duration, known bool) {
	seconds, room := 0.0, usage.Memory()
	for i := range trials {
		p, slowness := &trials[i].Params, 1.0
		if refused(p, room) {
			continue
		}
		if seen := cmp.Or(e[kindOf(p)], e[kindOf(p).anyProtocol()]); seen.work > 0 {
			slowness = max(0, seen.took/seen.work)
		} else if p.VirtualTime() {
			return 0, false
		}
		seconds += scheduled(p).Seconds() + slowness*demandOf(p).work
	}
	const century = 100 * 365 * 24 * time.Hour
	return time.Duration(math.Round(min(seconds, century.Seconds()))) * time.Second, true
}

// scheduled returns the time that a trial must take, whatever the host. For a search it is a guess.
func scheduled(p *experiment.Params) time.Duration {
	const perAttempt, legsPerAttempt = 200 * time.Millisecond, 12
	// A run times its links first, and waits for late messages last. The bound keeps the product within 64 bits.
	const legsPerRun, legsPerCertificate, mostCertificates = 10, 4, 1000
	switch {
	case p.VirtualTime():
		return 0
	case p.Adversary.Strategy.HasGoal():
		return time.Duration(p.Adversary.Attempts) * (perAttempt + legsPerAttempt*p.Network.Delay.Std())
	}
	legs := legsPerRun
	if !p.Load.Cycle && p.Workload == "" { // They run one after the other.
		legs += legsPerCertificate * min(p.Load.Settlements+p.Load.Redeems, mostCertificates)
	}
	return time.Duration(kindOf(p).runs) * (p.Load.Warmup.Std() + p.Load.Duration.Std() + time.Duration(legs)*p.Network.Delay.Std())
}
