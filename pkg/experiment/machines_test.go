package experiment

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestBandwidthsAreReadAsPeopleWriteThem(t *testing.T) {
	for text, want := range map[string]Bandwidth{
		"unlimited": 0, "Unlimited": 0, "100Mbit": 1e8, "100 mbit/s": 1e8, "100Mbps": 1e8, "100 Mb/s": 1e8, "0.1Gbit": 1e8,
		"12.5MB": 1e8, "12.5 MB/s": 1e8, "12.5MBps": 1e8, "12.5 mbytes": 1e8, "1e8 bit": 1e8, "1MiB": 8 << 20, "64kbps": 64e3, "１００Ｍｂｉｔ": 1e8,
	} {
		if got := mustParse(t, "network.bandwidth: "+text).Trials[0].Params.Network.Bandwidth; got != want {
			t.Errorf("%s is %d bits a second, want %d", text, got, want)
		}
	}
}

func TestABandwidthSurvivesItsSpelling(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := Bandwidth(rapid.Int64Range(int64(minBandwidth), int64(maxBandwidth)).Draw(t, "bits"))
		if got := Bandwidth(0); got.UnmarshalText([]byte(want.String())) != nil || got != want {
			t.Fatalf("%d is spelt %s, which reads as %d", want, want, got)
		}
	})
}

func TestMachinesThatCannotBeAreRefusedWithTheFix(t *testing.T) {
	for file, want := range map[string]string{
		"network.bandwidth: 100":                "has no unit; write it like 100Mbit",
		"network.bandwidth: 100Mb":              "may be bits or bytes",
		"network.bandwidth: 100mbps":            "may be bits or bytes",
		"network.bandwidth: 100MBPS":            "may be bits or bytes",
		"network.bandwidth: 100M":               "is not a bandwidth",
		"network.bandwidth: 0Mbit":              "is not a bandwidth from 10kbit",
		"network.bandwidth: 1.2.3Mbit":          "is not a bandwidth from 10kbit",
		"clock: dilated":                        "is not one of real, virtual, simulated",
		"node.cores: 0":                         "is not a whole number from 1",
		"node.cores: 4":                         "node.cores needs clock virtual or runtime sim",
		"node.slow: 10% at 4x":                  "node.slow needs clock virtual or runtime sim",
		"node.slow: 10%":                        "write it like 10% at 4x",
		"node.slow: 10 at 4x":                   "a percentage needs its % sign",
		"node.slow: 10% at 0.5x":                "is not a number from 1 to 1000",
		"{clock: virtual, node.slow: 1% at 4x}": "slows none of the 48 validators",
	} {
		if _, err := Parse("x.yaml", []byte(file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives the error %v, want one that says %q", file, err, want)
		}
	}
}

func TestSlowValidatorsAreCountedInDecimal(t *testing.T) {
	p := mustParse(t, "{runtime: sim, validators: 100, node.slow: 29 % at 2.5×}").Trials[0].Params
	if count, factor := p.SlowValidators(); count != 29 || factor != 2.5 {
		t.Errorf("%d validators are %v times slower, want 29 and 2.5", count, factor)
	}
}

func TestTheClockAndTheMachinesDoNotEnterTheDraws(t *testing.T) {
	want := mustParse(t, "protocol: baseline").Trials[0].ID
	e := mustParse(t, `{protocol: baseline, clock: [real, virtual, simulated], sim.costs: mine.csv,
		network.bandwidth: [unlimited, 1Gbit], node: {cores: [1, 2], slow: [none, 10% at 4x]}}`)
	ids := map[string]bool{}
	for _, trial := range e.Trials {
		if ids[trial.ID] = true; trial.DrawID() != want {
			t.Errorf("%+v has the draws of %s, want those of %s", trial.Params, trial.DrawID(), want)
		}
	}
	if len(ids) != 2+8+8 {
		t.Errorf("there are %d distinct trials, want 2 on the real clock and 8 on each of the others", len(ids))
	}
}

func TestOneSweepCanHoldTheSimulatorBesideAnotherRuntime(t *testing.T) {
	const file = "{protocol: baseline, clock: [simulated, virtual, real]}"
	e := mustParse(t, file)
	var params []Params
	var runtimes []Runtime
	for _, trial := range e.Trials {
		params, runtimes = append(params, trial.Params), append(runtimes, trial.Params.Runtime)
	}
	if !slices.Equal(runtimes, []Runtime{Sim, Local, Local}) || e.Runtime() != Local || !slices.Equal(Swept(params), []string{"clock"}) {
		t.Errorf("the trials run on %v in an experiment on %s, which sweeps %v", runtimes, e.Runtime(), Swept(params))
	}
	simulated, err := Parse("x.yaml", []byte(file), "runtime=sim")
	if err != nil || len(simulated.Trials) != 1 || simulated.Trials[0].ID != e.Trials[2].ID {
		t.Errorf("runtime sim gives %+v and the error %v, want it to ignore the clock", simulated, err)
	}
}
