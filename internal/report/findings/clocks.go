package findings

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// BusyHostHint goes with a host-bound mark on the real clock.
const BusyHostHint = "On the real clock, the cure for a busy host is clock: virtual, which gives each node a CPU of its own."

// agreement sets each clock against the sweep's first. It gives differences and ranks nothing, since a clock is a way
// to measure and no rival.
func agreement(s *pooled.Sweep) (lines []string) {
	clocks := s.Clocks()
	for _, clock := range clocks[1:] {
		for _, t := range []topic{speed(s), highestRate(s)} {
			if part := t.part(s); part != nil {
				pairs := part.ClockPairs(clock, clocks[0])
				for _, m := range t.measures {
					lines = append(lines, m.disagreement(pairs))
				}
			}
		}
	}
	return lines
}

// disagreement gives the largest relative difference within the pairs, and also the largest that the host had no part in.
func (m measure) disagreement(pairs []pooled.Pair) string {
	all := seq.Filter(pairs, func(p pooled.Pair) bool { return m.Value(p.Ours) > 0 && m.Value(p.Theirs) > 0 })
	if len(all) == 0 {
		return ""
	}
	ours, theirs := format.Clock(all[0].Ours.Clock()), format.Clock(all[0].Theirs.Clock())
	text := sentence("in %s, the largest difference of %s from %s over %s is %s",
		cmp.Or(m.Name, "the sustained rate"), ours, theirs, format.Plural(len(all), "point"), m.largest(all))
	free := seq.Filter(all, func(p pooled.Pair) bool { return !m.hostBound(p.Ours) && !m.hostBound(p.Theirs) })
	switch bound := len(all) - len(free); {
	case len(free) == 0:
		text += " The host set the figures at every point."
	case bound > 0:
		text += " " + sentence("without %s it is %s", format.Plural(bound, "host-bound point"), m.largest(free))
	}
	if lone := seq.Count(pairs, func(p pooled.Pair) bool { return m.Value(p.Ours) > 0 != (m.Value(p.Theirs) > 0) }); lone > 0 {
		text += " " + sentence("that leaves out %s where only one of the two has a figure", format.Plural(lone, "point"))
	}
	return text
}

// largest spells the greatest relative difference, with where it is and why it may mean little.
func (m measure) largest(pairs []pooled.Pair) string {
	percent := func(p pooled.Pair) float64 { return 100 * (m.Read(p.Ours).Value/m.Read(p.Theirs).Value - 1) }
	p := slices.MaxFunc(pairs, func(a, b pooled.Pair) int { return cmp.Compare(math.Abs(percent(a)), math.Abs(percent(b))) })
	ours, theirs := m.Read(p.Ours), m.Read(p.Theirs)
	details := []string{fmt.Sprintf("%s against %s%s for %s", m.Spell(ours.Value), m.Spell(theirs.Value), m.Suffix, p.Ours.Contender.Name())}
	details = append(details, seq.Map(p.Values, pooled.Value.Phrase)...)
	switch {
	case ours.MostFailed || theirs.MostFailed:
		details = append(details, "where most failed")
	case ours.Unsteady() || theirs.Unsteady():
		details = append(details, "where a system was saturated or drifting")
	case ours.LowerBound || theirs.LowerBound:
		details = append(details, "where failures make a figure a lower bound")
	case ours.Interval == nil || theirs.Interval == nil:
		details = append(details, "with too few samples for an interval")
	case ours.Interval.Overlaps(*theirs.Interval):
		details = append(details, "with intervals that overlap")
	}
	return format.Points(percent(p)) + "% (" + strings.Join(details, ", ") + ")"
}

// clockNotes says what the times of a sweep mean, unless all are on the real clock.
func clockNotes(s *pooled.Sweep) (notes []string) {
	simulated, virtual := s.Has(experiment.SimulatedClock), s.Has(experiment.VirtualClock)
	if simulated {
		subject := "In the simulator,"
		if s.Simulated() {
			subject = "Simulated:"
		}
		notes = append(notes, subject+" times are virtual, and each node has a CPU of its own that is charged from a table of measured costs.")
	}
	if virtual {
		notes = append(notes, "On the virtual clock, the real programs run over NATS, and each node is charged its own CPU time as if it had"+
			" a machine to itself. The CPU time of NATS is left out.")
		notes = append(notes, lateness(s)...)
	}
	if s.Runs != nil { // The warnings of a comparison say what its clocks do to it.
		return notes
	}
	if simulated && virtual {
		where := " on one host"
		if slices.ContainsFunc(s.Trials, func(r experiment.Result) bool { return r.Host.Machines > 1 }) {
			where = ""
		}
		notes = append(notes, "Setting the virtual clock against the simulator compares two models"+where+", and checks neither against separate machines.")
	}
	if !s.Simulated() && s.Any(func(p *pooled.Point) bool { return p.Clock() == experiment.SimulatedClock && p.Params.Sim.Costs == "" }) {
		notes = append(notes, "Simulated trials used the built-in table of costs, so the clocks also differ by the speed of the CPU that it"+
			" was measured on. To remove that, set sim.costs to a table from orchestrator costs on this host.")
	}
	return notes
}

// lateness reports every late frame and every rerun of the trials that the figures come from.
func lateness(s *pooled.Sweep) (notes []string) {
	uses := seq.Without(seq.Map(s.Trials, func(r experiment.Result) *experiment.ClockUse { return r.Host.Clock }), nil)
	if uses == nil {
		return nil
	}
	late, rerun, frames, reruns, worstMs := 0, 0, 0, 0, 0.0
	for _, c := range uses {
		late, rerun = late+min(1, int(c.LateFrames)), rerun+min(1, c.Reruns)
		frames, reruns, worstMs = frames+int(c.LateFrames), reruns+c.Reruns, max(worstMs, c.LateMs)
	}
	if rerun > 0 {
		notes = append(notes, fmt.Sprintf("Late frames caused %s of %s, whose figures are from the last run.",
			format.Plural(reruns, "rerun"), format.Plural(rerun, "trial")))
	}
	if late == 0 {
		return append(notes, "No frame was late in the runs that the figures come from.")
	}
	return append(notes, fmt.Sprintf("The figures come from runs with %s in %s, and the worst was %s ms late.",
		format.Plural(frames, "late frame"), format.Plural(late, "trial"), format.Number(worstMs)))
}
