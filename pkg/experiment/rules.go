package experiment

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/stealthdust/testbed/internal/host/guard"
	"github.com/stealthdust/testbed/internal/redeemcap"
)

// A conflict is a reason why values that are each valid do not go together.
type conflict struct {
	reason string
	// keys holds the keys that could resolve it, the likeliest first.
	keys []string
	// fatal refuses the experiment. Any other conflict skips one combination.
	fatal bool
}

func (c *conflict) Error() string { return c.reason }

func because(reason string, keys ...string) *conflict { return &conflict{reason: reason, keys: keys} }

// impossible returns why a combination cannot exist, or nil.
func impossible(p *Params) *conflict {
	for _, rules := range []func(*Params) *conflict{traitRules, runtimeRules, quorumRules, toleranceRules, fundRules, networkRules, roundRules, nodeRules, loadRules, faultRules, loadgenRules} {
		if c := rules(p); c != nil {
			return c
		}
	}
	return nil
}

// traitRules asks the protocol and the attack.
func traitRules(p *Params) *conflict {
	protocol, attack := p.Protocol.entry(), p.Adversary.Strategy.entry()
	switch {
	case hasGoal(p) && attack.workload != p.Workload:
		return doesNotApply(p, "it attacks another workload")
	case p.Store == Disk && !protocol.Durable && protocol.own:
		return because(fmt.Sprintf("the validators of %s have no store; for one they implement node.Durable, and the protocol sets Traits.Durable", p.Protocol), "store", "protocol")
	case p.Store == Disk && !protocol.Durable:
		return because(fmt.Sprintf("the validators of %s have no store", p.Protocol), "store", "protocol")
	}
	return cmp.Or(refusal(protocol.Refuse, p, "protocol"), refusal(attack.Refuse, p, "adversary.strategy"))
}

func refusal(refuse func(*Params) error, p *Params, key string) *conflict {
	if refuse == nil {
		return nil
	}
	var err error
	if c := guarded(p, key, "Refuse", func() { err = refuse(new(*p)) }); c != nil {
		return c
	}
	if c, ok := errors.AsType[*conflict](err); ok || err == nil {
		return c
	}
	return because(printable(err.Error()), key)
}

// guarded turns a panic in a trait of the protocol or the attack that key names into a fatal conflict.
func guarded(p *Params, key, trait string, call func()) *conflict {
	name, _ := p.Value(key)
	if err := guard.Do(func() error { call(); return nil }); err != nil {
		return &conflict{reason: fmt.Sprintf("Traits.%s of %s: %v", trait, name, err), keys: []string{key}, fatal: true}
	}
	return nil
}

func doesNotApply(p *Params, why string) *conflict {
	return because(fmt.Sprintf("strategy %s does not apply to %s: %s", p.Adversary.Strategy, p.Protocol, why), "adversary.strategy", "protocol")
}

func runtimeRules(p *Params) *conflict {
	switch strategy := p.Adversary.Strategy; {
	case p.Runtime == Sim:
	case p.Crypto == Modelled:
		return because(fmt.Sprintf("crypto modelled needs runtime sim, and this is %s", p.Runtime), "crypto", "runtime")
	case strategy.entry().Simulated:
		return because(fmt.Sprintf("strategy %s needs runtime sim, and this is %s", strategy, p.Runtime), "adversary.strategy", "runtime")
	case p.Adversary.Background > 0:
		return because(fmt.Sprintf("a background of payments needs runtime sim, and this is %s", p.Runtime), "adversary.background", "runtime")
	}
	return nil
}

func quorumRules(p *Params) *conflict {
	n, m := p.Validators, p.Quorum
	switch {
	case hasNoQuorum(p):
	case m > n:
		return because(fmt.Sprintf("quorum %d is more than the %d validators", m, n), "quorum", "validators")
	case p.Candidates > n:
		return because(fmt.Sprintf("%d candidates are more than the %d validators", p.Candidates, n),
			"candidates", "validators")
	case p.Protocol.Secret() && int64(p.Candidates) < fewestCandidates(p):
		return because(fmt.Sprintf("quorum %d with eta %s needs at least %d candidates (k' = m/(1-eta)), and there are %d",
			m, formatDecimal(p.Eta), fewestCandidates(p), p.Candidates), "candidates", "quorum", "eta", "validators")
	case p.Prepared && p.Candidates < n:
		return because(fmt.Sprintf("a proof can be prepared only for a ring that never changes, and each query draws %d candidates from the %d validators",
			p.Candidates, n), "prepared", "candidates", "validators")
	case p.Threshold > m:
		return because(fmt.Sprintf("threshold %d is more than quorum %d", p.Threshold, m), "threshold", "quorum")
	}
	return nil
}

func toleranceRules(p *Params) *conflict {
	n, bound := p.Validators, cmp.Or(p.Protocol.entry().Resilience, p.Protocol.entry().bound)
	switch {
	case bound == 0 && p.Faulty >= n:
		return because(fmt.Sprintf("faulty %d is not less than the %d validators", p.Faulty, n), "faulty", "validators")
	case n <= bound*p.Faulty:
		return because(fmt.Sprintf("faulty %d needs more than %d validators (n > %df), and there are %d",
			p.Faulty, bound*p.Faulty, bound, n), "faulty", "validators")
	}
	return nil
}

// fewestCandidates is ceil(m/(1-eta)), with eta in whole millionths as in the selection of a quorum.
func fewestCandidates(p *Params) int64 {
	const million = 1_000_000
	rest := million - int64(math.Round(p.Eta*million))
	return (int64(p.Quorum)*million + rest - 1) / rest
}

func fundRules(p *Params) *conflict {
	switch {
	case !makesPayments(p):
	case p.Fractions == 0:
		return because(fmt.Sprintf("fractions has no default when threshold %d is at most a third of quorum %d",
			p.Threshold, p.Quorum), "threshold", "quorum")
	case p.Parallel > p.Fractions:
		return because(fmt.Sprintf("parallel %d is more than the %d fractions of a fund", p.Parallel, p.Fractions),
			"parallel", "fractions")
	case p.CapRedeems && p.Validators > 2*p.Faulty:
		if limit := redeemcap.Limit(p.Validators, p.Faulty, p.Fractions); p.Parallel > limit {
			return because(fmt.Sprintf("parallel %d is more than the %d payments of a fund that a validator confirms with capRedeems and %d fractions",
				p.Parallel, limit, p.Fractions), "parallel", "fractions", "capRedeems")
		}
	}
	return nil
}

func networkRules(p *Params) *conflict {
	// A route's relays are distinct, and the validators at its two ends are not among them.
	if hops := p.Network.Hops; hops > 0 && hops+2 > p.Validators {
		return because(fmt.Sprintf("hops %d needs at least %d validators, and there are %d", hops, hops+2, p.Validators),
			"network.hops", "validators")
	}
	return nil
}

func loadRules(p *Params) *conflict {
	l := p.Load
	switch _, measured := l.Payments(); {
	case l.Rate == MaxRate && l.Duration < shortestSearchWindow:
		return because(fmt.Sprintf("rate max needs a window of at least %s to see a backlog grow, and it is %s", shortestSearchWindow, l.Duration),
			"load.duration", "load.rate")
	case l.Rate != MaxRate && measured == 0:
		return because(fmt.Sprintf("%s at a rate of %s a second holds no %s", l.Duration, formatDecimal(float64(l.Rate)), p.noun()),
			"load.rate", "load.duration")
	case l.Owners > l.Buyers:
		return because(fmt.Sprintf("%d owners are more than the %d buyers", l.Owners, l.Buyers), "load.owners", "load.buyers")
	case l.Owners > 1 && l.FundsPerSettlement > 1:
		return because(fmt.Sprintf("a fund with %d owners is settled alone, and fundsPerSettlement is %d",
			l.Owners, l.FundsPerSettlement), "load.fundsPerSettlement", "load.owners")
	}
	return nil
}

// overLimit returns why a combination is too large, or nil. Unlike a skip, that refuses the experiment.
func overLimit(p *Params) *conflict {
	l := p.Load
	if lowest, highest := p.SearchRange(); l.Rate == MaxRate && l.Duration >= shortestSearchWindow && lowest > highest {
		return because(fmt.Sprintf("rate max needs at least %s a second to fill a window of %s, and with a warm-up of %s the limits allow %s",
			formatDecimal(float64(lowest)), l.Duration, l.Warmup, formatDecimal(float64(highest))), "load.duration", "load.warmup", "parallel", "load.rate")
	}
	if warmup, measured := l.Payments(); warmup > maxPayments-measured {
		return because(fmt.Sprintf("%s and a warm-up of %s at a rate of %s a second are more than the limit of %d %ss",
			l.Duration, l.Warmup, formatDecimal(float64(l.Rate)), maxPayments, p.noun()), "load.rate", "load.duration", "load.warmup")
	}
	return nil
}

func (p *Params) noun() string {
	if makesPayments(p) {
		return "payment"
	}
	return "operation"
}
