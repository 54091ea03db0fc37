package sweep

import (
	"cmp"
	"time"

	"github.com/stealthdust/testbed/internal/protocol"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// An estimator guesses how long trials will take, from those that have run. On the real clock a trial takes its schedule
// and some overhead. In virtual time it takes as long as the host needs for its work.
type estimator map[kind]pace

// A kind is the trials whose units of work are expected to take alike.
type kind struct {
	protocol experiment.Protocol
	strategy experiment.Strategy
	clock    experiment.Clock
	runs     int
}

func kindOf(p *experiment.Params) kind {
	const usualProbes = 12
	if p.Load.Rate == experiment.MaxRate {
		return kind{p.Protocol, p.Adversary.Strategy, p.Clock, usualProbes}
	}
	return kind{p.Protocol, p.Adversary.Strategy, p.Clock, 1}
}

// A pace is the time that some units have taken beyond their schedule.
type pace struct {
	took  time.Duration
	units float64
}

// firstOverhead is the guess for a run on the real clock, before any has been timed.
const firstOverhead = 2 * time.Second

func (e estimator) learn(p *experiment.Params, took time.Duration) {
	own := kindOf(p)
	for _, k := range []kind{own, own.anyProtocol()} {
		e[k] = pace{took: e[k].took + took - scheduled(p), units: e[k].units + units(p)}
	}
}

// anyProtocol stands in for a kind that has not run yet, since it tells the host's speed at least.
func (k kind) anyProtocol() kind {
	k.protocol = ""
	return k
}

// left returns the time that the trials will take. It is not known while one of them is in virtual time and nothing like it has run,
// because the pace of virtual time differs tenfold between hosts and runtimes.
func (e estimator) left(trials []experiment.Trial) (left time.Duration, known bool) {
	for i := range trials {
		p := &trials[i].Params
		each := float64(firstOverhead)
		if seen := cmp.Or(e[kindOf(p)], e[kindOf(p).anyProtocol()]); seen.units > 0 {
			each = max(0, float64(seen.took)/seen.units)
		} else if p.VirtualTime() {
			return 0, false
		}
		left += scheduled(p) + time.Duration(each*units(p))
	}
	return left.Round(time.Second), true
}

// units counts a trial's runs on the real clock. In virtual time it counts their work, in messages.
func units(p *experiment.Params) float64 {
	// A member's proof costs about as much as the messages of a fifth of its ring. Most messages of a settlement or a redeem
	// need no public key, and cost far less than a payment's. A probe of a search has about so many payments.
	const proofShare, plainShare, probePayments = 0.2, 0.06, 1000
	runs := float64(kindOf(p).runs)
	proto, err := protocol.Named(p.Protocol)
	if err != nil || !p.VirtualTime() {
		return runs
	}
	pay, _ := proto.Paying(p)
	if pay *= float64(1 + p.Network.Hops); proto.Secret {
		pay += proofShare * float64(p.Quorum*p.Candidates)
	}
	settle, redeem := proto.Messages(p.Validators)
	payments, settlements, redeems := probePayments, p.Load.Settlements, p.Load.Redeems
	if p.Adversary.Strategy.HasGoal() {
		payments, settlements, redeems = p.Adversary.Attempts, p.Adversary.Attempts, p.Adversary.Attempts
	} else if p.Load.Rate != experiment.MaxRate {
		warmup, measured := p.Load.Payments()
		payments = warmup + measured
	}
	if p.Load.Cycle {
		settlements, redeems = payments/(p.Parallel*p.Load.FundsPerSettlement), payments/p.Load.PaymentsPerRedeem
	}
	affordable := func(count, messages int) float64 {
		if messages > p.Load.MessageLimit {
			return 0
		}
		return plainShare * float64(count) * float64(messages)
	}
	return runs * (float64(payments)*pay + affordable(settlements, settle) + affordable(redeems, redeem))
}

// scheduled returns the time that a trial must take, whatever the host. For a search it is a guess.
func scheduled(p *experiment.Params) time.Duration {
	const perAttempt, legsPerAttempt = 200 * time.Millisecond, 12
	switch {
	case p.VirtualTime():
		return 0
	case p.Adversary.Strategy.HasGoal():
		return time.Duration(p.Adversary.Attempts) * (perAttempt + legsPerAttempt*p.Network.Delay.Std())
	}
	return time.Duration(kindOf(p).runs) * (p.Load.Warmup.Std() + p.Load.Duration.Std())
}
