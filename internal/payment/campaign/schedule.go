package campaign

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

const (
	link = 10 * time.Millisecond
	// deadline leaves a healed network time for three repeats of the slowest retry.
	deadline = 3 * time.Second

	buyers, sellers = 3, 2
	// The workload begins with workingFunds, two for each buyer. The next fund is the first buyer's, and is
	// left untouched until the network has healed.
	workingFunds = 2 * buyers
)

// A schedule is what a seed decides before the run. The run draws each frame's fate and each move as it goes.
type schedule struct {
	seed     uint64
	protocol experiment.Protocol

	n, f, quorum, candidates, threshold, fractions int
	eta                                            float64
	owners, hops, paths, frameBytes, cover         int
	receipts, padding                              bool
	batch, retry                                   time.Duration

	climate
	traitors []traitor
	// rogues holds the Byzantine clients. The first buyer and the first seller are never among them.
	rogues []node.ID
	moves  int
}

// A traitor is a validator that is honest until a given time.
type traitor struct {
	id      node.ID
	conduct conduct
	from    time.Duration
}

func draw(seed uint64, protocols []experiment.Protocol) *schedule {
	// The protocol has dice of its own, so that naming it alone replays the seed.
	protocols = slices.Compact(slices.Sorted(slices.Values(protocols)))
	s := &schedule{seed: seed, protocol: pick(newDice(seed, "protocol"), protocols...)}
	d := newDice(seed, "schedule")
	s.n = pick(d, 5, 5, 5, 5, 6, 6, 7, 8, 9, 9, 9, 10, 13)
	if s.f = (s.n - 1) / 4; d.chance(0.2) {
		s.f = d.IntN(s.f + 1)
	}
	s.climate = drawClimate(d, s.n+buyers+sellers)
	s.drawByzantine(d)
	s.drawQuorums(d)
	s.owners, s.moves = pick(d, 1, 1, 2, 2, 3), d.between(4, 20)
	s.hops, s.paths, s.cover = pick(d, 0, 0, 1, 1, 2), d.between(1, 3), pick(d, 0, 0, 0, 0, 1)
	s.frameBytes = pick(d, gossip.MinFrameBytes, gossip.MinFrameBytes, 4<<10, 64<<10)
	s.receipts, s.padding = d.chance(0.5), d.chance(0.5)
	s.batch, s.retry = pick(d, 0, link/5, link), pick(d, 10*link, 20*link, 30*link)
	return s
}

func (s *schedule) drawByzantine(d dice) {
	count := s.f
	if d.chance(0.25) {
		count = d.IntN(s.f + 1)
	}
	for _, id := range d.some(count, s.n).Members(s.n) {
		t := traitor{id: id, conduct: pick(d, silent, garbage, amnesiac, twins, selective, accomplice, accomplice)}
		if d.chance(0.25) {
			t.from = link + d.within(s.storm-link)
		}
		s.traitors = append(s.traitors, t)
	}
	for i := range buyers + sellers {
		if i != 0 && i != buyers && d.chance(0.6) {
			s.rogues = append(s.rogues, node.ID(s.n+i))
		}
	}
}

// drawQuorums mostly takes the least T and s2 that leave nothing to chance, where a slip in a rule shows soonest.
// Otherwise quorums are thin, so that views do miss payments and the rules for that are put to work.
func (s *schedule) drawQuorums(d dice) {
	corrupt := len(s.traitors)
	s.threshold = s.f + corrupt + pick(d, 1, 1, 1, 2)
	if d.chance(0.4) {
		s.threshold = d.between(1, max(1, s.f+corrupt))
	}
	s.quorum = min(s.n, s.threshold+pick(d, 0, 0, 1, 1, 2))
	s.candidates = s.quorum
	if fewest := (4*s.quorum + 2) / 3; fewest <= s.n && d.chance(0.4) {
		s.eta, s.candidates = 0.25, fewest
	}
	if d.chance(0.3) {
		s.candidates = d.between(s.candidates, s.n)
	}
	s.fractions = d.between(1, 3)
	if s.threshold > corrupt && (s.viewsHold() || d.chance(0.5)) {
		s.fractions = s.mostPayments() + pick(d, 0, 0, 0, 1)
	}
}

// viewsHold reports whether every view must hold every completed payment. A view can lack the records of f honest
// validators, and those of the corrupt.
func (s *schedule) viewsHold() bool { return s.threshold > s.f+len(s.traitors) }

// mostPayments is the most that a fund can yield, since each honest validator validates one. It needs T above
// the number of traitors.
func (s *schedule) mostPayments() int {
	return (s.n - len(s.traitors)) / (s.threshold - len(s.traitors))
}

// fundsHold reports whether no fund can yield more than s2 payments.
func (s *schedule) fundsHold() bool {
	return s.threshold > len(s.traitors) && s.fractions >= s.mostPayments()
}

// sellersSafe reports whether an honest seller must be able to redeem each of its payments.
func (s *schedule) sellersSafe() bool { return s.viewsHold() && s.fundsHold() }

func (s *schedule) honest(id node.ID) bool {
	return !slices.Contains(s.rogues, id) && !slices.ContainsFunc(s.traitors, func(t traitor) bool { return t.id == id })
}

// keys returns the schedule's part that an experiment file can say, as lines of one.
func (s *schedule) keys() []string {
	return []string{
		fmt.Sprintf("protocol: %s", s.protocol),
		fmt.Sprintf("validators: %d\nfaulty: %d\nquorum: %d\ncandidates: %d\neta: %v\nthreshold: %d\nfractions: %d\nreceipts: %t",
			s.n, s.f, s.quorum, s.candidates, s.eta, s.threshold, s.fractions, s.receipts),
		fmt.Sprintf("network: {delay: %v, batch: %v, batchBytes: %d, padding: %t, hops: %d, paths: %d, cover: %d, retry: %v}",
			link, s.batch, s.frameBytes, s.padding, s.hops, s.paths, s.cover, s.retry),
		fmt.Sprintf("load: {buyers: %d, sellers: %d, owners: %d, deadline: %v, settleDeadline: %[4]v}", buyers, sellers, s.owners, deadline),
	}
}

// trial returns the schedule's, and takes over the values that its protocol fixes.
func (s *schedule) trial() (experiment.Trial, error) {
	// The load never runs. Its length sets the number of genesis funds.
	e, err := experiment.Parse("campaign", []byte(strings.Join(s.keys(), "\n")), "runtime=sim", "crypto=modelled",
		fmt.Sprintf("seed=%d", s.seed%(1<<53)), fmt.Sprintf("load.rate=%d", workingFunds+1), "load.duration=1s", "load.warmup=0s")
	if err != nil {
		return experiment.Trial{}, err
	}
	if p := &e.Trials[0].Params; p.Ignores("quorum") { // The checks must go by what runs, and not by what was drawn.
		s.quorum, s.candidates, s.eta, s.threshold, s.fractions = p.Quorum, p.Candidates, p.Eta, p.Threshold, p.Fractions
		s.hops, s.paths, s.cover = p.Network.Hops, p.Network.Paths, int(p.Network.Cover)
		s.receipts, s.padding = p.Receipts, p.Network.Padding
	}
	return e.Trials[0], nil
}

func (s *schedule) describe() []string {
	var lines []string
	for _, key := range s.keys() {
		lines = append(lines, strings.ReplaceAll(key, "\n", ", "))
	}
	lines = append(lines, s.forecast(s.n+buyers+sellers)...)
	for _, t := range s.traitors {
		lines = append(lines, fmt.Sprintf("validator %d: %s from %v", t.id, t.conduct, t.from))
	}
	return append(lines,
		fmt.Sprintf("clients: %d to %d, of which %v are Byzantine", s.n, s.n+buyers+sellers-1, s.rogues),
		fmt.Sprintf("certain: that views hold every payment: %t; that no fund is overspent: %t", s.viewsHold(), s.fundsHold()))
}
