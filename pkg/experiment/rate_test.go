package experiment

import (
	"encoding/json"
	"strings"
	"testing"
)

func TestMaxIsAWordAndNeverANumber(t *testing.T) {
	e := mustParse(t, "protocol: baseline\nload: {rate: [2.5, max]}")
	for i, want := range []string{`"rate":2.5,`, `"rate":"max",`} {
		var back Trial
		data, err := json.Marshal(e.Trials[i])
		if err != nil || !strings.Contains(string(data), want) || json.Unmarshal(data, &back) != nil || back != e.Trials[i] {
			t.Errorf("%s reads back as %+v, with the error %v; want %s in it", data, back, err, want)
		}
	}
	if number, ok := e.Trials[1].Params.Number("load.rate"); ok {
		t.Errorf("max is the number %v", number)
	}
	if got := e.Trials[1].At(2.5); got != e.Trials[0] {
		t.Errorf("at 2.5 the trial is %+v, want %+v", got, e.Trials[0])
	}
}

func TestBothEndsOfTheSearchRangeAreRatesThatAFileMayGive(t *testing.T) {
	for _, file := range []string{"", "load: {duration: 1s, warmup: 0}", "parallel: 7\nload: {duration: 3s}", "load: {duration: 24h, warmup: 24h}"} {
		trial := mustParse(t, file, "load.rate=max").Trials[0]
		lowest, highest := trial.Params.SearchRange()
		for _, rate := range []Rate{lowest, highest} {
			p := mustParse(t, file, "load.rate="+formatDecimal(float64(rate))).Trials[0].Params
			if _, measured := p.Load.Payments(); measured < fewestSearchGroups*p.Parallel {
				t.Errorf("%q at %v a second measures %d payments", file, rate, measured)
			}
		}
	}
}
