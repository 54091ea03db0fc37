// Package campaign is the campaign's scenario for the built-in payment protocols and their copies. Importing it registers
// the scenario. docs/campaign.md says what a schedule holds, and why no verdict rests on odds.
package campaign

import (
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

func init() {
	schedule.Scenarios = append(schedule.Scenarios, func(p *registry.Protocol) schedule.Scenario {
		// The monitors read the built-in messages, and would misjudge a validator that sends others.
		foreign := func(m node.Message) bool {
			return reflect.TypeOf(m).Elem().PkgPath() != reflect.TypeFor[message.Settle]().PkgPath()
		}
		if p.Workload != payment.Workload || slices.ContainsFunc(p.Messages, foreign) {
			return nil
		}
		return scenario((*run).play)
	})
}

// A run is one schedule as it is played.
type run struct {
	*schedule.Run
	setting
	rules      *ledger.Rules
	validators []node.ID
	rng        schedule.RNG
	// due counts the moves that wait for their time.
	due int

	monitors []*monitor
	clients  []*client
	requests []*request // by tag
	// funds holds each version of each fund that the workload may use.
	funds []ledger.Certified
	// orders counts those from each fund, and settling the settlements of it that are under way.
	orders, settling map[digest.Sum]int
	// These hold what owners have ordered, and what sellers have accepted and released.
	ordered, sold, released map[ledger.Transaction]bool
	// These hold the new funds of settlements that took two rounds, and of claims that no one may confirm.
	reconciled, worthless map[digest.Sum]bool
	payments              []ledger.Payment
	history               plugin.History
}

// scenario draws a schedule, builds its nodes and calls play.
func scenario(play func(*run) error) schedule.Scenario {
	return func(base *schedule.Run) error {
		r := &run{
			Run: base, rng: schedule.NewRNG(base.Seed, "moves"), orders: map[digest.Sum]int{}, settling: map[digest.Sum]int{},
			ordered: map[ledger.Transaction]bool{}, sold: map[ledger.Transaction]bool{}, released: map[ledger.Transaction]bool{},
			reconciled: map[digest.Sum]bool{}, worthless: map[digest.Sum]bool{},
		}
		r.Counts.Add(counters)
		trial, err := r.draw()
		if err == nil {
			err = r.Start(trial)
		}
		if err != nil {
			return err
		}
		r.rules, r.validators = payment.RulesOf(r.Sim.System.Trial), r.Sim.System.Trial.Validators
		for _, id := range node.Range(r.Sim.System.Spec.Nodes()) {
			if int(id) >= r.n {
				r.clients = append(r.clients, newClient(r, id))
				r.Sim.Install(id, r.client(id))
			} else if r.honest(id) {
				m := newMonitor(r, id)
				r.monitors = append(r.monitors, m)
				r.Sim.Install(id, m)
			}
		}
		for i := range uint64(workingFunds) {
			r.funds = append(r.funds, r.rules.Genesis.Fund(i))
		}
		return play(r)
	}
}

// play takes the run through its faults, and through what must work once the network has healed.
func (r *run) play() error {
	// Money that was lost matters even if the run never came to rest.
	defer r.audit()
	defer r.checkViews()
	for range r.moves {
		r.after(r.rng.Within(r.Heals*2/3), r.move)
	}
	r.after(r.Heals, func() { r.Log("the network heals") })
	if err := r.rest(); err != nil {
		return err
	}
	if err := r.finish(); err != nil {
		return err
	}
	return r.probe()
}

func (r *run) after(wait time.Duration, move func()) {
	r.due++
	r.Sim.At(r.Sim.Now()+wait, func() {
		r.due--
		move()
	})
}

// soon makes a move after up to 32 links' time, and mostly after a few: the scale on which operations race.
func (r *run) soon(move func()) { r.after(r.rng.Within(schedule.Link<<r.rng.IntN(6)), move) }

func (r *run) env(id node.ID) plugin.Env {
	return schedule.Must(r.Sim.System.Env(id, r.Sim.Secrets(id)))
}

// short names a fund or a transaction as the auditor does.
func short(id digest.Sum) string { return fmt.Sprintf("%x", id[:6]) }

func shorts(ids []digest.Sum) (names []string) {
	for _, id := range ids {
		names = append(names, short(id))
	}
	return names
}

func idsOf(funds []ledger.Certified) (ids []digest.Sum) {
	for i := range funds {
		ids = append(ids, funds[i].ID)
	}
	return ids
}
