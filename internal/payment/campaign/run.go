package campaign

import (
	"context"
	"crypto/sha256"
	"fmt"
	"hash"
	"runtime/debug"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/runtime/sim"
	"github.com/stealthdust/testbed/internal/runtime/sim/cost"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

const (
	maxFindings = 20
	// A run that has not come to rest within these has a livelock. Both are over ten times what any run has needed.
	maxEvents = 20_000_000
	maxTime   = time.Hour
)

// A run is one schedule as it is played.
type run struct {
	*schedule
	sim     *sim.Sim
	rules   *ledger.Rules
	weather *weather
	dice    dice
	// events counts those of the simulator, and due the moves that wait for their time.
	events, due int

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

	counts          Counts
	trace           hash.Hash
	story, findings []string
}

// An outcome is what remains of a run.
type outcome struct {
	protocol    experiment.Protocol
	counts      Counts
	trace       []byte
	failure     *Failure
	interrupted bool
}

func newRun(s *schedule) *run {
	return &run{
		schedule: s, dice: newDice(s.seed, "moves"), trace: sha256.New(),
		orders: map[digest.Sum]int{}, settling: map[digest.Sum]int{},
		ordered: map[ledger.Transaction]bool{}, sold: map[ledger.Transaction]bool{}, released: map[ledger.Transaction]bool{},
		reconciled: map[digest.Sum]bool{}, worthless: map[digest.Sum]bool{},
	}
}

// judge builds the nodes and calls play. An error or a panic in either is a finding.
func (r *run) judge(ctx context.Context, play func() error) (o outcome) {
	defer func() {
		if cause := recover(); cause != nil {
			r.findings = append(r.findings, fmt.Sprintf("panic: %v\n%s", cause, debug.Stack()))
		}
		o.protocol, o.counts, o.trace = r.protocol, r.counts, r.trace.Sum(nil)
		if len(r.findings) > 0 {
			o.failure = &Failure{Seed: r.seed, Protocol: r.protocol, Setting: r.describe(), Story: r.story, Findings: r.findings}
		}
	}()
	err := r.setUp(ctx)
	if err == nil {
		err = play()
	}
	if o.interrupted = err != nil && ctx.Err() != nil; err != nil && !o.interrupted {
		r.findings = append(r.findings, err.Error())
	}
	return o
}

func (r *run) setUp(ctx context.Context) error {
	trial, err := r.trial()
	if err != nil {
		return err
	}
	if r.sim, err = sim.New(ctx, trial, nil, cost.BuiltIn()); err != nil {
		return err
	}
	r.rules = payment.RulesOf(r.sim.System.Trial)
	r.weather = &weather{
		run: r, dice: newDice(r.seed, "weather"), mute: node.NewSet(r.n),
		latest: map[[2]node.ID]time.Duration{}, stalled: map[node.ID]time.Duration{},
	}
	r.sim.Watch(r.weather.see)
	r.sim.Disturb = r.weather.carry
	for _, id := range node.Range(r.sim.System.Spec.Nodes()) {
		if int(id) >= r.n {
			r.clients = append(r.clients, newClient(r, id))
			r.sim.Install(id, r.client(id))
		} else if r.honest(id) {
			m := newMonitor(r, id)
			r.monitors = append(r.monitors, m)
			r.sim.Install(id, m)
		}
	}
	for _, t := range r.traitors {
		r.after(t.from, func() { r.corrupt(t) })
	}
	for i := range uint64(workingFunds) {
		r.funds = append(r.funds, r.rules.Genesis.Fund(i))
	}
	return nil
}

// play takes the run through its storm, and through what must work once the network has healed.
func (r *run) play() error {
	// Money that was lost matters even if the run never came to rest.
	defer r.audit()
	defer r.checkViews()
	for range r.moves {
		r.after(r.dice.within(r.storm*2/3), r.move)
	}
	r.after(r.storm, func() { r.tell("the network heals") })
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
	r.sim.At(r.sim.Now()+wait, func() {
		r.due--
		move()
	})
}

func (r *run) env(id node.ID) plugin.Env {
	env, err := r.sim.System.Env(id, r.sim.Secrets(id))
	if err != nil { // The simulator has built the same one before.
		panic(err)
	}
	return env
}

// fresh returns an honest machine for a node, with no history.
func (r *run) fresh(id node.ID) node.Machine {
	machine, err := r.sim.System.Honest(id, r.sim.Secrets(id))
	if err != nil { // The simulator has built the same one before.
		panic(err)
	}
	return machine
}

func (r *run) tell(format string, args ...any) {
	line := fmt.Sprintf("%8.3fs  %s", r.sim.Now().Seconds(), fmt.Sprintf(format, args...))
	r.story = append(r.story, line)
	r.trace.Write([]byte(line))
}

func (r *run) find(format string, args ...any) {
	if finding := fmt.Sprintf(format, args...); len(r.findings) < maxFindings && !slices.Contains(r.findings, finding) {
		r.findings = append(r.findings, finding)
	}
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
