package findings

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/stealthdust/testbed/internal/host/guard"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/internal/sweep/diagnosis"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// An Audit is the auditor's verdict on a whole run.
type Audit struct {
	// Class is passed or failed, or empty if there was nothing to check, or if the only breaches are results: of attacks, of forgotten promises, or of controls.
	Class            string
	Headline, Detail string
	// Breaches has a list for each cause that some failed audit has.
	Breaches []Breaches
}

// Breaches lists the auditor's findings in the trials of one cause.
type Breaches struct {
	Title string
	// First holds a few lines, and Rest all others that the results keep.
	First, Rest []string
	// More counts the findings that are not in First, and Kept those of them that are in Rest.
	More, Kept int
}

func newAudit(s *pooled.Sweep) Audit {
	count := func(c Cause) int { return seq.Count(s.Trials, c.Explains) }
	failed, breached, forgot, controls := count(Unexplained), count(ByAttack), count(ByAmnesia), count(ByControl)
	empty := seq.Count(s.Trials, func(r experiment.Result) bool { return diagnosis.NothingToAudit(&r) })
	proofs := seq.Sum(s.Trials, func(r experiment.Result) int { return r.Audit.Proofs })
	certificates := seq.Sum(s.Trials, func(r experiment.Result) int { return r.Audit.Certificates })
	trials := format.Plural(len(s.Trials), "trial")
	a := Audit{
		Headline: fmt.Sprintf("Audit passed in %d of %s.", len(s.Trials)-breached-forgot-controls-empty, trials),
		Detail:   "The auditor checked the nodes' events.",
		Breaches: slices.Concat(breaches(s, Unexplained, "Audit findings"), breaches(s, ByAmnesia, "Breaches after validators forgot their promises"),
			breaches(s, ByControl, "Breaches in controls"), breaches(s, ByAttack, "Breaches that attacks made")),
	}
	if s.Payments() || proofs+certificates > 0 { // Another workload's auditor need not count.
		a.Detail = fmt.Sprintf("The auditor verified %s and %s.", format.Plural(proofs, "proof"), format.Plural(certificates, "certificate"))
	}
	switch {
	case failed > 0:
		a.Class, a.Headline = "failed", fmt.Sprintf("Audit FAILED in %d of %s.", failed, trials)
	case empty == len(s.Trials):
		return Audit{Headline: "Nothing to audit.", Detail: "No operation completed, so this run says nothing about safety."}
	case breached+forgot+controls == 0:
		a.Class, a.Detail = "passed", a.Detail+" It found no breach of safety."
	}
	if beyond := seq.Count(s.Trials, func(r experiment.Result) bool { return Unexplained.Explains(r) && r.BeyondModel }); beyond > 0 {
		a.Detail += fmt.Sprintf(" Of the trials that failed, %d had more than f corrupt validators, where the protocols promise nothing.", beyond)
	}
	if breached > 0 {
		a.Detail += fmt.Sprintf(" In %s the auditor found the breach that an attack made, which is a result and no error.", format.Plural(breached, "other trial"))
	}
	if forgot > 0 {
		a.Detail += fmt.Sprintf(" In %s it found a breach after validators had restarted with no store. They forgot their promises, and with"+
			" the corrupt ones were more than f, so that is a result and no bug. With store: disk they keep them.", format.Plural(forgot, "other trial"))
	}
	if controls > 0 {
		a.Detail += fmt.Sprintf(" In %s it found a breach in a control, which is not meant to be safe.", format.Plural(controls, "other trial"))
	}
	if empty > 0 {
		a.Detail += fmt.Sprintf(" In %s no operation completed, so the auditor had nothing to check.", format.Plural(empty, "other trial"))
	}
	if stranded := seq.Count(s.Trials, func(r experiment.Result) bool { return r.Audit.Stranded > 0 }); stranded > 0 {
		a.Detail += fmt.Sprintf(" In %s a settlement deducted money that no one can redeem, which is no breach of safety.", format.Plural(stranded, "trial"))
	}
	return a
}

// tally matches the line that a result, or a probe of its search, keeps in place of its further findings.
var tally = regexp.MustCompile(`^(?:probe \d+, at \S+ a second: )?and (\d{1,9}) more$`)

// breaches returns the one list of a cause, or none. A trial of payments begins with its counts of money, which are no finding.
func breaches(s *pooled.Sweep, c Cause, title string) []Breaches {
	const few = 5
	b := Breaches{Title: title}
	add := func(id, text string, kept, omitted int) {
		if line := format.Text(id + ": " + text); len(b.First) < few {
			b.First = append(b.First, line)
		} else {
			b.Rest, b.More, b.Kept = append(b.Rest, line), b.More+kept+omitted, b.Kept+kept
		}
	}
	for _, r := range seq.Filter(s.Trials, c.Explains) {
		if s.Payments() {
			add(r.ID, fmt.Sprintf("money created %d, sellers unpaid %d, funds overspent %d", r.Audit.Created, r.Audit.SellersUnpaid, r.Audit.OverspentFunds), 0, 0)
		}
		for _, finding := range r.Audit.Findings {
			if match := tally.FindStringSubmatch(finding); match != nil {
				omitted, _ := strconv.Atoi(match[1])
				add(r.ID, finding, 0, omitted)
			} else {
				add(r.ID, finding, 1, 0)
			}
		}
	}
	return seq.If(b.First != nil, b)
}

// A Cause says why a trial's audit failed. With any but Unexplained, the breach is a result and no bug.
type Cause int

// The causes. The first that applies is the one.
const (
	ByAttack Cause = iota
	ByAmnesia
	ByControl
	Unexplained
)

// Explains reports whether a trial's audit failed, and for this cause.
func (c Cause) Explains(r experiment.Result) bool {
	return !r.Audit.OK && int(c) == slices.Index([]bool{attackExplains(r), amnesiaExplains(r), r.Params.Protocol.Control(), true}, true)
}

// attackExplains reports whether a trial's attack explains its failed audit. The
// attack is asked if this program knows it, and any other does if it won. One that panics explains nothing.
func attackExplains(r experiment.Result) (explains bool) {
	if !r.Params.Adversary.Strategy.HasGoal() {
		return false
	}
	attack, err := registry.FindAttack(r.Params.Adversary.Strategy)
	if err != nil || attack.Explains == nil {
		return r.Attack.Successes > 0
	}
	return guard.Do(func() error {
		explains = attack.Explains(&r)
		return nil
	}) == nil && explains
}

// amnesiaExplains reports whether validators that restarted with no store explain a trial's failed audit, which is then a
// result and no bug. They do so only beyond the model: within it they are among the f that a protocol must bear.
func amnesiaExplains(r experiment.Result) bool {
	return r.BeyondModel && r.Params.Store == experiment.Memory && r.Faults != nil && r.Faults.Restarts > 0
}
