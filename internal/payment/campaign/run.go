// Package campaign holds the campaign's scenarios for the built-in payment protocols and their copies. Importing it
// registers them. docs/campaign.md says what a schedule holds, and why no verdict rests on odds.
//
// The files named paper serve the paper's protocols, those named rival serve fastpay, budget and poll, and the rest serve both.
package campaign

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

func init() {
	schedule.Scenarios = append(schedule.Scenarios, func(p *registry.Protocol) schedule.Scenario {
		switch fractions := payment.DesignOf(p.Protocol).Kind == payment.Fractions; {
		case p.Workload != payment.Workload:
		case fractions && speaks(p, reflect.TypeFor[message.Settle]()):
			return paperScenario((*paper).play)
		case !fractions && speaks(p, reflect.TypeFor[rival.Pay]()):
			return playRival
		}
		return nil
	})
}

// speaks reports whether all of a protocol's messages come from the package of a type, or from below it. The monitors read
// the built-in messages, and would misjudge a validator that sends others.
func speaks(p *registry.Protocol, like reflect.Type) bool {
	return !slices.ContainsFunc(p.Messages, func(m node.Message) bool {
		return !strings.HasPrefix(reflect.TypeOf(m).Elem().PkgPath(), like.PkgPath())
	})
}

// A family is the part of a scenario that depends on the protocol's rules and messages.
type family interface {
	// draw decides the setting and the faults, describes them, and returns their trial.
	draw() (experiment.Trial, error)
	// watch returns an honest validator's machine, with a monitor around it.
	watch(id node.ID) node.Machine
	pay(buyer *client, fund ledger.Certified, seller *client)
	cheat(c *client)
	// These follow each message of a client, the end of each sale, and each request that completes.
	afterSend(c *client, send node.Send)
	afterSale(seller *client, e *payment.Sold)
	afterRequest(q *request)
}

// A run is one schedule as it is played.
type run struct {
	*schedule.Run
	setting
	family     family
	kind       payment.Kind
	rules      *ledger.Rules
	validators []node.ID
	rng        schedule.RNG
	// due counts the moves that wait for their time.
	due int

	clients  []*client
	requests []*request // by tag
	// funds holds each version of each fund that the workload may use.
	funds []ledger.Certified
	// settling counts the settlements of each fund that are under way.
	settling map[digest.Sum]int
	// These hold what clients have signed, and what sellers have accepted.
	ordered, sold map[ledger.Transaction]bool
	payments      []ledger.Payment
	history       plugin.History
	// worthless holds the new funds of forged claims that no one may confirm.
	worthless map[digest.Sum]bool

	// keys holds each node's, and ringKeys is nil unless quorums are secret.
	keys     []node.Crypto
	ringKeys ringvrf.KeySet
	// The prober makes the sentries' probes, and the cheater the messages that Byzantine nodes tamper with.
	prober, cheater *forger
	// donors holds parts of real messages by their type, and arrived counts the messages that honest validators have had.
	donors  map[reflect.Type][]reflect.Value
	arrived map[reflect.Type]int
}

func newRun(base *schedule.Run, own schedule.Counts) *run {
	base.Counts.Add(counters)
	base.Counts.Add(own)
	r := &run{
		Run: base, kind: payment.DesignOf(base.Protocol.Protocol).Kind, rng: schedule.NewRNG(base.Seed, "moves"),
		settling: map[digest.Sum]int{}, ordered: map[ledger.Transaction]bool{}, sold: map[ledger.Transaction]bool{},
		worthless: map[digest.Sum]bool{}, donors: map[reflect.Type][]reflect.Value{}, arrived: map[reflect.Type]int{},
	}
	r.prober = &forger{run: r, rng: schedule.NewRNG(base.Seed, "probes"), omnipotent: true}
	r.cheater = &forger{run: r, rng: schedule.NewRNG(base.Seed, "tampering")}
	return r
}

// start draws a schedule, and builds its nodes.
func (r *run) start(f family) error {
	r.family = f
	trial, err := f.draw()
	if err == nil {
		err = r.Start(trial)
	}
	if err != nil {
		return err
	}
	r.rules, r.validators = payment.RulesOf(r.Sim.System.Trial), r.Sim.System.Trial.Validators
	r.enrol()
	for _, id := range node.Range(r.Sim.System.Spec.Nodes()) {
		if int(id) >= r.n {
			r.clients = append(r.clients, newClient(r, id))
			r.Sim.Install(id, r.client(id))
		} else if r.honest(id) {
			r.Sim.Install(id, f.watch(id))
		}
	}
	for i := range uint64(workingFunds) {
		r.funds = append(r.funds, r.rules.Genesis.Fund(i))
		r.donate(r.rng, reflect.ValueOf(r.funds[i]))
	}
	r.donate(r.rng, reflect.ValueOf(r.rules.Genesis.Fund(r.rules.Genesis.Funds))) // It lies just beyond the end.
	return nil
}

// contend makes the workload's moves under the faults, and runs until the nodes have come to rest.
func (r *run) contend() error {
	for range r.moves {
		r.after(r.rng.Within(r.Heals*2/3), r.move)
	}
	r.after(r.Heals, func() { r.Log("the network heals") })
	return r.rest()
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

// A handler is a validator, which has no timers.
type handler func(now time.Duration, in node.Inbound, out *node.Outbox)

func (h handler) Handle(now time.Duration, in node.Inbound, out *node.Outbox) { h(now, in, out) }
func (handler) Tick(time.Duration, *node.Outbox)                              {}
func (handler) Wake() time.Duration                                           { return node.Never }
