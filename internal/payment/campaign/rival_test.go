package campaign

import (
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/campaign"
	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/payment/rival/budget"
	"github.com/stealthdust/testbed/internal/payment/rival/fastpay"
	"github.com/stealthdust/testbed/internal/payment/rival/poll"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

var rivals = register(fastpay.Protocol, budget.Protocol, poll.Protocol)

func TestTheRivalsPassAShortCampaignWithEveryKindOfFault(t *testing.T) {
	t.Parallel()
	const least, most, step = 90, 1500, 30
	counts, unseen := schedule.Counts{}, slices.Concat(counters.Sorted(), rivalCounters.Sorted())
	for done := uint64(0); done < least || done < most && len(unseen) > 0; done += step {
		s := play(t, campaign.Campaign{Seed: 1 + done, Protocols: rivals, More: first(step), Workers: 2})
		wantPassed(t, &s, step)
		counts.Add(s.Counts)
		unseen = slices.DeleteFunc(unseen, func(counter schedule.Counter) bool { return counts[counter] > 0 })
	}
	if len(unseen) > 0 {
		t.Errorf("these never happened: %v", unseen)
	}
}

func TestARivalsSeedGivesOneTrace(t *testing.T) {
	t.Parallel()
	c := campaign.Campaign{Seed: 500, Protocols: rivals, More: first(9), Workers: 2}
	if got, want := play(t, c), play(t, c); !reflect.DeepEqual(got, want) {
		t.Errorf("the same seeds give\n%+v\nand\n%+v", got, want)
	}
}

// A tampered validator has a function look at each message first, or change it.
type tampered struct {
	node.Durable
	before func(in *node.Inbound)
}

func (v tampered) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	v.before(&in)
	v.Durable.Handle(now, in, out)
}

// An amnesiac validator restarts with none of its records.
type amnesiac struct{ node.Durable }

func (v amnesiac) Recover([]node.Record) error { return v.Durable.Recover(nil) }

// A bug returns a node's machine, given the protocol's own.
type bug func(env plugin.Env, machine func(plugin.Env) node.Machine) node.Machine

func inValidators(wrap func(node.Durable) node.Machine) bug {
	return func(env plugin.Env, machine func(plugin.Env) node.Machine) node.Machine {
		if !env.IsValidator(env.Self) {
			return machine(env)
		}
		return wrap(machine(env).(node.Durable))
	}
}

// misled has the validators, or else the clients, go by an f that is off by one.
func misled(validators bool, by int) bug {
	return func(env plugin.Env, machine func(plugin.Env) node.Machine) node.Machine {
		if env.IsValidator(env.Self) == validators {
			env.Trial = new(*env.Trial)
			env.Params.Faulty = max(0, env.Params.Faulty+by)
		}
		return machine(env)
	}
}

func TestBugsPlantedInTheRivalsAreFound(t *testing.T) {
	t.Parallel()
	forgets := inValidators(func(v node.Durable) node.Machine { return amnesiac{v} })
	trusts := inValidators(func(v node.Durable) node.Machine {
		return tampered{v, func(in *node.Inbound) {
			if m, ok := in.Message.(*budget.Ask); ok {
				in.From = m.Order.Seller
			}
		}}
	})
	deaf := inValidators(func(v node.Durable) node.Machine {
		return tampered{v, func(in *node.Inbound) {
			if _, ok := in.Message.(*budget.Claim); ok {
				in.Message = nil
			}
		}}
	})
	for name, c := range map[string]struct {
		protocol *plugin.Protocol
		bug      bug
		want     []string
	}{
		"fastpay loses its records": {fastpay.Protocol, forgets, []string{"signs two payments with the number", "final payments with the sequence number"}},
		"budget loses its records": {budget.Protocol, forgets, []string{
			"more than its budget", "votes to refund it", "go into a second fund", "is both refunded and redeemed", "is redeemed into 2 different funds",
		}},
		"budget settles on too few votes":   {budget.Protocol, misled(false, 1), []string{"audit: a certificate of fund"}},
		"budget serves any client":          {budget.Protocol, trusts, []string{"which is not the seller"}},
		"poll redeems on too few witnesses": {poll.Protocol, misled(true, -1), []string{"which has too few witnesses"}},
		"poll answers no claim":             {poll.Protocol, deaf, []string{"cannot redeem payment"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			broken := *c.protocol
			broken.Name = experiment.Protocol(strings.ReplaceAll(name, " ", "-"))
			broken.Machine = func(env plugin.Env) node.Machine { return c.bug(env, c.protocol.Machine) }
			registered, want := register(&broken)[0], c.want
			for seed := uint64(1); seed <= 300 && len(want) > 0; seed++ {
				r := schedule.Must(campaign.Play(t.Context(), seed, registered, playRival))
				want = slices.DeleteFunc(want, func(part string) bool { return has(r.Findings, part) })
			}
			if len(want) > 0 {
				t.Errorf("no schedule found %q", want)
			}
		})
	}
}
