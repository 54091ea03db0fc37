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
type estimator struct {
	paces map[kind]pace
	// nodes counts those of the latest trial on pods.
	nodes int
}

func newEstimator() *estimator { return &estimator{paces: map[kind]pace{}} }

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

// learn takes the time of a job that ran to its end, and the part of it that was overhead. Pods make and exchange keys only
// when the nodes change. That can take far longer than a trial, and says nothing of the next one.
func (e *estimator) learn(j *job, took time.Duration, overheadSeconds float64) {
	p := &j.Params
	seconds := (took - scheduled(p)).Seconds()
	if nodes := p.Validators + p.Clients(); !j.simulated() && p.Runtime != experiment.Local && nodes != e.nodes {
		e.nodes, seconds = nodes, max(0, seconds-overheadSeconds)
	}
	own := kindOf(p)
	for _, k := range []kind{own, own.anyProtocol()} {
		e.paces[k] = pace{took: e.paces[k].took + seconds, work: e.paces[k].work + j.demand.work}
	}
}

// anyProtocol stands in for a kind that has not run yet, since it tells the host's speed at least.
func (k kind) anyProtocol() kind {
	k.protocol = ""
	return k
}

// left returns the time that the jobs will take, with up to width side by side. It is not known while one of them is in virtual time
// and nothing like it has run, because the pace of virtual time differs tenfold between hosts and runtimes.
func (e *estimator) left(jobs []*job, width int) (left time.Duration, known bool) {
	total := span{width: width, room: usage.Memory()}
	for _, j := range jobs {
		p, slowness := &j.Params, 1.0
		if j.budget(total.room).refuses() {
			continue
		}
		if seen := cmp.Or(e.paces[kindOf(p)], e.paces[kindOf(p).anyProtocol()]); seen.work > 0 {
			slowness = max(0, seen.took/seen.work)
		} else if p.VirtualTime() {
			return 0, false
		}
		seconds := scheduled(p).Seconds() + slowness*j.demand.work
		if !j.began.IsZero() {
			seconds = max(0, seconds-time.Since(j.began).Seconds())
		}
		total.add(j, seconds)
	}
	const century = 100 * 365 * 24 * time.Hour
	return time.Duration(math.Round(min(total.seconds(), century.Seconds()))) * time.Second, true
}

// A span adds up the times of jobs that run as a queue of some width has them.
type span struct {
	width int
	room  usage.MemoryLimit
	// live is the seconds of the jobs that run alone. shared is those of the others, each weighted by its part of the
	// machine, and longest is the most of any one of them.
	live, shared, longest float64
}

func (s *span) add(j *job, seconds float64) {
	if !j.simulated() {
		s.live += seconds
		return
	}
	s.shared, s.longest = s.shared+seconds*max(1/float64(s.width), j.share(s.room)), max(s.longest, seconds)
}

func (s *span) seconds() float64 { return s.live + max(s.shared, s.longest) }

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
