// Package pooled pools the trials of a run into points, and finds the points that may be compared.
//
// A point is one combination of parameters with all its repeats. Quantiles come from the repeats' raw
// samples taken together, counts are summed, and a figure per operation is weighted by the operations
// behind it: those that were sent and not shed. A trial that is not ok enters no figure.
// NaN stands for no data.
//
// A point that ignores a key has no value for it, and matches every value: the baseline is the partner
// of StealthDust at each V_m. The exception is crypto: a baseline that ran with real cryptography matches
// every ring VRF, but not modelled.
//
// A key that differs only between cases is not swept: it is part of what each case stands for.
package pooled

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/pkg/experiment"
)

const (
	// ProtocolKey is the key that a comparison is across. A point's value for it stands for its Contender.
	ProtocolKey = "protocol"
	// StrategyKey is the key that tells attacks from each other and from a load.
	StrategyKey = "adversary.strategy"
	// RateKey is the key whose value max asks for a search.
	RateKey = "load.rate"
	// BackgroundKey is the rate of the honest payments under an attack.
	BackgroundKey = "adversary.background"
	// SizeKey is n.
	SizeKey = "validators"
	// FaultyKey is f.
	FaultyKey = "faulty"
	// DelayKey is the key that a point over regions ignores.
	DelayKey = "network.delay"
	// RegionsKey names a table of round trips, or is empty.
	RegionsKey = "network.regions"
	// ClockKey is the key that lets one run hold simulated and live trials.
	ClockKey = "clock"
	// BandwidthKey is the key whose value unlimited is no number.
	BandwidthKey = "network.bandwidth"

	cryptoKey, candidatesKey, slowKey = "crypto", "candidates", "node.slow"
)

// A Sweep is the results of one run, or of several side by side.
type Sweep struct {
	// Keys are the swept keys other than the protocol. Those that only some protocols read come last.
	Keys []string
	// Points are sorted by the keys that all protocols read, then by protocol, then by the other keys.
	Points
	// Trials are the trials that the figures come from, and Excluded those that are invalid or ended in an error.
	Trials, Excluded []experiment.Result
	// Planned is how many trials the run has once it is finished, or 0 if that is not known. Parts of a sweep have 0.
	Planned int
	// Runs is nil unless the sweep was made by Join.
	Runs []*Run
	// Credits says where each region table is from, if it says so itself. Parts of a sweep have none.
	Credits []string
	// FolderWarnings says what was left out of the folder, or makes all of it doubtful. Parts of a sweep have none.
	FolderWarnings []string
	// Skipped says which combinations of the experiment have no trial, and why. Parts of a sweep have none.
	Skipped []experiment.Skip

	shared int // how many of Keys all protocols read
}

// New pools results, given the samples of each by its id. At least one must be usable. cases gives the order of
// the experiment's cases.
func New(results []experiment.Result, samples map[string][]experiment.Sample, cases ...string) (*Sweep, error) {
	s := &Sweep{Trials: seq.Filter(results, usable), Excluded: seq.Filter(results, func(r experiment.Result) bool { return !usable(r) })}
	var combinations []experiment.Params
	repeats := map[experiment.Params][]experiment.Result{}
	for _, r := range results {
		if repeats[r.Params] == nil {
			combinations = append(combinations, r.Params)
		}
		repeats[r.Params] = append(repeats[r.Params], r)
	}
	if len(s.Trials) == 0 {
		return nil, whyUnusable(s.Excluded)
	}
	if err := oneWorkload(s.Trials); err != nil {
		return nil, err
	}
	for _, params := range combinations {
		p, err := pool(repeats[params], opsOf(s.Trials[0]), samples)
		if err != nil {
			return nil, err
		}
		s.Points = append(s.Points, p)
	}
	s.introduce(cases)
	s.arrange(nil)
	return s, nil
}

// introduce tells each point what it needs to know of the whole sweep.
func (s *Sweep) introduce(cases []string) {
	s.enter(cases)
	modelled, contenders := s.Any(func(p *Point) bool { return p.Params.Crypto == experiment.Modelled }), s.Contenders()
	for _, p := range s.Points {
		p.besideModelled, p.Among = modelled, contenders
	}
}

// Unfinished says what is missing, if anything is, as in "it has 4 of 9 trials, so ...".
func (s *Sweep) Unfinished() string {
	if finished := len(s.Trials) + len(s.Excluded); finished < s.Planned {
		return fmt.Sprintf("it has %d of %d trials, so points or repeats are missing", finished, s.Planned)
	}
	return ""
}

func whyUnusable(excluded []experiment.Result) error {
	if len(excluded) == 0 {
		return errors.New("no usable trial: none has finished")
	}
	first, fate := excluded[0], "ended in an error"
	if slices.ContainsFunc(excluded, invalid) {
		fate = "ended as invalid or in an error"
	}
	return fmt.Errorf("no usable trial: %s %s, the first (%s) with: %s",
		format.Plural(len(excluded), "trial"), fate, format.Text(first.ID), format.Text(first.Error))
}

// arrange orders the keys and the points so that the protocols of one setting are neighbours. outer holds the keys of the
// sweep that s is a part of. One of those stays an axis even if each case has one value of it left, or unlike points would be paired.
func (s *Sweep) arrange(outer []string) {
	var shared, own []string
	keys := s.sweptInRuns()
	if s.HasCases() {
		keys = seq.Filter(s.AllKeys(), func(key string) bool {
			return slices.Contains(keys, key) || slices.Contains(outer, key) && len(s.Values(key)) > 1
		})
	}
	for _, key := range keys {
		switch {
		case key == ProtocolKey:
		case s.dependsOnProtocol(key):
			own = append(own, key)
		default:
			shared = append(shared, key)
		}
	}
	if s.Runs != nil {
		own = append(own, RunKey)
	}
	s.Keys, s.shared = slices.Concat(shared, own), len(shared)
	order := slices.Concat(shared, []string{ProtocolKey}, own)
	slices.SortStableFunc(s.Points, func(a, b *Point) int { return compareBy(order, a, b) })
}

// swept adds crypto where only the baselines ran, whose real cryptography is no value of that key.
func (ps Points) swept() []string {
	swept := experiment.Swept(seq.Map(ps, func(p *Point) experiment.Params { return p.Params }))
	varies := func(own Points) bool { return len(own.Values(cryptoKey)) > 1 }
	if !slices.Contains(swept, cryptoKey) && slices.ContainsFunc(slices.Collect(maps.Values(ps.byCase())), varies) {
		swept = append(swept, cryptoKey)
	}
	return swept
}

// dependsOnProtocol reports whether only some protocols read a key. Of cases, it is enough that most do for the rows to be grouped by it.
func (s *Sweep) dependsOnProtocol(key string) bool {
	if all := s.Contenders(); s.HasCases() {
		return 2*seq.Count(all, func(c Contender) bool { return s.Of(c).Values(key) != nil }) <= len(all)
	}
	protocols := s.Protocols()
	for _, p := range s.Points {
		other := p.Params
		for _, other.Protocol = range protocols {
			if other.Ignores(key) != p.Params.Ignores(key) {
				return true
			}
		}
	}
	return false
}

// SameGroup reports whether two points agree on every swept key that all protocols read.
func (s *Sweep) SameGroup(a, b *Point) bool { return compareBy(s.Keys[:s.shared], a, b) == 0 }

// Points are some of those of a sweep.
type Points []*Point

// Any reports whether something is true of any point.
func (ps Points) Any(test func(*Point) bool) bool { return slices.ContainsFunc(ps, test) }

// BeyondModel reports whether any point is.
func (ps Points) BeyondModel() bool { return ps.Any(func(p *Point) bool { return p.BeyondModel }) }

func compareBy(keys []string, a, b *Point) int {
	for _, key := range keys {
		if order := compareValues(a.Value(key), b.Value(key)); order != 0 {
			return order
		}
	}
	return 0
}
