package cost

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/input/textfile/textfiletest"
)

// spellings holds the built-in table in other forms.
func spellings() map[string]string {
	clean := string(BuiltIn().Encode())
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	each := func(text, pattern, by string) string { return regexp.MustCompile(pattern).ReplaceAllString(text, by) }
	thousands := func(mark string) string {
		text := with(",", ";")
		for range 3 {
			text = each(text, `(\d)(\d{3})\b`, "${1}"+mark+"$2")
		}
		return text
	}
	files := textfiletest.Saved("# Coûts, \"measured\n" + clean)
	for how, file := range map[string]string{
		"semicolons":                 with(",", ";"),
		"tabs":                       with(",", "\t"),
		"sep=;":                      "sep=;\n" + with(",", ";"),
		"quotes":                     each(clean, `[^,\n]+`, ` "$0" `),
		"a title":                    "Costs of \"our\" host, 2024,\n,,\n" + clean,
		"upper case":                 strings.ToUpper(clean),
		"no-break spaces":            with(",", ",\u00a0"),
		"other order of columns":     each(clean, `(.*),(.*),(.*)`, "$3,$2,$1"),
		"empty columns at both ends": each(clean, `.+`, ",$0,,"),
		"a stray quote in a comment": with("\nlink,256", "\n# slow, \"very\nlink,256", "\nlink,2048", "\n# 5\"\nlink,2048"),
		"a column of remarks":        with("nanoseconds", "nanoseconds,remarks", "\nlink,2048", ",halved\nlink,2048"),
		"ns in the cells":            each(clean, `(?m)\d$`, "$0 ns"),
		"µs in the cells":            each(clean, `(?m)(\d)(\d{3})$`, "$1.$2 µs"),
		"whole numbers with a point": each(clean, `\d+`, "$0.0"),
		"thousands with commas":      thousands(","),
		"thousands with points":      thousands("."),
		"thousands with spaces":      thousands("\u00a0"),
	} {
		files[how] = file
	}
	return files
}

func TestATableIsTheSameHoweverItIsSaved(t *testing.T) {
	for how, file := range spellings() {
		if table, err := Parse("x.csv", []byte(file)); err != nil || table.Hash() != BuiltIn().Hash() {
			t.Errorf("%s gives another table, or the error %v", how, err)
		}
	}
}

func TestWhatCouldBendACostIsRefused(t *testing.T) {
	const header = "operation,size,nanoseconds\n"
	for file, want := range map[string]string{
		"operation,size,microseconds\nsign,0,1":              "x.csv has no row that names the columns operation, size, nanoseconds",
		"sign,0,1\n" + header:                                "x.csv:1: the row stands above the names of the columns",
		header + "sign,0,1.000":                              `x.csv:2: the cost "1.000" is ambiguous`,
		header + `sign,"2,048",1`:                            `x.csv:2: the size "2,048" is ambiguous`,
		header + "sign,0,124,490":                            "x.csv:2: the row has 4 cells, want 3",
		"operation,size,nanoseconds,remarks\nsign,0,124,490": `x.csv:2: column 4 has "490"`,
		header + ",bytes,µs":                                 "x.csv:2: the row names no operation",
		header + "sign,1 ms,1":                               `x.csv:2: the size "1 ms" is not a whole number`,
		header + "sign,0,11 s":                               `x.csv:2: the cost "11 s" is not a whole number`,
		header + "sign,0,1\nSIGN,0,2":                        "x.csv:3: sign has two costs at size 0",
		header + "sign,0,\"1\nverify,0,2":                    "x.csv:2: extraneous or missing \"",
		"PK\x03\x04\x14\x00":                                 "x.csv: is a workbook",
		header + strings.Repeat("\n", 1<<20):                 "x.csv: is larger than the limit",
	} {
		if _, err := Parse("x.csv", []byte(file)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%.80q gives the error %v, want %s", file, err, want)
		}
	}
}
