package campaign

import (
	"fmt"
	"slices"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func (r *paper) draw() (experiment.Trial, error) {
	s, g := &r.setting, schedule.NewRNG(r.Seed, "schedule")
	s.n = schedule.Pick(g, 5, 5, 5, 5, 6, 6, 7, 8, 9, 9, 9, 10, 13)
	r.drawFaults(g, (s.n-1)/4, append(slices.Clone(behaviours), r.tamperer(), r.fabricator()))
	s.drawQuorums(g)
	s.owners, s.moves = schedule.Pick(g, 1, 1, 2, 2, 3), g.Between(4, 20)
	s.hops, s.paths, s.cover = schedule.Pick(g, 0, 0, 1, 1, 2), g.Between(1, 3), schedule.Pick(g, 0, 0, 0, 0, 1)
	s.frameBytes = schedule.Pick(g, gossip.MinFrameBytes, gossip.MinFrameBytes, 4<<10, 64<<10)
	s.receipts, s.padding, s.standIns = g.Chance(0.5), g.Chance(0.5), g.Chance(0.25)
	s.batch, s.retry = schedule.Pick(g, 0, schedule.Link/5, schedule.Link), schedule.Pick(g, 10*schedule.Link, 20*schedule.Link, 30*schedule.Link)
	if s.capRedeems = g.Chance(0.25); s.capRedeems && s.fundsHold() && g.Chance(0.5) {
		for s.confirmLimit() < s.mostPayments() { // The cap then costs no honest seller its payment.
			s.fractions++
		}
	}
	if r.Protocol.Traits.Secret {
		s.decoys, s.rounds, s.roundQueries = g.Chance(0.25), schedule.Pick(g, 0, 0, 0, 0, schedule.Link/2, 2*schedule.Link), schedule.Pick(g, 2, 16)
	}

	trial, err := r.trial()
	r.describe(r.lines())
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

// confirmLimit is the most payments of a fund that a validator may confirm. It does not call the formula that it is to check.
func (s *setting) confirmLimit() int {
	limit := s.fractions
	for s.capRedeems && limit*(s.n-s.f)/(s.n-2*s.f) > s.fractions {
		limit--
	}
	return limit
}

// sellersSafe reports whether an honest seller must be able to redeem each of its payments.
func (s *setting) sellersSafe() bool { return s.viewsHold() && s.confirmLimit() >= s.mostPayments() }

// lines returns the schedule's part that an experiment file can say, as lines of one.
func (r *paper) lines() []string {
	var rounds string
	if r.rounds > 0 {
		rounds = fmt.Sprintf(", rounds: %v, roundQueries: %d, roundProofs: %[2]d", r.rounds, r.roundQueries)
	}
	return []string{
		fmt.Sprintf("protocol: %s", r.Protocol.Name),
		fmt.Sprintf("validators: %d\nfaulty: %d\nquorum: %d\ncandidates: %d\neta: %v\nthreshold: %d\nfractions: %d\nreceipts: %t\ncapRedeems: %t",
			r.n, r.f, r.quorum, r.candidates, r.eta, r.threshold, r.fractions, r.receipts, r.capRedeems),
		fmt.Sprintf("network: {delay: %v, batch: %v, batchBytes: %d, padding: %t, hops: %d, paths: %d, cover: %d, retry: %v, decoys: %t%s}",
			schedule.Link, r.batch, r.frameBytes, r.padding, r.hops, r.paths, r.cover, r.retry, r.decoys, rounds),
		r.load(),
	}
}

// trial returns the schedule's, and takes over the values that its protocol fixes.
func (r *paper) trial() (experiment.Trial, error) {
	trial, err := r.parse(r.lines(), 1)
	if p := &trial.Params; err == nil && p.Ignores("quorum") { // The checks must go by what runs, and not by what was drawn.
		r.quorum, r.candidates, r.eta, r.threshold, r.fractions = p.Quorum, p.Candidates, p.Eta, p.Threshold, p.Fractions
		r.hops, r.paths, r.cover = p.Network.Hops, p.Network.Paths, int(p.Network.Cover)
		r.receipts, r.padding = p.Receipts, p.Network.Padding
	}
	r.capRedeems = trial.Params.CapRedeems && !trial.Params.Ignores("capRedeems")
	return trial, err
}
