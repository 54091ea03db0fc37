package table

import (
	"cmp"
	"strings"

	"github.com/stealthdust/testbed/internal/report/findings"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
)

// A mark warns of something about a cell.
type mark struct{ symbol, meaning string }

var (
	hostBound    = mark{"*", "host-bound: the machine, not the protocol, set the figures of this operation"}
	beyondModel  = mark{"!", "beyond the model: more than f validators are corrupt, or restart with no store"}
	hidingOff    = mark{"◊", pooled.HidingOff + ": the protocol can hide its quorum, but ran with no ring, no relay or no hold"}
	drifting     = mark{"~", "drifting: the second half of the window did clearly worse than the first"}
	timedFaults  = mark{"@", "timed faults: the figures mix the times with and without them, which the report's timeline shows apart. The rate counts only what completed during the window"}
	skipped      = mark{"^", "skipped: fewer were started than the experiment asked for"}
	someFailed   = mark{"#", "some failed, and the latency covers only the others"}
	allFailed    = mark{"X", "all failed, so there is no latency"}
	lowerBound   = mark{"≥", "a lower bound: a latency leaves out the operations that failed, and a cost the work that those which timed out never did"}
	saturated    = mark{"†", "saturated: the system was offered more than it could serve, so its figures depend on the window or the deadline"}
	lateHolds    = mark{"‡", "this share of the held replies was not ready when the hold ended, so their timing may give the quorum away"}
	shortWindow  = mark{"§", "the search's window was too short for the latency, and the rate may be far too high; run it again"}
	unaudited    = mark{"¤", "nothing completed, so the auditor had nothing to check"}
	someErrors   = mark{"?", "a trial ended in an error, and is in no figure"}
	someInvalid  = mark{"/", "a trial is invalid, and is in no figure"}
	forgot       = mark{"&", "validators restarted with no store and forgot their promises: the breach is a result, and no bug"}
	control      = mark{"°", "a control is not meant to be safe: the breach is a result, and no bug"}
	atLeast      = mark{"+", "a lower bound: the true rate may be higher; docs/odds.md says why"}
	atMost       = mark{"-", "an upper bound: the true rate may be lower"}
	about        = mark{"'", "approximate: it takes a fund's parallel payments to reach every validator in the same order"}
	ifHonest     = mark{"¶", "predicted for honest validators and no faults, but the trials had corrupt validators or faults"}
	notRun       = mark{"≈", "predicted: this takes the count of messages among honest validators for a settlement or a redeem that was not run. No bytes or CPU time stand in for one"}
	cutShort     = mark{">", "the testbed ended a search, and a higher rate may be sustained"}
	mostFailed   = mark{"x", "half or more failed: the latency is that of the few that did not, and the costs are mostly of operations that were cut short"}
	brokenCycle  = mark{"|", "no whole cost: over 1% of the settlements or redeems failed, or load.cycle skipped some"}
	shortBatches = mark{"<", "short last batches may have added over 2% to the bytes, and some CPU time; a longer run has less of that"}
	overloaded   = mark{"$", "shed: an overloaded system turned away this share of all payments. They count as failed, and costs are divided by the others that were sent"}

	marks = []mark{
		hostBound, hidingOff, beyondModel, saturated, drifting, timedFaults, overloaded, lateHolds, skipped, lowerBound, someFailed, mostFailed, allFailed,
		someErrors, someInvalid, forgot, control, unaudited, atLeast, atMost, about, ifHonest, notRun, cutShort, shortWindow, brokenCycle, shortBatches,
	}
)

func (m mark) when(applies bool) string {
	if applies {
		return m.symbol
	}
	return ""
}

// explain returns the mark's line of a legend. onRealClock is true if a point on the real clock is host-bound.
func (m mark) explain(onRealClock bool) string {
	if m == hostBound && onRealClock {
		return m.symbol + " " + m.meaning + ". " + findings.BusyHostHint
	}
	return m.symbol + " " + m.meaning
}

// marksOf returns the marks in the words of a sweep's workload.
func marksOf(s *pooled.Sweep) []mark {
	if s.Payments() {
		return marks
	}
	general := map[mark]string{
		atLeast: "a lower bound: the true rate may be higher", about: "approximate",
		overloaded: strings.ReplaceAll(overloaded.meaning, "payments", s.Main().Plural()),
	}
	return seq.Map(marks, func(m mark) mark { return mark{m.symbol, cmp.Or(general[m], m.meaning)} })
}

// legend explains the marks that the table's cells have.
func (t *Table) legend(known []mark, onRealClock bool) []string {
	var used strings.Builder
	for _, row := range t.Rows {
		for _, cell := range row.Cells {
			used.WriteString(cell.Marks + lowerBound.when(strings.HasPrefix(cell.Text, lowerBound.symbol)))
		}
	}
	shown := seq.Filter(known, func(m mark) bool { return strings.Contains(used.String(), m.symbol) })
	return seq.Map(shown, func(m mark) string { return m.explain(onRealClock) })
}
