package findings

import (
	"fmt"
	"slices"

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
	Class                         string
	Headline, Detail              string
	Findings, Forgotten, Controls []string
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
		Findings: breaches(s, Unexplained), Forgotten: breaches(s, ByAmnesia), Controls: breaches(s, ByControl),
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

// breaches has, for each trial with that cause, a line for each finding of its audit, after one of its counts of money.
func breaches(s *pooled.Sweep, c Cause) []string {
	return pooled.Lines(seq.Filter(s.Trials, c.Explains), func(r experiment.Result) []string {
		counts := fmt.Sprintf("money created %d, sellers unpaid %d, funds overspent %d", r.Audit.Created, r.Audit.SellersUnpaid, r.Audit.OverspentFunds)
		return append(seq.If(s.Payments(), counts), r.Audit.Findings...)
	})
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
