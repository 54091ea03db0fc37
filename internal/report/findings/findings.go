// Package findings says in a few sentences what a sweep found.
//
// It compares protocols only at settings that they share, and claims a difference only beyond the intervals.
// It does not rank times that the host set, nor those of a saturated system, nor operations that mostly failed. Settings beyond the model
// are kept apart, and so are clocks.
package findings

import (
	"fmt"
	"slices"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/internal/sweep/diagnosis"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A Summary opens a report, and ends the terminal's table. Its text is free of control characters.
type Summary struct {
	// Findings opens with what went wrong, and for a comparison of runs has nothing else.
	Findings []Finding
	// Notes says what the findings cover, and what they rest on.
	Notes []string
	Audit Audit
	// Cautions says what a reader must know before taking the tables at their word.
	Cautions []string
}

// A Finding is what there is to say on a topic, in a line for each rival, protocol or attack.
type Finding struct {
	Topic string
	Lines []string
}

// New sums a sweep up.
func New(s *pooled.Sweep) Summary {
	v := Summary{Audit: newAudit(s), Cautions: cautions(s)}
	if missing := s.Unfinished(); missing != "" {
		v.Notes = append(v.Notes, "The run is unfinished: "+missing+".")
	}
	if s.Any((*pooled.Point).ClientsMoved) {
		v.Notes = append(v.Notes, "An older release placed the nodes in their regions, and moved the clients with n, so do not compare latencies across n.")
	}
	v.add("Operations that failed", abridged(s.Remarks(func(p *pooled.Point) []string { return first(p.Failures, p.Trials) }))...)
	v.add("Saturation", abridged(s.Remarks(func(p *pooled.Point) []string { return first(p.Saturation, p.Trials) }))...)
	if s.HasCases() || s.Any((*pooled.Point).Planned) { // That a contender has no parameters for a setting is a result.
		v.add("Skipped", skips(s.Skipped)...)
	}
	if s.Runs == nil {
		v.add("Agreement of the clocks", agreement(s)...)
		v.compare(s)
		v.add("Growth with n", growth(s)...)
		for _, part := range s.EachAttack() {
			v.add("Attack: "+format.Text(string(part.Points[0].Params.Adversary.Strategy)), attack(part)...)
		}
	}
	if s.Any(func(p *pooled.Point) bool {
		return p.Main().Completed > 0 && !p.Params.Load.Certified && !p.Params.Ignores("load.certified")
	}) {
		v.Notes = append(v.Notes, "Without load.cycle or load.certified, payments spend genesis funds, so their time and cost leave out the check of a fund's certificate.")
	}
	v.Notes = slices.Concat(v.Notes, cycleNotes(s), clockNotes(s))
	if slices.ContainsFunc(s.Protocols(), experiment.Protocol.Blind) {
		v.Notes = append(v.Notes, "The baseline is a reconstruction of Bazzi and Tucci-Piergiovanni's protocol from its description in the Secret Quorums paper.")
	}
	if s.Any((*pooled.Point).HidingOff) {
		v.Notes = append(v.Notes, "With hiding off, a protocol runs with no ring, no relay or no hold. That saves time and cost, and an observer may then find its quorum.")
	}
	for _, protocol := range seq.Filter(s.Points, everyoneSigns).Protocols() {
		v.Notes = append(v.Notes, "In "+format.Protocol(protocol)+" everyone signs, so it has no quorum to hide, and a payment takes its whole fund.")
	}
	return v
}

// cycleNotes says where a whole cost is not all measured, and who pays nothing to settle.
func cycleNotes(s *pooled.Sweep) (notes []string) {
	whole := s.WholeCosts() != nil
	add := func(layout string, applies func(*pooled.Point) bool) {
		if some := seq.Filter(s.Points, applies).Contenders(); some != nil {
			notes = append(notes, fmt.Sprintf(layout, pooled.List(some)))
		}
	}
	add("Where a settlement or a redeem was not run, as in %s, the whole cost takes its predicted count of messages, and has no bytes or CPU time.",
		func(p *pooled.Point) bool { return whole && p.Cycle.Messages.Whole.Predicted })
	add("There is no settlement in %s, so settling costs nothing there.", (*pooled.Point).NeverSettles)
	return notes
}

// everyoneSigns reports whether a payment protocol fixes its quorum at all validators, and a payment takes its whole fund.
func everyoneSigns(p *pooled.Point) bool {
	return p.TakesWholeFund() && p.Params.Ignores("quorum") && p.Params.Quorum == p.Params.Validators
}

func (v *Summary) add(topic string, lines ...string) {
	if lines = seq.Without(lines, ""); lines != nil {
		v.Findings = append(v.Findings, Finding{topic, lines})
	}
}

// first lets one account stand for all the repeats of a point, whose others differ in their counts.
func first(accounts []string, repeats int) []string {
	if repeats > 1 && accounts != nil {
		return []string{"in one repeat or more, " + accounts[0]}
	}
	return accounts
}

// abridged ends each line as a sentence, and keeps few enough for the findings to be read.
func abridged(lines []string) []string {
	const most = 4
	if more := len(lines) - most; more > 1 {
		lines = append(lines[:most], fmt.Sprintf("summary.csv says the same of %d more points", more))
	}
	return seq.Map(lines, func(line string) string { return line + "." })
}

// compare sets one protocol against each of its rivals, or describes it if it has none.
func (v *Summary) compare(s *pooled.Sweep) {
	load := s.Load()
	if load == nil {
		return
	}
	ours, rivals := sides(load)
	var fixed, searched []match
	topics := topics(s)
	lines := make([][]string, len(topics))
	for _, clock := range load.Clocks() { // No range of figures may span two clocks.
		on, prefix := load.On(clock), ""
		if len(s.Clocks()) > 1 {
			prefix = "With " + format.Clock(clock) + ": "
		}
		matches := map[bool][]match{false: newMatches(on.FixedRates(), ours, rivals), true: newMatches(on.Searches(), ours, rivals)}
		fixed, searched = append(fixed, matches[false]...), append(searched, matches[true]...)
		for i, t := range topics {
			for _, line := range seq.Without(t.lines(t.part(on), matches[t.searched]), "") {
				lines[i] = append(lines[i], prefix+line)
			}
		}
	}
	for i, t := range topics {
		v.add(t.title, lines[i]...)
	}
	if slices.ContainsFunc(fixed, func(m match) bool { return m.left > 0 }) {
		v.add("Beyond the model", failuresBeyond(s.FixedRates())...)
	}
	v.add("Message delays", delays(load))
	if fixed == nil && searched == nil {
		v.Notes = append(v.Notes, "No setting has a usable trial of two protocols, so there is nothing to compare.")
	}
	v.Notes = slices.Concat(v.Notes, caseNotes(load, ours, rivals, slices.Concat(fixed, searched)), scope(fixed, searched))
}

// lines judges each match, or describes the protocols if there is none. s may be nil.
func (t topic) lines(s *pooled.Sweep, matches []match) []string {
	if s == nil || t.moot != nil && t.moot(s) {
		return nil
	}
	if matches == nil {
		return t.describe(s)
	}
	return seq.Map(matches, t.judge)
}

// sides picks the first contender that is no control. Controls are its rivals only if it has no others, or if they are cases.
func sides(s *pooled.Sweep) (ours pooled.Contender, rivals []pooled.Contender) {
	all := s.Contenders()
	if safe := seq.Filter(all, func(c pooled.Contender) bool { return c.Case != "" || !c.Protocol.Control() }); len(safe) > 1 {
		all = safe
	}
	i := max(0, slices.IndexFunc(all, func(c pooled.Contender) bool { return !c.Protocol.Control() }))
	ours = all[i]
	return ours, slices.Delete(all, i, i+1)
}

// scope says which settings the matches cover.
func scope(fixed, searched []match) (notes []string) {
	var rates []float64
	most, left, beyond, once := 0, 0, false, false
	for _, matches := range [][]match{fixed, searched} {
		byRival := map[pooled.Contender]int{} // A rival has a match on each clock.
		for _, m := range matches {
			byRival[m.rival] += m.left
			most, left, beyond = max(most, len(m.pairs)), max(left, byRival[m.rival]), beyond || m.beyond
			once = once || slices.ContainsFunc(m.pairs, func(p pooled.Pair) bool { return p.Ours.Trials == 1 || p.Theirs.Trials == 1 })
		}
	}
	for _, m := range fixed {
		for _, p := range m.pairs {
			rates = append(rates, float64(p.Ours.Params.Load.Rate), float64(p.Theirs.Params.Load.Rate))
		}
	}
	if most > 1 {
		notes = append(notes, fmt.Sprintf("Protocols are compared at like settings only, and ranges run over up to %d of them.", most))
	}
	if rates != nil {
		notes = append(notes, fmt.Sprintf("The offered rate was %s a second.", format.Span(rates, format.Count)))
	}
	if once {
		notes = append(notes, "Where a setting ran once, its interval does not show how runs vary: that takes repeats.")
	}
	if left > 0 {
		notes = append(notes, fmt.Sprintf("The comparison leaves out %s beyond the model.", format.Plural(left, "setting")))
	}
	if beyond {
		notes = append(notes, "All that is compared lies beyond the model, where the protocols promise nothing.")
	}
	return notes
}

func sentence(layout string, parts ...any) string {
	return format.Capital(fmt.Sprintf(layout, parts...)) + "."
}

// of returns a contender's points that have figures.
func of(s *pooled.Sweep, c pooled.Contender) pooled.Points {
	return seq.Filter(s.Of(c), func(p *pooled.Point) bool { return p.Trials > 0 })
}

// cautions says what a reader must know before taking the comparison at its word.
func cautions(s *pooled.Sweep) []string {
	all, hint := s.Main().Plural(), ""
	if s.Any(func(p *pooled.Point) bool { return p.Main().HostBound && p.Clock() == experiment.RealClock }) {
		hint = " " + BusyHostHint
	}
	var list []string
	for _, c := range []struct {
		applies func(*pooled.Point) bool
		text    string
	}{
		{func(p *pooled.Point) bool { return p.Main().HostBound }, all + " were host-bound: the machine set their figures." + hint},
		{(*pooled.Point).Saturated, "the system was saturated: its figures depend on the window or the deadline."},
		{func(p *pooled.Point) bool { return p.Main().Shed > 0 }, "an overloaded system shed " + all + ": it turned them away, and they count as failed."},
		{(*pooled.Point).ManyOverruns, "many held replies were not ready when their hold ended, so their timing may give the quorum away."},
		{func(p *pooled.Point) bool { return p.InAnyRepeat(diagnosis.ManyMissedRefills) },
			"validators had too little idle time to prepare proofs, and lived off the stock that they began with: the figures are better than a longer trial's."},
		{func(p *pooled.Point) bool { return p.InAnyRepeat(diagnosis.RanOutOfProofs) }, "validators ran out of prepared proofs and made whole ones, so late replies may give members away."},
		{func(p *pooled.Point) bool { return p.BeyondModel }, "more than f validators are corrupt or restart with no store, which is beyond the model."},
		{(*pooled.Point).Drifted, all + " drifted: their figures are not a steady state."},
		{(*pooled.Point).HasTimedFaults, "faults begin or end during the load: the figures mix the times with and without them, which the timelines show apart."},
	} {
		if count := seq.Count(s.Points, c.applies); count > 0 {
			list = append(list, fmt.Sprintf("At %d of %s, %s", count, format.Plural(len(s.Points), "point"), c.text))
		}
	}
	return list
}
