package campaign

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A rivalRun is a run of fastpay, budget or poll.
type rivalRun struct {
	*run
	// aggregate is true if witness certificates are BLS aggregates.
	aggregate bool

	// petitions holds those that an honest validator has granted, by their statement. Of those, lists holds the ones that
	// asked for witnesses, and drafts the others.
	petitions map[digest.Sum]*petition
	lists     []ledger.Basis
	drafts    []*petition
	// These hold all that the signatures so far would certify: the versions of each fund, and the final payments.
	versions map[digest.Sum][]ledger.Certified
	final    []ledger.Transaction

	// acknowledged holds the honest validators of fastpay that have carried out each payment.
	acknowledged map[ledger.Transaction]node.Set

	// orders holds all that were sent, valid or not, and purses what each honest owner has signed.
	orders []ledger.Order
	purses map[purseID]purse
	// owed holds the payments that their sellers must be able to redeem, and paid those that they have.
	owed, paid map[ledger.Transaction]bool
}

// playRival takes a run through its faults. On the healed network honest clients then finish their operations, spend all
// that they may of each fund that is left to them, and finish again.
func playRival(base *schedule.Run) error {
	r := &rivalRun{
		run: newRun(base, rivalCounters), petitions: map[digest.Sum]*petition{}, versions: map[digest.Sum][]ledger.Certified{},
		acknowledged: map[ledger.Transaction]node.Set{},
		purses:       map[purseID]purse{}, owed: map[ledger.Transaction]bool{}, paid: map[ledger.Transaction]bool{},
	}
	if err := r.start(r); err != nil {
		return err
	}
	for i := range uint64(workingFunds + 1) {
		r.know(r.rules.Genesis.Fund(i))
	}
	defer r.audit()
	r.after(r.Heals, r.desert)
	for _, phase := range []func() error{r.contend, r.catchUp, r.spendAll, r.catchUp} {
		if err := phase(); err != nil {
			return err
		}
	}
	for _, tx := range slices.SortedFunc(maps.Keys(r.owed), ledger.Compare) {
		if r.Counts[salesOwed]++; !r.paid[tx] {
			r.Find("liveness: on the healed network, honest client %d cannot redeem payment %s", tx.Seller, short(tx.ID()))
		}
	}
	return nil
}

func (r *rivalRun) draw() (experiment.Trial, error) {
	g := schedule.NewRNG(r.Seed, "schedule")
	r.n = schedule.Pick(g, 4, 4, 4, 4, 5, 5, 6, 7, 7, 7, 8, 9, 10, 13)
	r.drawFaults(g, (r.n-1)/3, append(slices.Clone(schedule.Behaviours), r.tamperer(), r.accomplice(), r.accomplice(), r.accomplice()))
	r.owners, r.moves, r.aggregate = schedule.Pick(g, 1, 1, 2, 3), g.Between(6, 24), g.Chance(0.5)
	// The least q is where a slip in a rule shows soonest.
	q := func(least int) int { return schedule.Pick(g, least, g.Between(least, r.n-r.f)) }
	form := map[bool]string{false: "signatures", true: "bls"}[r.aggregate]
	var own string
	switch {
	case r.kind == payment.Accounts:
		r.owners, own = 1, fmt.Sprintf("fastpay: {threshold: %d, certificates: %s}", q((r.n+r.f)/2+1), form)
	case !r.Protocol.Traits.Secret:
		own = fmt.Sprintf("budget: {threshold: %d, certificates: %s, ask: %s}", q(2*r.f+1), form, schedule.Pick(g, "all", "enough"))
	default:
		if r.threshold = 2*r.f + r.corrupt + 1; g.Chance(0.4) {
			r.threshold = g.Between(1, r.threshold)
		}
		r.quorum = schedule.Pick(g, r.n, g.Between(r.threshold, r.n))
		own = fmt.Sprintf("quorum: %d\nthreshold: %d\neta: 0\npoll: {certificates: %s}", r.quorum, r.threshold, form)
	}
	parallel := schedule.Pick(g, 1, 3)
	r.standIns = g.Chance(0.25) && r.kind != payment.Accounts
	keys := []string{
		fmt.Sprintf("protocol: %s\nvalidators: %d\nfaulty: %d\nparallel: %d", r.Protocol.Name, r.n, r.f, parallel), own,
		fmt.Sprintf("network: {delay: %v, batch: %v, retry: %v}",
			schedule.Link, schedule.Pick(g, 0, schedule.Link/5, schedule.Link), schedule.Link*schedule.Pick[time.Duration](g, 10, 20, 30)),
		r.load(),
	}
	r.describe(keys)
	r.Describe("certain: that an honest seller can redeem all that it accepts: %t", !r.thin())
	return r.parse(keys, parallel)
}

// thin reports whether a sample can convince a seller while fewer than 2f+1 honest validators are witnesses.
func (r *rivalRun) thin() bool { return r.Protocol.Traits.Secret && r.threshold <= 2*r.f+r.corrupt }

// desert may silence the Byzantine validators, so that clients need those that have missed what came before.
func (r *rivalRun) desert() {
	if r.rng.Chance(0.5) {
		r.Log("the Byzantine validators fall silent")
		for _, v := range r.Byzantine {
			r.Sim.Install(v.ID, handler(func(time.Duration, node.Inbound, *node.Outbox) {}))
		}
	}
}

// catchUp demands the settlements. A redeem may hold payments that nobody owes, so those are judged by the payment.
func (r *rivalRun) catchUp() error {
	requests, err := r.finish()
	for _, q := range requests {
		if err == nil && q.funds != nil {
			r.demand(q)
		}
	}
	return err
}

// spendAll pays from the untouched fund, and from each open one whose owners are all honest. Payments take turns, so that
// no seller sheds one.
func (r *rivalRun) spendAll() error {
	untouched := r.untouched()
	for _, fund := range append(slices.Clone(r.funds), untouched) {
		spoils := func(id node.ID) bool { return !r.honest(id) || r.client(id).closed[fund.ID] }
		if fund.ID != untouched.ID && slices.ContainsFunc(fund.Owners, spoils) {
			continue
		}
		for _, id := range fund.Owners {
			left := r.left(r.client(id), fund)
			if left == 0 || !r.honest(id) {
				continue
			}
			tx := r.buy(r.client(id), fund, r.clients[schedule.Pick(r.rng, 0, buyers)], left)
			if err := r.rest(); err != nil {
				return err
			}
			if r.Counts[probePaid]++; !r.sold[tx] {
				r.Find("liveness: on the healed network, payment %s between honest clients fails", short(tx.ID()))
			}
		}
	}
	return nil
}

// audit has the auditor judge what the clients hold and what the notary has assembled. Its findings come first.
func (r *rivalRun) audit() {
	others := r.Findings
	r.Findings = nil
	defer func() { r.Findings = append(r.Findings, others...) }()

	// The auditor owes a corrupt seller only what has a witness certificate, which is also the rule for a thin sample.
	history := plugin.History{Corrupt: node.NewSet(len(r.keys))}
	for _, c := range r.clients {
		if !c.honest || r.thin() {
			history.Corrupt.Add(c.id)
		}
	}
	for _, event := range r.history.Events {
		if e, ok := event.Value.(*payment.Redeemed); ok { // Validators are right to refuse some lists.
			owed := *e
			owed.Refused = slices.DeleteFunc(slices.Clone(e.Refused), func(tx ledger.Transaction) bool { return !r.owed[tx] })
			event.Value = &owed
		}
		history.Events = append(history.Events, event)
	}
	verdict, _, err := payment.Examine(r.Sim.System.Evidence(history))
	if err != nil {
		r.Find("%v", err)
	}
	for _, finding := range verdict.Findings {
		r.Find("audit: %s", finding)
	}
	if r.Counts[certificatesAudited] += uint64(verdict.Certificates); !r.thin() {
		r.Counts[sellersChecked]++
	}
	for tx := range r.sold {
		if r.honest(tx.Seller) && !r.paid[tx] {
			r.Counts[salesLost]++
		}
	}
}
