package findings

import (
	"fmt"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/internal/sweep/diagnosis"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// An Audit is the auditor's verdict on a whole run.
type Audit struct {
	// Class is passed or failed, or empty if there was nothing to check, or if the only breaches are results: of attacks, or of forgotten promises.
	Class               string
	Headline, Detail    string
	Findings, Forgotten []string
}

func newAudit(s *pooled.Sweep) Audit {
	failed, breached, forgot := seq.Count(s.Trials, Unexplained), seq.Count(s.Trials, attackExplains), seq.Count(s.Trials, amnesiaExplains)
	empty := seq.Count(s.Trials, func(r experiment.Result) bool { return diagnosis.NothingToAudit(&r) })
	proofs := seq.Sum(s.Trials, func(r experiment.Result) int { return r.Audit.Proofs })
	certificates := seq.Sum(s.Trials, func(r experiment.Result) int { return r.Audit.Certificates })
	trials := format.Plural(len(s.Trials), "trial")
	a := Audit{
		Headline: fmt.Sprintf("Audit passed in %d of %s.", len(s.Trials)-breached-forgot-empty, trials),
		Detail:   fmt.Sprintf("The auditor verified %s and %s.", format.Plural(proofs, "proof"), format.Plural(certificates, "certificate")),
		Findings: breaches(s, Unexplained), Forgotten: breaches(s, amnesiaExplains),
	}
	switch {
	case failed > 0:
		a.Class, a.Headline = "failed", fmt.Sprintf("Audit FAILED in %d of %s.", failed, trials)
	case empty == len(s.Trials):
		return Audit{Headline: "Nothing to audit.", Detail: "No operation completed, so this run says nothing about safety."}
	case breached+forgot == 0:
		a.Class, a.Detail = "passed", a.Detail+" It found no breach of safety."
	}
	if beyond := seq.Count(s.Trials, func(r experiment.Result) bool { return Unexplained(r) && r.BeyondModel }); beyond > 0 {
		a.Detail += fmt.Sprintf(" Of the trials that failed, %d had more than f corrupt validators, where the protocols promise nothing.", beyond)
	}
	if breached > 0 {
		a.Detail += fmt.Sprintf(" In %s the auditor found the breach that an attack made, which is a result and no error.", format.Plural(breached, "other trial"))
	}
	if forgot > 0 {
		a.Detail += fmt.Sprintf(" In %s it found a breach after validators had restarted with no store. They forgot their promises, and with"+
			" the corrupt ones were more than f, so that is a result and no bug. With store: disk they keep them.", format.Plural(forgot, "other trial"))
	}
	if empty > 0 {
		a.Detail += fmt.Sprintf(" In %s no operation completed, so the auditor had nothing to check.", format.Plural(empty, "other trial"))
	}
	if stranded := seq.Count(s.Trials, func(r experiment.Result) bool { return r.Audit.Stranded > 0 }); stranded > 0 {
		a.Detail += fmt.Sprintf(" In %s a settlement deducted money that no one can redeem, which is no breach of safety.", format.Plural(stranded, "trial"))
	}
	return a
}

// breaches has, for each wanted trial, a line of its audit's counts and a line for each of its findings.
func breaches(s *pooled.Sweep, wanted func(experiment.Result) bool) []string {
	return pooled.Lines(seq.Filter(s.Trials, wanted), func(r experiment.Result) []string {
		counts := fmt.Sprintf("money created %d, sellers unpaid %d, funds overspent %d", r.Audit.Created, r.Audit.SellersUnpaid, r.Audit.OverspentFunds)
		return append([]string{counts}, r.Audit.Findings...)
	})
}

// Unexplained reports whether a trial's audit failed with no attack and no forgotten promise behind that.
func Unexplained(r experiment.Result) bool {
	return !r.Audit.OK && !attackExplains(r) && !amnesiaExplains(r)
}

// attackExplains reports whether a trial's attack explains its failed audit, which is then a result and no fault.
// To stall a payment or name a member breaks no safety, and so explains nothing.
func attackExplains(r experiment.Result) bool {
	if r.Audit.OK {
		return false
	}
	switch won := r.Attack.Successes > 0; r.Params.Adversary.Strategy {
	case experiment.Erase, experiment.Unmask: // Within the model, only the printed protocol pays what it has refunded.
		return won && (r.Audit.Created == 0 || r.BeyondModel || r.Params.Protocol == experiment.StealthDustLiteral)
	case experiment.DoubleSpend: // A fund can make too many payments, and the attempt still be lost at the redeem.
		return won || r.Audit.OverspentFunds > 0 && r.Audit.Created == 0
	default:
		return false
	}
}

// amnesiaExplains reports whether validators that restarted with no store explain a trial's failed audit, which is then a
// result and no bug. They do so only beyond the model: within it they are among the f that a protocol must bear.
func amnesiaExplains(r experiment.Result) bool {
	return !r.Audit.OK && r.BeyondModel && r.Params.Store == experiment.Memory && r.Faults != nil && r.Faults.Restarts > 0
}
