package experiment

import (
	"strings"
	"testing"
)

func TestSafetyWithTheCapPlansForWhatValidatorsConfirm(t *testing.T) {
	e := mustParse(t, "{validators: 741, safety: 40, protocol: [stealthdust, baseline], capRedeems: [false, true]}")
	if got, want := column(e, "protocol", "capRedeems", "threshold", "fractions"),
		"stealthdust/false/92/27 baseline/false/49/72 stealthdust/true/92/31 baseline/true/49/83"; got != want {
		t.Errorf("the trials have %s, want %s", got, want)
	}
}

func TestParallelAboveTheCapIsSkipped(t *testing.T) {
	e := mustParse(t, "{validators: 100, quorum: 12, protocol: stealthdust, capRedeems: true, parallel: [22, 23]}")
	if column(e, "parallel") != "22" || len(e.Skipped) != 1 || !strings.Contains(e.Skipped[0].String(), "more than the 22 payments") {
		t.Errorf("the trials have parallel %s, and the skips are %v", column(e, "parallel"), e.Skipped)
	}
}
