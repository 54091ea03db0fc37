package campaign

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

const (
	buyers, sellers = 3, 2
	// The workload begins with workingFunds, two for each buyer. The next fund is the first buyer's, and is
	// left untouched until the network has healed.
	workingFunds = 2 * buyers
)

// A setting is what a seed decides before the run. The run draws each frame's fate and each move as it goes.
type setting struct {
	n, f, quorum, candidates, threshold, fractions int
	eta                                            float64
	owners, hops, paths, frameBytes, cover         int
	receipts, padding                              bool
	batch, retry                                   time.Duration

	// corrupt counts the Byzantine validators. The first buyer and the first seller are never among byzantineClients.
	corrupt, moves   int
	byzantineClients []node.ID
}

// draw decides the setting and the faults, describes them, and returns their trial.
func (r *run) draw() (experiment.Trial, error) {
	s, g := &r.setting, schedule.NewRNG(r.Seed, "schedule")
	s.n = schedule.Pick(g, 5, 5, 5, 5, 6, 6, 7, 8, 9, 9, 9, 10, 13)
	if s.f = (s.n - 1) / 4; g.Chance(0.2) {
		s.f = g.IntN(s.f + 1)
	}
	r.DrawFaults(g, s.n, s.f, s.n+buyers+sellers, behaviours...)
	s.corrupt = len(r.Byzantine)
	for i := range buyers + sellers {
		if i != 0 && i != buyers && g.Chance(0.6) {
			s.byzantineClients = append(s.byzantineClients, node.ID(s.n+i))
		}
	}
	s.drawQuorums(g)
	s.owners, s.moves = schedule.Pick(g, 1, 1, 2, 2, 3), g.Between(4, 20)
	s.hops, s.paths, s.cover = schedule.Pick(g, 0, 0, 1, 1, 2), g.Between(1, 3), schedule.Pick(g, 0, 0, 0, 0, 1)
	s.frameBytes = schedule.Pick(g, gossip.MinFrameBytes, gossip.MinFrameBytes, 4<<10, 64<<10)
	s.receipts, s.padding = g.Chance(0.5), g.Chance(0.5)
	s.batch, s.retry = schedule.Pick(g, 0, schedule.Link/5, schedule.Link), schedule.Pick(g, 10*schedule.Link, 20*schedule.Link, 30*schedule.Link)

	trial, err := r.trial()
	for i, key := range r.keys() {
		r.Setting = slices.Insert(r.Setting, i, strings.ReplaceAll(key, "\n", ", "))
	}
	r.Describe("clients: %d to %d, of which %v are Byzantine", s.n, s.n+buyers+sellers-1, s.byzantineClients)
	r.Describe("certain: that views hold every payment: %t; that no fund is overspent: %t", s.viewsHold(), s.fundsHold())
	return trial, err
}

// drawQuorums mostly takes the least T and s2 that leave nothing to chance, where a slip in a rule shows soonest.
// Otherwise quorums are thin, so that views do miss payments and the rules for that are put to work.
func (s *setting) drawQuorums(g schedule.RNG) {
	s.threshold = s.f + s.corrupt + schedule.Pick(g, 1, 1, 1, 2)
	if g.Chance(0.4) {
		s.threshold = g.Between(1, max(1, s.f+s.corrupt))
	}
	s.quorum = min(s.n, s.threshold+schedule.Pick(g, 0, 0, 1, 1, 2))
	s.candidates = s.quorum
	if fewest := (4*s.quorum + 2) / 3; fewest <= s.n && g.Chance(0.4) {
		s.eta, s.candidates = 0.25, fewest
	}
	if g.Chance(0.3) {
		s.candidates = g.Between(s.candidates, s.n)
	}
	s.fractions = g.Between(1, 3)
	if s.threshold > s.corrupt && (s.viewsHold() || g.Chance(0.5)) {
		s.fractions = s.mostPayments() + schedule.Pick(g, 0, 0, 0, 1)
	}
}

// viewsHold reports whether every view must hold every completed payment. A view can lack the records of f honest
// validators, and those of the corrupt.
func (s *setting) viewsHold() bool { return s.threshold > s.f+s.corrupt }

// mostPayments is the most that a fund can yield, since each honest validator validates one. It needs T above
// the number of Byzantine validators.
func (s *setting) mostPayments() int {
	return (s.n - s.corrupt) / (s.threshold - s.corrupt)
}

// fundsHold reports whether no fund can yield more than s2 payments.
func (s *setting) fundsHold() bool {
	return s.threshold > s.corrupt && s.fractions >= s.mostPayments()
}

// sellersSafe reports whether an honest seller must be able to redeem each of its payments.
func (s *setting) sellersSafe() bool { return s.viewsHold() && s.fundsHold() }

func (r *run) honest(id node.ID) bool {
	return !slices.Contains(r.byzantineClients, id) && !slices.ContainsFunc(r.Byzantine, func(v *schedule.Byzantine) bool { return v.ID == id })
}

// keys returns the schedule's part that an experiment file can say, as lines of one.
func (r *run) keys() []string {
	return []string{
		fmt.Sprintf("protocol: %s", r.Protocol.Name),
		fmt.Sprintf("validators: %d\nfaulty: %d\nquorum: %d\ncandidates: %d\neta: %v\nthreshold: %d\nfractions: %d\nreceipts: %t",
			r.n, r.f, r.quorum, r.candidates, r.eta, r.threshold, r.fractions, r.receipts),
		fmt.Sprintf("network: {delay: %v, batch: %v, batchBytes: %d, padding: %t, hops: %d, paths: %d, cover: %d, retry: %v}",
			schedule.Link, r.batch, r.frameBytes, r.padding, r.hops, r.paths, r.cover, r.retry),
		fmt.Sprintf("load: {buyers: %d, sellers: %d, owners: %d, deadline: %v, settleDeadline: %[4]v}", buyers, sellers, r.owners, schedule.Deadline),
	}
}

// trial returns the schedule's, and takes over the values that its protocol fixes.
func (r *run) trial() (experiment.Trial, error) {
	// The load never runs. Its length sets the number of genesis funds.
	e, err := experiment.Parse("campaign", []byte(strings.Join(r.keys(), "\n")), "runtime=sim", "crypto=modelled",
		fmt.Sprintf("seed=%d", r.Seed%(1<<53)), fmt.Sprintf("load.rate=%d", workingFunds+1), "load.duration=1s", "load.warmup=0s")
	if err != nil {
		return experiment.Trial{}, err
	}
	if p := &e.Trials[0].Params; p.Ignores("quorum") { // The checks must go by what runs, and not by what was drawn.
		r.quorum, r.candidates, r.eta, r.threshold, r.fractions = p.Quorum, p.Candidates, p.Eta, p.Threshold, p.Fractions
		r.hops, r.paths, r.cover = p.Network.Hops, p.Network.Paths, int(p.Network.Cover)
		r.receipts, r.padding = p.Receipts, p.Network.Padding
	}
	return e.Trials[0], nil
}
