package experiment

import (
	"strings"
	"testing"
)

func TestValueAndNumber(t *testing.T) {
	p := mustParse(t, "network: {delay: 1500us, retry: 2m}\nadversary: {fraction: 0.10}").Trials[0].Params
	for _, c := range []struct {
		key, text string
		number    float64
		numeric   bool
	}{
		{"threshold", "6", 6, true},
		{"adversary.fraction", "0.1", 0.1, true},
		{"load.rate", "5", 5, true},
		{"network.delay", "1.5ms", 1.5, true},
		{"network.retry", "120s", 120_000, true},
		{"network.hold", "auto", 0, false},
		{"network.padding", "true", 0, false},
		{"protocol", "stealthdust", 0, false},
		{"network", "", 0, false},
	} {
		if text, ok := p.Value(c.key); text != c.text || ok != (c.text != "") {
			t.Errorf("Value(%s) = %q, %t, want %q", c.key, text, ok, c.text)
		}
		if number, ok := p.Number(c.key); number != c.number || ok != c.numeric {
			t.Errorf("Number(%s) = %v, %t, want %v, %t", c.key, number, ok, c.number, c.numeric)
		}
	}
}

func TestSwept(t *testing.T) {
	for file, want := range map[string]string{
		"{protocol: baseline, repeats: 3}":                            "",
		"{validators: [48, 96], quorum: [9, 12]}":                     "protocol validators quorum",
		"{candidates: 24, crypto: plain}":                             "protocol",
		"{candidates: [24, 48]}":                                      "protocol candidates",
		"{candidates: [24, 480]}":                                     "protocol",
		"{validators: [48, 96], candidates: 48}":                      "protocol validators",
		"{validators: [48, 96], candidates: [48, auto]}":              "protocol validators candidates",
		"{protocol: baseline, threshold: [6, 7]}":                     "threshold",
		"{protocol: baseline, candidates: [24, 48]}":                  "",
		"adversary: {fraction: [0, 0.1], strategy: garbage}":          "protocol adversary.fraction",
		"adversary: {fraction: [0, 0.1], strategy: [silent,garbage]}": "protocol adversary.fraction adversary.strategy",
	} {
		var params []Params
		for _, trial := range mustParse(t, file).Trials {
			params = append(params, trial.Params)
		}
		if got := strings.Join(Swept(params), " "); got != want {
			t.Errorf("%s sweeps %q, want %q", file, got, want)
		}
	}
}
