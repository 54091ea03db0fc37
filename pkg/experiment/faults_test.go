package experiment

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestFaultsHaveOneSpelling(t *testing.T) {
	for _, c := range []struct {
		kind       FaultKind
		text, want string
	}{
		{Crash, "6  AT 3000ms For 2s", "6 at 3s for 2s"},
		{Crash, "2 at 8s and 6 at 3s for 2s", "6 at 3s for 2s and 2 at 8s"},
		{Crash, "3", "3"},
		{Crash, "0", none},
		{Crash, "None", none},
		{BrokerRestart, "at 0 for 0.5s", "at 0s for 500ms"},
		{Loss, "0.10", "0.1"},
		{Loss, "0 at 1s", none},
	} {
		var p Params
		f := faults(c.kind)
		if err := f.set(&p, c.text); err != nil || f.text(&p) != c.want {
			t.Errorf("%s: %q reads as %q, %v; want %q", c.kind, c.text, f.text(&p), err, c.want)
		}
	}
}

func TestBadFaultsNameTheCause(t *testing.T) {
	for _, c := range []struct {
		kind       FaultKind
		text, want string
	}{
		{Crash, "at 3s", "not a whole number"},
		{Crash, "6 at 3", "has no unit"},
		{Crash, "6 for 2s", "not when"},
		{Crash, "6 for 2s at 1s", "is not a time"},
		{Crash, "6 at 1s for 0s", "is not a time from"},
		{Crash, "6 at 1s for 2s and 1 at 3s", "has not ended"},
		{Crash, "6 at 0s for 2s and 1", "has not ended"},
		{Crash, strings.Repeat("1 and ", maxEpisodes) + "1", "the limit is"},
		{BrokerRestart, "at 5s", "like at 5s for 1s"},
		{BrokerRestart, "2 at 5s for 1s", "like at 5s for 1s"},
		{Loss, "10", "from 0 to 1"},
	} {
		if err := faults(c.kind).set(new(Params), c.text); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: %q gave %v, want %q", c.kind, c.text, err, c.want)
		}
	}
}

// with returns the defaults, with some keys and their values.
func with(pairs ...string) Params {
	keys := builtInKeys
	values := make([]string, len(keys))
	for i := range keys {
		if values[i] = keys[i].defaults("test")[0]; slices.Contains(pairs, keys[i].name) {
			values[i] = pairs[slices.Index(pairs, keys[i].name)+1]
		}
	}
	p, _ := newSettings(place{}, nil, nil)[:len(keys)].resolve(values)
	return p
}

func TestFaultsCountFromTheMeasuredWindow(t *testing.T) {
	const s = Duration(time.Second)
	got := with("load.warmup", "2s", "faults.crash", "6 at 3s for 2s and 1 at 8s", "faults.loss", "0.1").PlannedFaults()
	want := []Fault{
		{Kind: Crash, Validators: 6, From: 5 * s, Until: 7 * s},
		{Kind: Crash, Validators: 1, From: 10 * s, Until: Forever},
		{Kind: Loss, Share: 0.1, Until: Forever},
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestFaultsAndStoresThatCannotBe(t *testing.T) {
	for want, p := range map[string]Params{
		"within the measured window": with("faults.broker", "at 9s for 2s"),
		"does not lie within":        with("faults.crash", "1 at 10s"),
		"and 24 are honest":          with("faults.crash", "25", "adversary.fraction", "0.5"),
		"and there are 48":           with("faults.partition", "49"),
		"steady state":               with("faults.loss", "0.1 at 1s", "load.rate", "max"),
		"as long as the deadline":    with("faults.loss", "0.1", "load.rate", "max"),
		"has no load":                with("faults.loss", "0.1", "adversary.strategy", "erase"),
		"have no store":              with("store", "disk", "protocol", "stealthdust-literal"),
	} {
		if c := impossible(&p); c == nil || !strings.Contains(c.reason, want) {
			t.Errorf("got %+v, want %q", c, want)
		}
	}
	if p := with("faults.broker", "at 8s for 2s", "faults.crash", "48", "store", "disk"); impossible(&p) != nil {
		t.Errorf("refused: %+v", impossible(&p))
	}
}

func TestStoresAndFaultsShareTheDrawsOfThePlainTrial(t *testing.T) {
	plain, faulty := with("runtime", "sim"), with("runtime", "sim", "store", "disk", "sim.commit", "5ms", "faults.loss", "0.1")
	a, b := Trial{ID: trialID(idStem(&plain), 0), Params: plain}, Trial{ID: trialID(idStem(&faulty), 0), Params: faulty}
	if a.ID == b.ID || a.DrawID() != b.DrawID() {
		t.Errorf("trials %s and %s draw as %s and %s", a.ID, b.ID, a.DrawID(), b.DrawID())
	}
	var back Params
	data, err := json.Marshal(faulty)
	if err == nil {
		err = json.Unmarshal(data, &back)
	}
	if err != nil || back != faulty {
		t.Errorf("%s reads back as %+v, %v", data, back, err)
	}
}
