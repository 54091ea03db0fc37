package campaign

import (
	"maps"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/audit"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// audit has the auditor judge all that the clients hold, the Byzantine ones too. Its findings come first.
func (r *paper) audit() {
	others := r.Findings
	r.Findings = nil
	defer func() { r.Findings = append(r.Findings, others...) }()

	evidence := r.Sim.System.Evidence(r.history)
	verdict, fates, err := payment.Examine(evidence)
	if err != nil {
		r.Find("%v", err)
		return
	}
	r.Counts[certificatesAudited] += uint64(verdict.Certificates)
	r.Counts[sellersUnpaid] += uint64(verdict.SellersUnpaid)
	r.Counts[fundsOverspent] += uint64(verdict.OverspentFunds)
	if r.sellersSafe() {
		r.Counts[sellersChecked]++
	}
	if r.capRedeems {
		r.Counts[capChecked]++
	}
	if r.fundsHold() {
		r.Counts[spendingChecked]++
	}
	if verdict.Proofs != len(r.sold) {
		r.Find("audit: sellers accepted %d payments, and %d are valid", len(r.sold), verdict.Proofs)
	}
	// A fund may pay more often than its validators allow and still be within s2, which is all that the auditor asks.
	overdrawn := r.checkSpending(fates)
	if verdict.OK {
		return
	}

	// The auditor lists only its first findings, so the losses that the odds allow are taken from its evidence.
	evidence.Histories[0].Events = r.owed()
	if verdict, _, err = payment.Examine(evidence); err != nil {
		r.Find("%v", err)
	}
	for _, finding := range verdict.Findings {
		if !slices.ContainsFunc(overdrawn, func(fund string) bool { return overdraws(finding, fund) }) {
			r.Find("audit: %s", finding)
		}
	}
}

// checkSpending holds each fund to what it can yield. It returns those that thin quorums have let sellers overdraw.
func (r *paper) checkSpending(fates map[[32]byte]audit.Fate) (overdrawn []string) {
	// Each honest validator confirms so many payments of a fund, and a redeemed one has the word of all but f of them. With
	// capRedeems that makes s2 at most.
	honest := r.n - r.corrupt
	mostRedeemed := r.confirmLimit() * honest / (honest - r.f)
	for _, id := range slices.SortedFunc(maps.Keys(fates), func(a, b [32]byte) int { return digest.Compare(a, b) }) {
		switch fate := fates[id]; {
		case r.threshold > r.corrupt && len(fate.Sellers) > r.mostPayments():
			r.Find("audit: fund %s made %d payments, and its validators suffice for %d", short(id), len(fate.Sellers), r.mostPayments())
		case fate.Redeemed > mostRedeemed:
			r.Find("audit: %d payments of fund %s are redeemed, and the validators' limit allows %d", fate.Redeemed, short(id), mostRedeemed)
		case fate.Redeemed > r.fractions:
			overdrawn = append(overdrawn, short(id))
		}
	}
	return overdrawn
}

// overdraws reports whether a finding says only that more than s2 payments of the fund were redeemed. If the
// auditor's words change, schedules fail: none passes by mistake.
func overdraws(finding, fund string) bool {
	rest, ok := strings.CutPrefix(finding, "fund "+fund+" ")
	return ok && (strings.HasPrefix(rest, "made ") || strings.HasSuffix(rest, " more than it had left"))
}

// owed returns the events without the sales that were not redeemed, and that their sellers need not be able to redeem.
func (r *paper) owed() []plugin.Event {
	redeemed := map[ledger.Transaction]bool{}
	for _, event := range r.history.Events {
		if e, ok := event.Value.(*payment.Redeemed); ok {
			for _, tx := range e.Basis {
				redeemed[tx] = true
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(r.history.Events), func(event plugin.Event) bool {
		e, ok := event.Value.(*payment.Sold)
		return ok && !redeemed[e.Payment.Transaction] && (!r.sellersSafe() || !r.honest(e.Payment.Seller))
	})
}
