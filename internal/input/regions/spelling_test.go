package regions

import (
	"fmt"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/input/textfile/textfiletest"
)

const clean = `,Cape Town,São Paulo,US
Cape Town,2,358.47,1228.5
São Paulo,340.125,0.7,114
US,230,115.02,0
`

var cleanTable = &Table{
	Names:       []string{"Cape Town", "São Paulo", "US"},
	RoundTripMs: [][]float64{{2, 358.47, 1228.5}, {340.125, 0.7, 114}, {230, 115.02, 0}},
}

// spellings holds the clean table in other forms.
func spellings() map[string]string {
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	each := func(pattern, by string) string { return regexp.MustCompile(pattern).ReplaceAllString(clean, by) }
	header, rows, _ := strings.Cut(clean, "\n")
	files := textfiletest.Saved(clean)
	for how, file := range map[string]string{
		"semicolons":                   with(",", ";"),
		"tabs":                         with(",", "\t"),
		"bars":                         with(",", " | "),
		"Excel's Unicode text":         textfiletest.Saved(with(",", "\t", ".", ","))["UTF-16 LE"],
		"decimal commas":               with(",", ";", ".", ","),
		"decimal commas in quotes":     each(`(\d+)\.(\d+)`, `"$1,$2"`),
		"thousands":                    with("1228.5", `"1,228.5"`),
		"German thousands":             with(",", ";", "1228.5", "1.228,5", ".", ","),
		"French thousands":             with(",", ";", "1228.5", "1\u202f228,5", ".", ","),
		"Swiss thousands":              with(",", ";", "1228.5", "1’228.5"),
		"sep=;":                        "sep=;\r\n" + with(",", ";"),
		"quotes":                       each(`[^,\n]+`, `"$0"`),
		"padded quotes":                each(`[^,\n]+`, ` "$0" `),
		"curly quotes":                 each(`[^,\n]+`, `“$0”`),
		"no-break spaces":              header + "\n" + strings.NewReplacer(" ", "\u00a0", ",", "\u00a0,\u00a0").Replace(rows),
		"other letter case":            strings.ToUpper(header) + "\n" + rows,
		"separate accents":             header + "\n" + strings.ReplaceAll(rows, "ã", "a\u0303"),
		"a wrapped name":               strings.Replace(clean, "Cape Town", "\"Cape\nTown\"", 1),
		"a title":                      "Round trips in ms,,,\n,,,\n" + clean,
		"a title with commas":          "AWS, 2024, \"best\" of 5, for 60 seconds, in the US\n" + with(",", ";"),
		"a corner that names regions":  "regions (us eu)" + clean,
		"a corner that doubles":        "latency (one-way x2)" + clean,
		"a title that names both":      "Round trips (twice the one-way delay), µs converted to ms\n" + clean,
		"details of an export":         "Exported,2024-01-02\nSamples,100\n\n" + clean,
		"a header in two rows":         ",Africa,Americas,\n" + clean,
		"a merged header":              "Source,Destination,,\n" + clean,
		"a merged header in Markdown":  "|From|To| | |\n|-|-|-|-|\n" + regexp.MustCompile(`.+`).ReplaceAllString(with(",", "|"), "|$0|"),
		"details that look like pairs": "From,To\n" + strings.Repeat("Probe,ping,100\n", 4) + clean,
		"a row of units":               header + "\n,ms,ms,ms\n" + rows,
		"comments":                     "# from, \"ping\n" + with("US,230", "# US,1,2,3\nUS,230"),
		"an old header in a comment":   "#,US,São Paulo,Cape Town\n" + clean,
		"a # in the corner":            "# from/to" + clean,
		"a note below":                 clean + "\nSource: our pings, January\n",
		"a column of remarks":          with(",US\n", ",US,Remarks\n", "114\n", "114,checked\n"),
		"empty rows":                   with("\n", "\n,,,\n"),
		"empty columns at the end":     with("\n", ",,\n"),
		"empty columns at the start":   "Title\n" + each(`(?m)^.`, ",,$0"),
		"ms in the cells":              each(`\d[\d.]*`, "$0 ms"),
		"ms in some cells":             with("114", "114MS"),
		"other units":                  ",Cape Town,São Paulo,US\nCape Town,2000µs,0.35847 s,1.2285s\nSão Paulo,340125 us,700000 ns,114 ms\nUS,0.23 sec,115.02ms,0\n",
		"exponents":                    with("358.47", "3.5847E+02", "0.7", "7e-1", "230", "2.300e2"),
		"full-width digits":            with("114", "１１４"),
	} {
		files[how] = file
	}
	return files
}

func TestATableIsTheSameHoweverItIsSaved(t *testing.T) {
	if got, err := Parse("x.csv", []byte(clean), false); err != nil || !reflect.DeepEqual(got.Names, cleanTable.Names) || !got.Same(cleanTable) {
		t.Fatalf("the clean file gives %v and %v", got, err)
	}
	for how, file := range spellings() {
		got, err := Parse("x.csv", []byte(file), false)
		if err != nil || !reflect.DeepEqual(got.RoundTripMs, cleanTable.RoundTripMs) || !got.Same(cleanTable) || file == clean {
			t.Errorf("%s gives %v and %v from\n%s", how, got, err, file)
		}
	}
	for _, change := range [][2]string{{"114", "115"}, {"US", "UK"}} {
		if other, err := Parse("x.csv", []byte(strings.ReplaceAll(clean, change[0], change[1])), false); err != nil || other.Same(cleanTable) {
			t.Errorf("with %s for %s the table is the same, or gives %v", change[1], change[0], err)
		}
	}
}

func TestOtherNumbersDecideWhatAMarkBeforeThreeDigitsIs(t *testing.T) {
	for file, want := range map[string]string{
		",a,b\na,1.234,2\nb,3,4":         "[[1.234 2] [3 4]]",
		";a;b\na;1.234;0.500\nb;3;4":     "[[1.234 0.5] [3 4]]",
		";a;b\na;1,234;2,5\nb;3;4":       "[[1.234 2.5] [3 4]]",
		";a;b\na;1.234;2.000,5\nb;3;4":   "[[1234 2000.5] [3 4]]",
		";a\na;1,5":                      "[[1.5]]",
		"from,1,2\n2,3,4\n1,1,2":         "[[1 2] [3 4]]",
		"from,to\n,1,2\n2,3,4\n1,1,2":    "[[1 2] [3 4]]",
		",From,To\nFrom,1,2\nTo,3,4":     "[[1 2] [3 4]]",
		",a,A\nA,3,4\na,1,2":             "[[1 2] [3 4]]",
		"#,#1,#2\n#1,1,2\n#3,0\n#2,3,4":  "[[1 2] [3 4]]",
		"\ta\tb\na\t1\t2\n\t\t\nb\t3\t4": "[[1 2] [3 4]]",
	} {
		if got, err := Parse("x.csv", []byte(file), false); err != nil || fmt.Sprint(got.RoundTripMs) != want {
			t.Errorf("%q gives %v and %v, want %s", file, got, err, want)
		}
	}
}

func TestWhatCouldBendANumberIsRefused(t *testing.T) {
	for file, want := range map[string]string{
		";a;b\na;1,234;2\nb;3;4":             `2: column 2: "1,234" is ambiguous: write 1234 for the whole number, or 1,2340 for`,
		";a;b\na;1.234;2\nb;3;4":             `2: column 2: "1.234" is ambiguous`,
		";a;b\na;1.234;2,5\nb;3;4":           `2: column 2: "1.234" is ambiguous`,
		",a,b\na,\"1,234\",2.5\nb,3,4":       `2: column 2: "1,234" is ambiguous`,
		",a,b\na,1.234,\"2,5\"\nb,3,4":       `2: column 2: "1.234" is ambiguous`,
		",a,b\na,1,5,2,5\nb,3,4":             "2: column 4: the row has 5 cells, and the header has 3; a number with a comma needs quotes",
		",a,b\na,1 s,0.2\nb,3 s,0":           `2: column 3: "0.2" has no unit, and other cells are not in ms`,
		",a,b\na,1,10²\nb,3,4":               `2: column 3: "10²" is not a number`,
		",a,b\na,1,2 3\nb,3,4":               `2: column 3: "2 3" is not a number`,
		";a;b\na;1;1.2.2024\nb;3;4":          `2: column 3: "1.2.2024" is not a number`,
		",a,b\na,1,2m\nb,3,4":                `2: column 3: "2m" is not a number`,
		",a,b\na,1,10%\nb,3,4":               `2: column 3: "10%" is not a number`,
		",a,b\na,1,#N/A\nb,3,4":              `2: column 3: "#N/A" is not a number`,
		",ab,AB\naB,1,2\nAB,3,4":             `2: column 1: region "aB" is not in the header`,
		",a,b\na,1,2\nA,3,4":                 `3: column 1: region "A" has a second row`,
		"a,b\na,1,2\nb,3,4":                  `2: column 1: region "a" is in the header's corner`,
		"Title\n,a,b\nc,1,2\nb,3,4":          `3: column 1: region "c" is not in the header, on line 2`,
		"From,To\n,a,b\na,1,2\nc,3,4":        `4: column 1: region "c" is not in the header, on line 2`,
		",a,b\na,1,2\nb,3,4\nTotal,4,6":      `4: column 1: region "Total" is not in the header`,
		",a,b\na,1,2\n,b,a\nb,4,3":           "3: column 2: the row is a second header",
		",\u200b\n,\u200b":                   "1: column 2: the region has no name",
		"0,7,30\n7,0,38\n30,38,0":            "1: column 1: the table begins with numbers",
		"a,b,c\n0,7,30\n7,0,38\n30,38,0":     "2: column 1: the row does not begin with a region",
		",a,b,c\n,0,7,30\n,7,0,38\n,30,38,0": "2: column 1: the row does not begin with a region",
		",a,mean\na,1,1":                     `1: column 3: region "mean" has no row`,
		",a,b\na,1,":                         `1: column 3: region "b" has no row`,
		",a,unit\na,1,µs":                    `2: column 3: "µs" tells of another unit`,
		"One-way delays\n,a\na,1":            `1: column 1: "One-way delays" tells of one-way delays`,
		"RTT/2,a\na,1":                       `1: column 1: "RTT/2" tells of one-way delays`,
		",a\na,1\n# oneway":                  `3: column 1: "# oneway" tells of one-way delays`,
		"Round trips in seconds\n,a\na,1":    `1: column 1: "Round trips in seconds" tells of another unit`,
		"RTT (µs)\n,a\na,1":                  `1: column 1: "RTT (µs)" tells of another unit`,
		"rtt_us,a\na,1":                      `1: column 1: "rtt_us" tells of another unit`,
		",a\n,s\na,1":                        `2: column 2: "s" tells of another unit`,
		"PK\x03\x04\x14\x00[Content_Types]":  " is a workbook",
	} {
		if got, err := Parse("x.csv", []byte(file), false); err == nil || !strings.Contains(err.Error(), "x.csv:"+want) {
			t.Errorf("%q gives %v and %v, want x.csv:%s", file, got, err, want)
		}
	}
}

func TestANoteThatMayChangeTheNumbersIsRefused(t *testing.T) {
	for want, notes := range map[string][]string{
		"another unit": {"RTT in seconds between regions", `"RTT, seconds"`, "Latency: seconds", "All values are seconds", "RTT us", "unit=s", "rtt_s", "Ping (µs)", ",S,S"},
		"one-way":      {"One-way delay (half of the round trip)", `"one-way delays, not RTT"`, "half round-trip time", "One\u2011way"},
	} {
		for _, note := range notes {
			table := []byte(note + "\n,a,b\na,1,2\nb,2,1\n")
			if _, err := Parse("x.csv", table, false); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s gives %v, want %q", note, err, want)
			}
			if _, err := ParseUsed("x.csv", table); err != nil {
				t.Errorf("%s, in a table that was used: %v", note, err)
			}
		}
	}
}
