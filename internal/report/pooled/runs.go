package pooled

import (
	"slices"

	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// RunKey tells the runs of a joined sweep apart. It is no key of the experiment file.
const RunKey = "run"

// A Run is one of those that a sweep joins.
type Run struct {
	// Label is short and harmless, and no other run has it.
	Label string
	// Index is its place among the runs.
	Index int
}

// Join sets runs side by side. Their points stay apart, with RunKey as the last of the swept keys. A key that
// differs between the runs but within none is not swept: it is part of what RunKey stands for. The runs must have one workload.
func Join(labels []string, runs []*Sweep) (*Sweep, error) {
	s := new(Sweep)
	var cases []string
	for i, one := range runs {
		cases = append(cases, seq.Map(one.Contenders(), func(c Contender) string { return c.Case })...)
		run := &Run{Label: labels[i], Index: i}
		for _, p := range one.Points {
			p = new(*p)
			p.Run = run
			s.Points = append(s.Points, p)
		}
		s.Trials, s.Excluded = append(s.Trials, run.own(one.Trials)...), append(s.Excluded, run.own(one.Excluded)...)
		s.Runs, s.Credits = append(s.Runs, run), seq.Distinct(append(s.Credits, one.Credits...))
		for _, warning := range one.FolderWarnings {
			s.FolderWarnings = append(s.FolderWarnings, run.Label+": "+warning)
		}
	}
	if err := oneWorkload(s.Trials); err != nil {
		return nil, err
	}
	s.introduce(cases)
	s.arrange(nil)
	return s, nil
}

// own puts the label before each id, since two runs of one experiment have the same ids.
func (r *Run) own(results []experiment.Result) []experiment.Result {
	results = slices.Clone(results)
	for i := range results {
		results[i].ID = r.Label + "/" + results[i].ID
	}
	return results
}

func (r *Run) value() Value {
	if r == nil {
		return Value{Key: RunKey, Ignored: true}
	}
	return Value{Key: RunKey, Text: r.Label, number: float64(r.Index), numeric: true}
}

// In returns the points of one run.
func (ps Points) In(run *Run) Points {
	return seq.Filter(ps, func(p *Point) bool { return p.Run == run })
}

// sweptInRuns returns the keys that some run swept.
func (s *Sweep) sweptInRuns() []string {
	if s.Runs == nil {
		return s.swept()
	}
	swept := slices.Concat(seq.Map(s.Runs, func(run *Run) []string { return s.In(run).swept() })...)
	return seq.Filter(s.AllKeys(), func(key string) bool { return slices.Contains(swept, key) })
}

// KeysOfRuns returns the keys that RunKey stands for, without those that only follow others by their formula.
func (s *Sweep) KeysOfRuns() []string {
	return seq.Without(s.swept(), append([]string{"name", ProtocolKey}, s.Keys...)...)
}

// Axes returns the swept keys of the experiment file.
func (s *Sweep) Axes() []string { return seq.Without(s.Keys, RunKey) }

// Overlays is Settings with the run left free too, so a setting may have the points of several.
func (s *Sweep) Overlays(free string) []Setting {
	return (&Sweep{Keys: s.Axes(), Points: s.Points}).Settings(free)
}

// Series splits the setting's points by contender, and then by run.
func (s Setting) Series() (series []Points) {
	points := slices.Clone(s.Points)
	order := func(a, b *Point) int { return compareBy([]string{ProtocolKey, RunKey}, a, b) }
	slices.SortStableFunc(points, order)
	for i, p := range points {
		if i == 0 || order(points[i-1], p) != 0 {
			series = append(series, nil)
		}
		series[len(series)-1] = append(series[len(series)-1], p)
	}
	return series
}

// RunPairs sets the points of a later run, as Ours, against those of the first. Both of a pair have a usable trial of
// one protocol at one setting, and both ran a load or the same attack.
func (s *Sweep) RunPairs(later *Run) (pairs []Pair) {
	for _, setting := range s.Overlays(ProtocolKey) {
		for _, theirs := range setting.In(s.Runs[0]) {
			for _, ours := range setting.In(later).Of(theirs.Contender) {
				if alike(ours, theirs) && !slices.ContainsFunc(pairs, func(p Pair) bool { return p.Ours == ours && p.Theirs == theirs }) {
					pairs = append(pairs, Pair{Ours: ours, Theirs: theirs})
				}
			}
		}
	}
	return pairs
}

func alike(a, b *Point) bool {
	if a.Trials == 0 || b.Trials == 0 {
		return false
	}
	if a.IsAttack() || b.IsAttack() {
		return a.Params.Adversary.Strategy == b.Params.Adversary.Strategy
	}
	return a.IsSearch() == b.IsSearch()
}
