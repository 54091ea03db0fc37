package regions

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/internal/input/textfile"
	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
)

func TestDelaysAreHalfTheRoundTripFromRowToColumn(t *testing.T) {
	table, err := Parse("x.csv", []byte("\ufeff\"from, to\", a, São Paulo \r\nSão Paulo, 101, 4\r\n\r\na,0.5,80.02\r\n"), false)
	if err != nil {
		t.Fatalf("parsing: %v", err)
	}
	for _, c := range []struct {
		from, to     int
		microseconds time.Duration
	}{{0, 1, 40_010}, {1, 0, 50_500}, {0, 0, 250}, {1, 1, 2000}} {
		if got, want := table.Delay(c.from, c.to), c.microseconds*time.Microsecond; got != want {
			t.Errorf("from %d to %d takes %v, want %v", c.from, c.to, got, want)
		}
	}
}

func TestATableSurvivesCSVInAnyOrderOfRowsAndJSON(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		names := rapid.SliceOfNDistinct(rapid.StringMatching(`[a-cé,"(]{1,4}`), 1, 6, rapid.ID).Draw(t, "names")
		want := &Table{Names: names}
		var rows [][]string
		for _, name := range names {
			trips := rapid.SliceOfN(rapid.Float64Range(0.001, maxMs), len(names), len(names)).Draw(t, name)
			want.RoundTripMs = append(want.RoundTripMs, trips)
			row := []string{name}
			for _, ms := range trips {
				row = append(row, fmt.Sprint(ms))
			}
			rows = append(rows, row)
		}
		rows = append([][]string{append([]string{""}, names...)}, rapid.Permutation(rows).Draw(t, "rows")...)
		var file bytes.Buffer
		if err := csv.NewWriter(&file).WriteAll(rows); err != nil {
			t.Fatalf("writing: %v", err)
		}
		got, err := Parse("x.csv", file.Bytes(), false)
		if err != nil || !reflect.DeepEqual(got.Names, want.Names) || !got.Same(want) {
			t.Fatalf("got %v and %v, want %v", got, err, want)
		}
		var shipped *Table
		data, err := json.Marshal(got)
		if err := errors.Join(err, json.Unmarshal(data, &shipped)); err != nil || !reflect.DeepEqual(shipped, got) {
			t.Fatalf("JSON gives %v and %v, want %v", shipped, err, got)
		}
	})
}

func TestABadTableNamesLineColumnAndCause(t *testing.T) {
	var wide strings.Builder
	for i := range maxRegions + 1 {
		fmt.Fprintf(&wide, ",r%d", i)
	}
	for _, c := range []struct{ file, want string }{
		{"\n", " is empty"},
		{strings.Repeat("\n", textfile.MaxBytes+1), " is larger than the limit"},
		{"a b\na 1 2", "1: column 2: the header names no region"},
		{",a,,b", "1: column 3: the region has no name"},
		{",a,b,a", `1: column 4: region "a" has a second column`},
		{wide.String(), "1: column 258: there are more regions than the limit"},
		{"\n,a,b\na,1,2", `2: column 3: region "b" has no row`},
		{",a\na,0\nc\x1b,1", `3: column 1: region "c\x1b" is not in the header`},
		{",a\na,1\n\na,1", `4: column 1: region "a" has a second row`},
		{",a\na,1,2", "2: column 3: the row has 3 cells, and the header has 2"},
		{",a,b\na,1,2\"", `2: column 3: bare "`},
		{",a\na,-1", `2: column 2: "-1" is not a number`},
		{",a\na,NaN", " has no latency"},
		{",a\na,Inf", `2: column 2: "Inf" is not a number`},
	} {
		if _, err := Parse("x.csv", []byte(c.file), false); err == nil || !strings.HasPrefix(err.Error(), "x.csv:"+c.want) {
			t.Errorf("%.40q gives %v, want x.csv:%s", c.file, err, c.want)
		}
	}
}
