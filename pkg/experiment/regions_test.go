package experiment

import (
	"encoding/json"
	"strings"
	"testing"
)

func TestTheKeysOfRegionsLeaveNoTraceAtTheirDefaults(t *testing.T) {
	const id = "classic-da130a67ec08-r0"
	trial := mustParse(t, "{protocol: classic, network: {regions: far.csv, regionsAre: Round-Trips, placement: Spread}}").Trials[0]
	stored, err := json.Marshal(trial.Params)
	if err != nil || trial.ID != id || strings.Contains(string(stored), "placement") || strings.Contains(string(stored), "regionsAre") {
		t.Errorf("got the trial %s with %s and %v, want %s without the two keys", trial.ID, stored, err, id)
	}
	if got := column(&Experiment{Trials: []Trial{{}}}, "network.regionsAre", "network.placement"); got != "round-trips/spread" {
		t.Errorf("parameters without the keys read as %s", got)
	}
}

func TestNoPathAndNoPlacementEntersTheDraws(t *testing.T) {
	const base = "runtime: sim\nprotocol: stealthdust\ncrypto: bandersnatch\n"
	want := mustParse(t, base).Trials[0].ID
	e := mustParse(t, base+`srs: [a.bin, ./a.bin]
sim: {costs: [c.csv, ./c.csv]}
network: {regions: [r.csv, ./r.csv], regionsAre: [round-trips, one-way], placement: [spread, buyers in a; sellers in b and c]}`)
	ids := map[string]bool{}
	for _, trial := range e.Trials {
		if ids[trial.ID] = true; trial.DrawID() != want {
			t.Errorf("%+v has the draws of %s, want those of %s", trial.Params, trial.DrawID(), want)
		}
	}
	if len(ids) != 32 {
		t.Errorf("there are %d distinct trials, want 32", len(ids))
	}
}
