package campaign

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

const (
	buyers, sellers = 3, 2
	// The workload begins with workingFunds, two for each buyer. The next fund is the first buyer's, and is
	// left untouched until the network has healed.
	workingFunds = 2 * buyers
)

// A setting is what a seed decides before the run, in the fields that its protocol reads. The run draws each frame's fate
// and each move as it goes.
type setting struct {
	n, f, quorum, candidates, threshold, fractions int
	eta                                            float64
	owners, hops, paths, frameBytes, cover         int
	receipts, padding, standIns                    bool
	capRedeems, decoys                             bool
	roundQueries                                   int
	batch, retry, rounds                           time.Duration

	// corrupt counts the Byzantine validators. The first buyer and the first seller are never among byzantineClients.
	corrupt, moves   int
	byzantineClients []node.ID
}

// drawFaults decides f, which is mostly the largest that n allows, the network's faults, and who is Byzantine.
func (r *run) drawFaults(g schedule.RNG, largest int, behaviours []schedule.Behaviour) {
	if r.f = largest; g.Chance(0.2) {
		r.f = g.IntN(r.f + 1)
	}
	r.DrawFaults(g, r.n, r.f, r.n+buyers+sellers, behaviours...)
	r.corrupt = len(r.Byzantine)
	for i := range buyers + sellers {
		if i != 0 && i != buyers && g.Chance(0.6) {
			r.byzantineClients = append(r.byzantineClients, node.ID(r.n+i))
		}
	}
}

func (r *run) honest(id node.ID) bool {
	return !slices.Contains(r.byzantineClients, id) && !slices.ContainsFunc(r.Byzantine, func(v *schedule.Byzantine) bool { return v.ID == id })
}

// untouched returns the fund that no one uses until the network has healed.
func (r *run) untouched() ledger.Certified { return r.rules.Genesis.Fund(workingFunds) }

// load returns the line of an experiment file that describes the clients.
func (r *run) load() string {
	return fmt.Sprintf("load: {buyers: %d, sellers: %d, owners: %d, certified: %t, deadline: %v, settleDeadline: %[5]v}",
		buyers, sellers, r.owners, r.standIns, schedule.Deadline)
}

// parse returns the trial for the lines of an experiment file, in which parallel has the given value.
func (r *run) parse(keys []string, parallel int) (experiment.Trial, error) {
	// The load never runs. Its length sets the number of genesis funds.
	e, err := experiment.Parse("campaign", []byte(strings.Join(keys, "\n")), "runtime=sim", "crypto=modelled",
		fmt.Sprintf("seed=%d", r.Seed%(1<<53)), fmt.Sprintf("load.rate=%d", (workingFunds+1)*parallel), "load.duration=1s", "load.warmup=0s")
	if err != nil {
		return experiment.Trial{}, err
	}
	return e.Trials[0], nil
}

// describe puts the keys before the faults, and the clients after them.
func (r *run) describe(keys []string) {
	for i, key := range keys {
		r.Setting = slices.Insert(r.Setting, i, strings.ReplaceAll(key, "\n", ", "))
	}
	r.Describe("clients: %d to %d, of which %v are Byzantine", r.n, r.n+buyers+sellers-1, r.byzantineClients)
}
