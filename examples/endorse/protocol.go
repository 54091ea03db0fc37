package main

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// Endorse has a validator lock the first value that it sees for a slot. In Lazy, only members lock.
var Endorse, Lazy = protocol("endorse", false), protocol("endorse-lazy", true)

func protocol(name experiment.Protocol, lazy bool) *plugin.Protocol {
	return &plugin.Protocol{
		Name: name, Workload: Broadcast,
		Traits: experiment.Traits{
			Secret: true, Control: lazy,
			Fixed: map[string]func(*experiment.Params){"candidates": func(p *experiment.Params) { p.Candidates = p.Validators }},
			Refuse: func(p *experiment.Params) error {
				if p.Clients() < 2 {
					return errors.New("it needs a sender and a listener, and load.clients is 1")
				}
				return nil
			},
		},
		Messages: []node.Message{&Offer{}, &Reply{}, &Certificate{}},
		Machine: func(env plugin.Env) node.Machine {
			if env.IsValidator(env.Self) || env.Self == listener(env.Trial) {
				return &receiver{Env: env, lazy: lazy, locks: map[Slot]node.Hash{}, delivered: map[Slot]bool{}}
			}
			return &sender{Env: env, votes: map[node.Hash]*vote{}}
		},
		Costs: func(p *experiment.Params) []plugin.Cost {
			return []plugin.Cost{{Messages: float64(3*p.Validators + 1), Links: 3}}
		},
		Odds:     func(p *experiment.Params) plugin.Prediction { return odds(p, lazy) },
		Campaign: campaign,
	}
}

func odds(p *experiment.Params, lazy bool) plugin.Prediction {
	members := func(draws int) distuv.Binomial {
		return distuv.Binomial{N: float64(draws), P: min(1, float64(p.Quorum)/(1-p.Eta)/float64(p.Validators))}
	}
	switch {
	case !p.Adversary.Strategy.HasGoal(): // An endorsement stalls if fewer than T honest validators are members.
		return plugin.Prediction{Chance: members(p.Validators - p.Corrupt()).CDF(float64(p.Threshold - 1)), Kind: plugin.Exact}
	case !lazy: // For two values an honest validator draws once and a corrupt one twice, and two proofs need 2T members.
		return plugin.Prediction{Chance: members(p.Validators + p.Corrupt()).Survival(float64(2*p.Threshold - 1)), Kind: plugin.AtMost}
	}
	return plugin.Prediction{}
}

// campaign takes a threshold that two values cannot both reach, so that no finding can be bad luck.
func campaign(n, f int, rng *rand.Rand) []string {
	threshold := (n+f)/2 + 1
	return []string{fmt.Sprint("threshold=", threshold), fmt.Sprint("quorum=", threshold+rng.IntN(n-threshold+1)), "eta=0"}
}
