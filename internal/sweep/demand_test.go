package sweep

import (
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	_ "github.com/stealthdust/testbed/internal/testkit/withbuiltin"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func paramsOf(t *testing.T, settings string) *experiment.Params {
	t.Helper()
	const base = "{runtime: sim, crypto: modelled, protocol: baseline, validators: 24, quorum: 6, load: {rate: 10, duration: 1s, warmup: 0s, settlements: 0, redeems: 0}}"
	e, err := experiment.Parse("test", []byte(base), strings.Fields(settings)...)
	expect.NoError(t, err)
	return &e.Trials[0].Params
}

func TestTheMemoryOfATrialIsEstimatedWithinAHalfOfItsMeasuredPeak(t *testing.T) {
	for settings, peakMiB := range map[string]float64{
		"load.rate=200 load.duration=200s":                                                                                 370,
		"load.rate=300000 load.duration=1s":                                                                                1723,
		"protocol=classic load.rate=100 load.duration=100s validators=100":                                                 478,
		"protocol=stealthdust validators=100 network.cover=600 network.delay=3s":                                           171,
		"protocol=stealthdust validators=10000 quorum=30 load.sellers=8 load.rate=5 load.duration=20s":                     357,
		"protocol=stealthdust validators=100000 quorum=30 load.sellers=20 load.rate=1 load.duration=20s load.deadline=60s": 1615,

		"validators=20000":                  175,
		"validators=100 load.settlements=1": 382,
		"validators=700 load.redeems=1":     162,
		"protocol=stealthdust validators=1000 candidates=50 load.settlements=1": 224,
		"load.cycle=true load.rate=5 load.duration=30s":                         234,
		"runtime=local crypto=ristretto validators=400":                         102,
	} {
		if got := demandOf(paramsOf(t, settings)).resident() / (1 << 20); got < peakMiB/1.5 || got > peakMiB*1.5 {
			t.Errorf("%s: estimated %.0f MiB, and measured %.0f", settings, got, peakMiB)
		}
	}
}

func TestARefusalNamesTheKeyBehindTheMemory(t *testing.T) {
	room := usage.MemoryLimit{Bytes: 200 << 20, Limit: "a test"}
	for settings, want := range map[string]string{
		"load.rate=1000000": "lower load.rate",
		"validators=200 network.cover=3000 network.delay=3s": "lower network.cover",
		"validators=100000":                                        "lower validators, or give",
		"validators=150 load.settlements=1":                        "lower load.messageLimit",
		"load.rate=max load.duration=1000s":                        "",
		"validators=100 load.settlements=1 load.messageLimit=1000": "",
		"runtime=kind crypto=ristretto load.rate=1000000":          "",
	} {
		b := budgetFor(paramsOf(t, settings), room, false)
		if b.refuses() != (want != "") {
			t.Errorf("%s is refused: %t", settings, b.refuses())
		} else if want != "" {
			expect.Error(t, b.refusal(), "200 MiB (a test)", want)
		}
	}
}
