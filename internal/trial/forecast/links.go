package forecast

import (
	"cmp"
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

// A race is the links that an operation crosses one after the other, against its deadline.
type race struct {
	links         int
	leg, deadline time.Duration
}

func (r race) lost() bool { return time.Duration(r.links)*r.leg >= r.deadline }

func (r race) share() float64 { return float64(r.links) * float64(r.leg) / float64(r.deadline) }

var races = []struct {
	operation, key string
	of             func(p *experiment.Params) (links int, deadline experiment.Duration)
}{
	{"", "load.deadline", func(p *experiment.Params) (int, experiment.Duration) { return Links(p, 0), p.Load.Deadline }},
	{"settlement or redeem", "load.settleDeadline", func(p *experiment.Params) (links int, _ experiment.Duration) {
		if p.Workload == "" && (p.Load.Cycle || p.Load.Settlements+p.Load.Redeems > 0) {
			links = 2 // a request and its answer
		}
		return links, p.Load.SettleDeadline
	}},
}

// SlowLinks warns of trials whose links alone can use up a deadline, and gives the worst case.
func SlowLinks(specs []*setup.Spec) (warnings []string) {
	for _, kind := range races {
		var worst race
		count, fix := 0, ""
		for _, spec := range specs {
			links, deadline := kind.of(&spec.Trial.Params)
			r := race{links, usualLeg(spec), deadline.Std()}
			if !r.lost() {
				continue
			}
			if count++; count == 1 || r.share() > worst.share() {
				worst, fix = r, shorterLinks(&spec.Trial.Params.Network)
			}
		}
		if count == 0 {
			continue
		}
		which, blank := "The links are", measure.Blank(specs[0].Trial)
		if count < len(specs) {
			which = "In some trials the links are"
		}
		warnings = append(warnings, fmt.Sprintf("%s too slow for the deadline. A %s crosses at least %d links that take %v on average, with jitter and batching, "+
			"and %s is %v, so expect timeouts. Raise that key, or %s.", which, cmp.Or(kind.operation, blank.Main().Noun), worst.links, worst.leg.Round(time.Microsecond), kind.key, experiment.Duration(worst.deadline), fix))
	}
	return warnings
}

// usualLeg returns the mean time of a message between a validator and a client, which for payments is a seller.
func usualLeg(spec *setup.Spec) time.Duration {
	const sample = 64 // The first nodes of a role are spread like all of them.
	p := &spec.Trial.Params
	first := p.Validators
	if p.Workload == "" {
		first += p.Load.Buyers
	}
	validators, sellers := min(p.Validators, sample), min(spec.Nodes()-first, sample)
	var total time.Duration
	for i := range sellers {
		seller := node.ID(first + i)
		for validator := range node.ID(validators) {
			total += spec.Delay(seller, validator) + spec.Delay(validator, seller)
		}
	}
	return total/time.Duration(2*validators*sellers) + p.Network.Jitter.Std()/2 + p.Network.Batch.Std() + p.Network.Rounds.Std()/2
}

// shorterLinks names the largest part of a link's time.
func shorterLinks(n *experiment.Network) string {
	key, longest := "network.delay", n.Delay
	if n.Regions != "" {
		key, longest = "", experiment.Duration(time.Second)
	}
	if n.Jitter > longest {
		key, longest = "network.jitter", n.Jitter
	}
	if n.Batch > longest {
		key, longest = "network.batch", n.Batch
	}
	if n.Rounds > longest {
		key, longest = "network.rounds", n.Rounds
	}
	switch {
	case key == "":
		return "check that the region table is in milliseconds"
	case longest.Std() >= time.Minute:
		return "lower " + key + ", in which m means minutes and ms milliseconds"
	}
	return "lower " + key
}
