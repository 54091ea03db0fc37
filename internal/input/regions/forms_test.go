package regions

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/input/textfile/textfiletest"
)

// forms holds one table, without a diagonal, in the forms in which such tables are published.
var forms = map[string]string{
	"an empty diagonal":            "Source,Hill,Lake,Port\nHill,,40,80\nLake,40,,100.5\nPort,80,100.5,\n",
	"a diagonal that is cut off":   "Source,Hill,Lake,Port\nHill,,40,80\nLake,40,,100.5\nPort,80,100.5\n",
	"a dashed diagonal":            ",Hill,Lake,Port\nHill,-,40,80\nLake,40,—,100.5\nPort,80,100.5,N/A\n",
	"an upper triangle":            ",Hill,Lake,Port\nHill,,40,80\nLake,,,100.5\nPort,,,\n",
	"an upper triangle over zeros": ",Hill,Lake,Port\nHill,0,40,80\nLake,0,0,100.5\nPort,0,0,0\n",
	"a bare upper triangle":        ",Lake,Port\nHill,40,80\nLake,,100.5\n",
	"a lower triangle":             ",Hill,Lake,Port\nHill,-\nLake,40,-\nPort,80,100.5,-\n",
	"a bare lower triangle":        ",Hill,Lake\nLake,40\nPort,80,100.5\n",
	"pairs":                        "from,to,rtt_ms\nHill,Lake,40\nHill,Port,80\nLake,Hill,40\nLake,Port,100.5\nPort,Hill,80\nPort,Lake,100.5\n",
	"pairs, each once":             "Pings\nSite A;Site B;ms\nHill;Hill;-\nHill;Lake;40\nport;HILL;80\nLake;Port;100,5\nMeasured in May\n",
	"pairs without a header":       "Hill\tHill\t-\nHill\tLake\t40\nHill\tPort\t80\nLake\tPort\t100.5\n",
	"pairs with other columns":     "id,dst_region,src_region,cloud,km,Latency (ms)\n1,Lake,Hill,a,900,40\n2,Port,Hill,a,2000,80\n3,Port,Lake,b,3000,100.5\n",
	"Markdown":                     "| | **Hill** | `Lake` | [Port](https://example.com/a) |\n|:--|--:|:-:|---|\n| **Hill** | | 40 ms | 80&nbsp;ms |\n| *Lake* | 40 | | 100.5 |\n| Port | 80 | 100.5 | |\n",
	"Markdown without outer bars":  "From | Hill | Lake | Port\n--- | --- | --- | ---\nHill | - | 40 | 80\nLake | 40 | - | 100.5\nPort | 80 | 100.5 | -\n",
	"pairs in Markdown":            "| From | To | RTT |\n|-|-|-|\n| Hill | Lake | 40 |\n| Hill | Port | 80 |\n| Lake | Port | 100.5 |\n",
	"a page of several tables": "---\ntitle: Round trips\n---\n# Latency\n\nMedians, over 30 days, in ms.\n\n| Tab | Holds |\n|---|---|\n| North | two regions |\n\n" +
		"#### North\n\n| Source | Hill | Lake |\n|---|---|---|\n| Hill |  | 40 |\n| Lake | 40 |  |\n| Port | 80 | 100.5 |\n\n" +
		"#### South\n\n| Source | Port |\n|---|---|\n| Hill | 80 |\n| Lake |  |\n| Port |  |\n\n```csv\nSource,Hill\nHill,\n```\n",
	"a page with a table of details": "| Detail | Value |\n|-|-|\n| Samples | 100 |\n\n| | Hill | Lake | Port |\n|-|-|-|-|\n| Hill | 0 | 40 | 80 |\n| Lake | 40 | 0 | 100.5 |\n| Port | 80 | 100.5 | - |\n",
	"Markdown with a comment":        "| | Hill | Lake | Port |\n|-|-|-|-|\n| Hill | 0 | 40 | 80 |\n# measured later\n| Lake | 40 | 0 | 100.5 |\n| Port | 80 | 100.5 | - |\n",
	"nested JSON": `{"metadata": {"percentile": "p_50", "unit": "milliseconds", "days": 30},
		"data": {"Port": {"Lake": 100.5, "Hill": 80}, "Hill": {"Port": 80, "Hill": null, "Lake": "40"}, "Lake": {"Hill": 4e1}}}`,
	"bare JSON":      `{"Lake": {"Port": 100.5}, "Hill": {"Port": 80, "Lake": 40}}`,
	"a list in JSON": `[{"from": "Hill", "to": "Lake", "rtt": 40}, {"to": "Port", "from": "Hill", "rtt": 80}, {"from": "Lake", "to": "Port", "rtt": 100.5}]`,
}

func mustParse(t *testing.T, file string, oneWay bool) *Table {
	t.Helper()
	table, err := Parse("x.csv", []byte(file), oneWay)
	if err != nil {
		t.Fatalf("parsing %q: %v", file, err)
	}
	return table
}

func TestATableIsTheSameInEveryForm(t *testing.T) {
	want := &Table{Names: []string{"Hill", "Lake", "Port"}, RoundTripMs: [][]float64{{0, 40, 80}, {40, 0, 100.5}, {80, 100.5, 0}}}
	for form, file := range forms {
		files := textfiletest.Saved(strings.ReplaceAll(strings.TrimSpace(file), "—", "-") + "\n")
		files["nothing else"] = file
		for how, saved := range files {
			if got, err := Parse("x.csv", []byte(saved), false); err != nil || !got.Same(want) || got.Remarks == nil {
				t.Errorf("%s, with %s, gives %v and %v", form, how, got, err)
			}
		}
	}
}

func TestWhatWasAssumedOrLooksWrongIsSaid(t *testing.T) {
	for file, want := range map[string]string{
		",a,b\na,1,30\nb,31,1":               "",
		",a,b\na,,30\nb,31,1":                "For 1 of its 2 regions it has no number within the region, so that link takes 0 ms.",
		",a,b\na,1,30\nb,,1":                 `It has a number above 0 for only one direction between "a" and "b", so the other direction takes as long.`,
		",a,b\na,1,0\nb,0,1":                 `It has 0 in both directions between "a" and "b", so such a link takes no time; give it a number if 0 means that it was not measured.`,
		",a,b\na,1,30\nb,950,1":              `One direction takes over twice as long as the other between "a" and "b", so check that both are latencies.`,
		"from,to,probes,rtt\na,a,100,2.5":    `Of its 2 columns of numbers, "rtt" is taken for the latency.`,
		"from,to,rtt\n1,1,2\n1,2,9\n2,1,9\n": "For 1 of its 2 regions it has no number within the region, so that link takes 0 ms.",
	} {
		if got := strings.Join(mustParse(t, file, false).Remarks, " "); got != want {
			t.Errorf("%q has the remarks %q, want %q", file, got, want)
		}
	}
}

func TestOneWayDelaysAreTakenAsTheyAre(t *testing.T) {
	const table = ",a,b\na,0.1,20\nb,21,0\n"
	for _, title := range []string{"", "One-way delays\n", "One-way, ms\nFrom pings of the RTT\n", "half of the round trip\n"} {
		got := mustParse(t, title+table, true)
		if got.Delay(0, 1) != 20*time.Millisecond || got.Delay(1, 0) != 21*time.Millisecond || got.Delay(0, 0) != 100*time.Microsecond {
			t.Errorf("under %q the table reads as %v", title, got)
		}
	}
	for _, c := range []struct {
		file   string
		oneWay bool
		want   string
	}{
		{"One-way delays\n" + table, false, "set 'network.regionsAre: one-way'"},
		{"from,to,one_way_ms\na,b,3", false, "set 'network.regionsAre: one-way'"},
		{`{"kind": "one-way", "data": {"a": {"b": 3}}}`, false, "set 'network.regionsAre: one-way'"},
		{"Round trips\n" + table, true, "network.regionsAre says one-way"},
		{"one-way x2" + table, true, "network.regionsAre says one-way"},
		{"from,to,rtt_ms\na,b,3", true, "network.regionsAre says one-way"},
		{string(BuiltIn), true, "network.regionsAre says one-way"},
	} {
		if _, err := Parse("x.csv", []byte(c.file), c.oneWay); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.40q gives %v, want %q", c.file, err, c.want)
		}
	}
}

func TestAFormThatIsAmbiguousIsRefused(t *testing.T) {
	for file, want := range map[string]string{
		",a,b,c\na,0,40,100\nb,0,80\nc,0":                           "3: column 4: the row has 3 cells, and the header has 4; write an empty cell",
		",a,b,c\na,40,100\nb,41,80\nc,99,80":                        "2: column 4: the row has 3 cells",
		",a,b\na,-,?\nb,?,-":                                        `2: column 3: "?" is not a number`,
		",a,b,c\na,0,?,3\nb,?,0,3\nc,?,3,0":                         `2: column 3: "?" is not a number`,
		"from,to,min,avg,median\na,b,1,2,3":                         `1: column 5: the latency could be "avg" or "median"; keep only the column to use`,
		"from,to,rtt\na,b,1\nb,a,2\na,b,3":                          `4: column 3: from "a" to "b" is "3" here, and "1" on line 2`,
		"from,to,rtt\na,b,1\na,c,1,5":                               "3: column 4: the row has 4 cells, and the header has 3",
		"from,to,rtt\na,b,1\nc,d,slow":                              `3: column 3: "slow" is not a number`,
		"from,to,rtt\na,,1":                                         "2: column 2: the region has no name",
		"from,to,rtt_us\na,b,1":                                     `1: column 3: "rtt_us" tells of another unit`,
		"from,to,rtt,unit\na,b,1,s":                                 `2: column 4: "unit s" tells of another unit`,
		"a,b,1,2\na,c,3,4":                                          "1: column 4: the rows name two regions, and have 2 columns of numbers",
		"|p50|a|\n|-|-|\n|a|1|\n\n|p99|a|\n|-|-|\n|a|9|":            `7: column 2: from "a" to "a" is "9" here, and "1" on line 3`,
		"{\"a\": {\"b\": 1,\n\"b\": 2}}":                            `2: from "a" to "b" is "2" here, and "1" on line 1`,
		"{\"a\": {\"b\": 1},\n}":                                    "2: is not valid JSON",
		"// pings\n{\"a\": {\"b\": 1}}":                             "1: is not valid JSON",
		`{"a": {"b": 1}`:                                            "1: is not valid JSON",
		`{"unit": "seconds", "data": {"a": {"b": 1}}}`:              `1: "unit seconds" tells of another unit`,
		`{"p50": {"a": {"b": 1}}, "p99": {"a": {"b": 2}}}`:          `1: "p50" and "p99" both hold tables`,
		`[[0, 1], [1, 0]]`:                                          " is JSON, and holds no table like",
		`[{"region": "a", "ms": 3}]`:                                `1: the objects of the list need the keys "from" and "to"`,
		"<html><table><tr><th>a</th><td>1</td></tr></table></html>": " is HTML",
	} {
		if got, err := Parse("x.csv", []byte(file), false); err == nil || !strings.HasPrefix(err.Error(), "x.csv:"+want) {
			t.Errorf("%q gives %v and %v, want x.csv:%s", file, got, err, want)
		}
	}
}

func TestAllFaultsAreGivenAtOnceUpToALimit(t *testing.T) {
	_, err := Parse("x.csv", []byte("RTT in seconds\n,a,b,c,d\na,0,-4,9,\nb,4,0,fast,\nc,9,9,0,\nd,,,,\n"), false)
	want := []string{"1: column 1: ", "3: column 3: ", "4: column 4: ", ` has no number between 3 pairs of regions, such as "a" and "d"; check the spelling of the names and add what is missing, or leave out "d" with`}
	if !slices.EqualFunc(strings.Split(fmt.Sprint(err), "\n"), want, func(got, want string) bool { return strings.HasPrefix(got, "x.csv:"+want) }) {
		t.Errorf("got the faults\n%v\nwant %q", err, want)
	}
	_, err = Parse("x.csv", []byte("from,to,ms\n"+strings.Repeat("a,b,-1\n", 100)), false)
	if lines := strings.Split(fmt.Sprint(err), "\n"); len(lines) != maxFaults+1 || lines[maxFaults] != "x.csv: has 80 more faults" {
		t.Errorf("100 faults give\n%v", err)
	}
}

func TestARowMustFitTheTriangleOfTheOthers(t *testing.T) {
	for rows, line := range map[string]int{
		"A,1\nB,40,1\nC,90,80,1\nD,120,130,1":                 5,
		"A,1,,,\nB,40,1,,\nC,90,80,1,\nD,120,130,1,":          5,
		"A,1\nB,40,1\nC,80,1\nD,120,130,140,1":                4,
		"A,1\nB,40,40,1\nC,90,80,1\nD,120,130,140,1":          3,
		"A,-\nB,40,-\nC,90,80,-\nD,120,130,-":                 5,
		"A,1,-,-,-\nB,40,1,-,-\nC,90,1,-\nD,120,130,140,1":    4,
		"A\nB,40\nC,90,80\nD,130,140":                         5,
		"A\nB,40\nC,90,90,80\nD,120,130,140":                  4,
		"A,1,40,90,120\nB,,1,130\nC,,,1,140\nD,,,,1":          3,
		"A,1,40,90,120\nB,,1,80,130\nC,,,1,140\nD,,,1,":       5,
		"A,,40,90,120\nB,,80,130,\nC,,,,140\nD,,,,":           3,
		"A,1\nB,40,1\nC,90,80,1\nD,120,130,140,1":             0,
		"D,120,130,140,-\nA,1\nC,90,80,1\nB,40,1":             0,
		"A\nB,40\nC,90,80\nD,120,130,140":                     0,
		"A,1,40,90,120\nB,,,80,130\nC,,,1,140\nD,,,,":         0,
		"A,1,40,90,120\nB,40,1,80,130\nC,90,80,1,\nD,,,140,1": 0,
	} {
		got, err := Parse("x.csv", []byte(",A,B,C,D\n"+rows), false)
		if line == 0 && (err != nil || got.RoundTripMs[2][3] != 140 || got.RoundTripMs[1][2] != 80) {
			t.Errorf("%q gives %v and %v", rows, got, err)
		}
		if text := fmt.Sprint(err); line > 0 && (!strings.HasPrefix(text, fmt.Sprintf("x.csv:%d: ", line)) || strings.Contains(text, "\n")) {
			t.Errorf("%q gives %v and %v, want one fault on line %d", rows, got, err, line)
		}
	}
}
