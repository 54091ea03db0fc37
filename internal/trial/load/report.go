package load

import (
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A Report is the samples of a trial, and what its clients hold in the auditor's terms.
type Report struct {
	Samples []experiment.Sample `json:"samples"`
	// These say why fewer ran than the experiment asked for.
	SettlementsSkipped string `json:"settlementsSkipped"`
	RedeemsSkipped     string `json:"redeemsSkipped"`
	Holdings
}

// Report returns what happened. Call it once the last phase is Done.
func (d *Driver) Report() Report {
	report := d.report
	for i := range d.payments {
		report.Samples = append(report.Samples, d.payments[i].sample)
	}
	for _, op := range d.operations {
		report.Samples = append(report.Samples, op.sample)
	}
	report.SettlementsSkipped, report.RedeemsSkipped = d.settlements.skipped(), d.redeems.skipped()
	return report
}
