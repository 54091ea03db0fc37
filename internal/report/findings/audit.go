package findings

import (
	"fmt"
	"slices"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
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
	failed, breached, forgot, beyond, stranded, empty, proofs, certificates := 0, 0, 0, 0, 0, 0, 0, 0
	for _, r := range s.Trials {
		proofs, certificates = proofs+r.Audit.Proofs, certificates+r.Audit.Certificates
		empty += one(diagnosis.NothingToAudit(&r))
		unexplained := pooled.Unexplained(r)
		failed, breached, beyond = failed+one(unexplained), breached+one(pooled.Breached(r)), beyond+one(unexplained && r.BeyondModel)
		forgot, stranded = forgot+one(pooled.Forgot(r)), stranded+one(r.Audit.Stranded > 0)
	}
	trials := format.Plural(len(s.Trials), "trial")
	a := Audit{
		Headline: fmt.Sprintf("Audit passed in %d of %s.", len(s.Trials)-breached-forgot-empty, trials),
		Detail:   fmt.Sprintf("The auditor verified %s and %s.", format.Plural(proofs, "proof"), format.Plural(certificates, "certificate")),
		Findings: s.Findings(), Forgotten: s.Forgotten(),
	}
	switch {
	case failed > 0:
		a.Class, a.Headline = "failed", fmt.Sprintf("Audit FAILED in %d of %s.", failed, trials)
	case empty == len(s.Trials):
		return Audit{Headline: "Nothing to audit.", Detail: "No operation completed, so this run says nothing about safety."}
	case breached+forgot == 0:
		a.Class, a.Detail = "passed", a.Detail+" It found no breach of safety."
	}
	if beyond > 0 {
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
	if stranded > 0 {
		a.Detail += fmt.Sprintf(" In %s a settlement deducted money that no one can redeem, which is no breach of safety.", format.Plural(stranded, "trial"))
	}
	return a
}

func one(b bool) int {
	if b {
		return 1
	}
	return 0
}

// cautions says what a reader must know before taking the comparison at its word.
func cautions(s *pooled.Sweep) []string {
	cure := ""
	if slices.ContainsFunc(s.Points, func(p *pooled.Point) bool { return p.Pay.HostBound && p.Clock() == experiment.RealClock }) {
		cure = " " + Cure
	}
	var list []string
	for _, c := range []struct {
		applies func(*pooled.Point) bool
		text    string
	}{
		{func(p *pooled.Point) bool { return p.Pay.HostBound }, "payments were host-bound: the machine set their figures." + cure},
		{(*pooled.Point).Saturated, "the system was saturated: its figures depend on the window or the deadline."},
		{func(p *pooled.Point) bool { return p.Pay.Shed > 0 }, "an overloaded system shed payments: it turned them away, and they count as failed."},
		{(*pooled.Point).ManyOverruns, "many held replies were not ready when their hold ended, so their timing may give the quorum away."},
		{func(p *pooled.Point) bool { return p.BeyondModel }, "more than f validators are corrupt or restart with no store, which is beyond the model."},
		{(*pooled.Point).Drifted, "payments drifted: their figures are not a steady state."},
		{
			func(p *pooled.Point) bool { return p.Trials > 0 && p.HasTimedFaults() },
			"faults begin or end during the load: the figures mix the times with and without them, which the timelines show apart.",
		},
	} {
		count := 0
		for _, p := range s.Points {
			count += one(c.applies(p))
		}
		if count > 0 {
			list = append(list, fmt.Sprintf("At %d of %s, %s", count, format.Plural(len(s.Points), "point"), c.text))
		}
	}
	return list
}
