package experiment

import (
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestAProtocolFixesOnlyKeysThatExist(t *testing.T) {
	for _, p := range builtInProtocols {
		for name := range p.Fixed {
			if !slices.Contains(Keys(), name) {
				t.Errorf("%s fixes %q, which is no key", p.name, name)
			}
		}
	}
}

func TestClassicRunsOnceWhateverTheQuorumsAre(t *testing.T) {
	plain := mustParse(t, "protocol: classic\nvalidators: 17").Trials[0]
	// Most of these values are impossible among 17 validators.
	e := mustParse(t, `
protocol: classic
validators: 17
quorum: [3, 30]
candidates: [2, 99]
eta: [0.1, 0.9]
threshold: [1, 40]
parallel: [1, 50]
fractions: [2, 3]
receipts: true
crypto: [plain, bandersnatch]
network: {hops: [0, 16], paths: 5, hold: [auto, 3ms], cover: 10, padding: [true, false]}`)
	if len(e.Trials) != 1 || len(e.Skipped) != 13 || e.Trials[0] != plain {
		t.Fatalf("got the trials %+v and the skips %v, want a note on each key and only %+v", e.Trials, e.Skipped, plain)
	}
	for key, want := range map[string]string{
		"quorum": "17", "candidates": "17", "eta": "0", "threshold": "15", "parallel": "1", "fractions": "1",
		"network.hops": "0", "network.paths": "1", "network.hold": "0s", "network.cover": "0", "network.padding": "false",
	} {
		if got, _ := plain.Params.Value(key); got != want || !plain.Params.Ignores(key) {
			t.Errorf("%s is %s and is ignored: %t; want %s, ignored", key, got, plain.Params.Ignores(key), want)
		}
	}
}

func TestWhatClassicFixesIsNoSweptKey(t *testing.T) {
	var params []Params
	for _, trial := range mustParse(t, "protocol: [stealthdust, classic]\nvalidators: [17, 33]").Trials {
		params = append(params, trial.Params)
	}
	if got := Swept(params); !slices.Equal(got, []string{"protocol", "validators"}) {
		t.Errorf("the swept keys are %v", got)
	}
}

func TestClassicSkipsWhatCannotApply(t *testing.T) {
	e := mustParse(t, "runtime: sim\nprotocol: classic\nfaulty: [5, 99]\nadversary: {strategy: [erase, burn, observe]}")
	if len(e.Trials) != 1 || e.Trials[0].Params.Adversary.Strategy != Erase {
		t.Errorf("the trials are %+v, want one of erase", e.Trials)
	}
	for _, want := range []string{"burn does not apply to classic: a fund", "observe does not apply to classic: every", "(n > 4f)"} {
		if !slices.ContainsFunc(e.Skipped, func(s Skip) bool { return strings.Contains(s.Reason, want) }) {
			t.Errorf("no skip of %v says %q", e.Skipped, want)
		}
	}
}

func TestAnAttackThatWouldBeBlindByAccidentIsRefused(t *testing.T) {
	for keys, cause := range map[string]string{
		"adversary.strategy: probe, network.bandwidth: 1Gbit":                  "probe times its queries",
		"adversary.strategy: probe, network.regions: aws-regions.csv":          "probe times its queries",
		"adversary.strategy: expose, adversary.background: 5, network.hops: 2": "expose cannot tell",
	} {
		_, err := Parse("x.yaml", []byte("{runtime: sim, protocol: stealthdust, "+keys+"}"))
		expect.Error(t, err, cause)
	}
}
