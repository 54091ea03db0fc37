package experiment

import (
	"encoding/json"
	"errors"
	"io"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"
)

func TestReadResultsKeepsTheLatestLineOfEachTrial(t *testing.T) {
	p := mustParse(t, "{}").Trials[0].Params
	failed := Result{Format: Format, ID: "a", Status: StatusError, Error: "no broker", Params: p}
	long := Result{Format: Format, ID: "b", Status: StatusOK, Params: p, Series: Series{Offered: make([]int, 86_400)}}
	again := Result{Format: Format, ID: "a", Status: StatusOK, Params: p, Pay: Operation{LatencyMs: &Quantiles{P50: 1.5}}}
	invalid := Result{Format: Format, ID: "a", Status: StatusInvalid, Error: "a pod was evicted", Params: p}
	again.Spoilt = []string{invalid.Error}
	var file strings.Builder
	for _, r := range []Result{failed, long, invalid, failed, again} {
		line, err := json.Marshal(r)
		if err != nil {
			t.Fatalf("encoding a result: %v", err)
		}
		file.WriteString(string(line) + "\r\n\n")
	}
	got, err := ReadResults(strings.NewReader(file.String()))
	if err != nil || !reflect.DeepEqual(got, []Result{again, long}) {
		t.Errorf("got %d results and the error %v, want the rerun of a and then b", len(got), err)
	}
}

func TestReadResultsNamesTheBadLine(t *testing.T) {
	const good = `{"format":1,"id":"a","status":"ok","addedLater":1}` + "\n"
	for line, want := range map[string]string{
		`{"format":2,"id":7}`:                   "line 2: format 2 is newer",
		`{"format":1,"id":"b`:                   "line 2: not a result",
		`{"format":1,"id":7}`:                   "line 2: not a result",
		`{"id":"b","status":"ok"}`:              "line 2: not a result: it lacks a format",
		`{"format":1,"id":"b","status":"fine"}`: `line 2: status "fine" is neither`,
		good:                                    `line 2: trial "a" already has a result`,
	} {
		if _, err := ReadResults(strings.NewReader(good + line)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s gives %v, want %s", line, err, want)
		}
	}
	broken := errors.New("the disk is gone")
	if _, err := ReadResults(io.MultiReader(strings.NewReader(good), iotest.ErrReader(broken))); !errors.Is(err, broken) {
		t.Errorf("a failing reader gives %v, want %v", err, broken)
	}
}
