package experiment

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/input/textfile/textfiletest"
)

// cleanFile leaves no key that it names at its default, so a line that is lost shows.
const cleanFile = `name: São Paulo
runtime: sim
store: disk
protocol: [baseline, stealthdust]
validators: 1000 # n
quorum: [6, 12]
receipts: true
adversary:
  fraction: [0.007, 0.1]
  strategy: garbage
network:
  delay: 30ms
  jitter: 500µs
  batchBytes: 4096
  padding: false
load:
  rate: max
  deadline: 1s
  duration: 90s
sim:
  costs: My Costs.csv
  commit: 2ms
faults:
  loss: 0.01
`

func wantSame(t *testing.T, how string, got, want *Experiment) {
	t.Helper()
	if !slices.Equal(got.Trials, want.Trials) || !bytes.Equal(got.YAML(), want.YAML()) {
		t.Errorf("%s gives other trials than the clean file:\n%s", how, got.YAML())
	}
}

func TestAFileGivesTheSameTrialsHoweverItIsSaved(t *testing.T) {
	files := textfiletest.Saved(cleanFile)
	for how, pairs := range map[string][]string{
		"keys in other case":    {"validators", "Validators", "network", "NETWORK", "batchBytes", "batchbytes"},
		"no-break spaces":       {": ", ":\u00a0", "  ", "\u00a0\u00a0", ", ", ",\u00a0", " #", "\u00a0#", "Paulo", "Paulo\u00a0"},
		"tabs":                  {"  ", "\t", ": ", ":\t"},
		"tabs on an empty line": {"load:\n", "load:\n\t\n\t# soon\n"},
		"curly quotes":          {"São Paulo", "“São Paulo”", "My Costs.csv", "‘My Costs.csv’", "30ms", "„30ms“"},
		"straight quotes":       {"1000", `"1000"`, "30ms", "'30ms'"},
		"separate accents":      {"ã", "a\u0303"},
		"a title in a comment":  {"name:", "# Runs for the paper\n---\nname:"},
		"two files joined":      {"load:", "\ufeffload:"},
		"two encodings":         {"µ", "\xb5"},
		"a zero-width space":    {"quorum", "quorum\u200b"},
		"a list in lines":       {" [6, 12]", "\n-\u00a06\n- 12"},
	} {
		files[how] = strings.NewReplacer(pairs...).Replace(cleanFile)
	}
	want := mustParse(t, cleanFile)
	for how, file := range files {
		if file == cleanFile {
			t.Errorf("%s changes nothing", how)
		}
		wantSame(t, how, mustParse(t, file), want)
	}
}

func TestAValueGivesTheSameTrialsHoweverItIsSpelt(t *testing.T) {
	for _, c := range []struct {
		key, clean string
		others     []string
	}{
		{"adversary.fraction", "0.1", []string{"10%", "10 %", "10\u202f%", "10.0%", "１０％", ".1", "1E-1"}},
		{"adversary.fraction", "[0, 0.007, 0.29]", []string{"[0%, 0.7%, 29%]", "[0,0.007,0.29]", "[0,0.007, 0.29]"}},
		{"eta", "0.3", []string{"30%"}},
		{"network.delay", "30ms", []string{"30 ms", "30\u00a0ms", "30MS", "30 msec", "30 Milliseconds", "0.03 s", "30000 us", "30000µs", "30000 μs", "30000 ΜS"}},
		{"validators", "[48, 100, 200]", []string{"[48,100, 200]"}},
		{"network.delay", "[50ms, 20ms, 0]", []string{"[50ms, 20ms,0]"}},
		{"load.duration", "90s", []string{"90 sec", "1.5 min", "1m30s", "1min30s", "0.025 hours"}},
		{"network.hold", "[auto, 1ms]", []string{"[AUTO, 1 ms]"}},
		{"threshold", "[auto, 7]", []string{"[Auto, 7]"}},
		{"load.rate", "max", []string{"Max", "MAX"}},
		{"load.rate", "1000", []string{"1_000", "1e3"}},
		{"validators", "1000", []string{"1_000", "1e3", "1.0E+03", "1000.0", "+1000", "01000", "１０００"}},
		{"seed", "18446744073709551615", []string{"18446744073709551615.0"}},
		{"quorum", "[6, 9, 12]", []string{"[6,9,12]", "[6,9, 12]", "[ 6 , 9 , 12, ]"}},
		{"protocol", "baseline-open", []string{"Baseline-Open", "baseline–open", "ｂａｓｅｌｉｎｅ-open"}},
		{"store", "disk", []string{"Disk"}},
		{"faults.crash", "6 at 3s for 2s and 2 at 8s", []string{"6 AT 3 s For 2000 MS and 2 at 8 seconds", "“6\u00a0at  3s for 2s and 2 at 8s”"}},
		{"faults.broker", "at 5s for 1s", []string{"At 5 s for 1 sec"}},
		{"faults.partition", "[none, 16 at 3s]", []string{"[None, 16 at 3 s]"}},
		{"faults.loss", "0.007 at 1s", []string{"0.7% at 1s", "0.7 % at 1 s"}},
		{"receipts", "true", []string{"TRUE", "True", "yes", "On"}},
		{"network.padding", "false", []string{"FALSE", "No", "off"}},
	} {
		want := mustParse(t, c.key+": "+c.clean)
		for _, other := range c.others {
			wantSame(t, c.key+": "+other, mustParse(t, c.key+": "+other), want)
			wantSame(t, "--set "+c.key+"="+other, mustParse(t, "", strings.ToUpper(c.key)+" = "+other+"\r"), want)
		}
	}
}

func TestUsersTextKeepsItsSpelling(t *testing.T) {
	for written, want := range map[string]string{
		"Ａ 10\u00a0ms.CSV": "Ａ 10\u00a0ms.CSV", "'“a”:\u00a0b'": "“a”:\u00a0b", `"“a”"`: "“a”", "“a” or “b”": "“a” or “b”", "a\u0303": "a\u0303",
	} {
		if got := mustParse(t, "network.regions: "+written).Trials[0].Params.Network.Regions; got != want {
			t.Errorf("%q is read as %q, want %q", written, got, want)
		}
	}
}

func TestWhatIsAmbiguousOrNoExperimentNamesItsCause(t *testing.T) {
	for file, want := range map[string]string{
		"quorum: 9\nQuorum: 12":                "2: quorum: is given twice, first on line 1",
		"Load: {rate: 1}\nload.Rate: 2":        "2: load.rate: is given twice",
		"Qourum: 9":                            "1: Qourum: unknown key; did you mean quorum?",
		"network: {batch_bytes: 2048}":         "1: network.batch_bytes: unknown key; did you mean network.batchBytes?",
		"validators: 1.000":                    `1: validators: "1.000" is ambiguous`,
		"validators: 1,000":                    `1: validators: "1,000" is not a whole number from 1 to 100000 (a comma is ambiguous`,
		"validators: 1 000":                    `1: validators: "1 000" is not a whole number`,
		"validators: 10²":                      `1: validators: "10²" is not a whole number`,
		"validators: 4_8":                      `1: validators: "4_8" is not a whole number`,
		"validators: 1e99":                     `1: validators: "1e99" is not a whole number`,
		"faulty: 10%":                          `1: faulty: "10%" is not a whole number`,
		"load.rate: 50%":                       `1: load.rate: "50%" is not a number`,
		"eta: 0,25":                            `1: eta: "0,25" is not a number from 0 to 0.999999 (a comma is ambiguous`,
		"adversary.fraction: 10":               `1: adversary.fraction: "10" is not a number from 0 to 1; a percentage needs its % sign`,
		"adversary.fraction: 101%":             `1: adversary.fraction: "101%" is not a number from 0 to 1`,
		"adversary.fraction: [0,5%]":           `1: adversary.fraction: "0,5%" may be one value or two`,
		"network.delay: [10ms 20ms 50ms]":      `1: network.delay: "10ms 20ms 50ms" may be one time or several`,
		"adversary.fraction: [0, 0,1]":         `1: adversary.fraction: "0,1" may be one value or two; for two, put a space after the comma, as in "0, 1"; for one, write 0.1`,
		"adversary.fraction: [0,01]":           `1: adversary.fraction: "0,01" may be one value or two`,
		"adversary.fraction: [0,5%, 1%]":       `1: adversary.fraction: "0,5%" may be one value or two`,
		"validators: [500, 1,500]":             `1: validators: "1,500" may be one value or two; for two, put a space after the comma, as in "1, 500"; for one, write 1500`,
		"faults.loss: [0,10%,30%]":             `1: faults.loss: "0,10%" may be one value or two; for two, put a space after the comma, as in "0, 0.1"; for one, write 0.001`,
		"load.rate: [2,5, 5]":                  `1: load.rate: "2,5" may be one value or two`,
		"network.delay: [0,5 ms, 1 ms]":        `1: network.delay: "0,5 ms" may be one value or two`,
		"faults.loss: [0,5% at 1s, 1%]":        `1: faults.loss: "0,5% at 1s" may be one value or two`,
		"faults.crash: 6 at 3":                 `1: faults.crash: "3" has no unit`,
		"sim.commit: 1":                        `1: sim.commit: "1" has no unit`,
		"network.delay: 1,5 ms":                `1: network.delay: "1,5 ms" is not a time; write it like 20ms or 10s (a comma is ambiguous`,
		"network.delay: 1 500 ms":              `1: network.delay: "1 500 ms" is not a time`,
		"network.delay: 20 m s":                `1: network.delay: "20 m s" is not a time`,
		"network.delay: 10-20 ms":              `1: network.delay: "10-20 ms" is not a time`,
		"network.delay: [20, 40 ms]":           `1: network.delay: "20" has no unit`,
		"load:\n  rate: 1\n\tbuyers: 2":        "3: is not valid YAML: the line is indented with a tab",
		"# a\nMy runs\n\nseed: 1":              `2: is not valid YAML: the line is not "key: value"; a title needs a #`,
		"seed: 1\nquorum:9\neta: 0":            "2: is not valid YAML: the line needs a colon and a space",
		"seed: 1\nquorum = 9\n":                "2: is not valid YAML: the line needs a colon and a space",
		"load:\n  rate:5":                      `2: load: needs a space after the colon in "rate:5"`,
		"seed: 1\nsrs: \"C:\\Users\\srs.bin\"": "2: is not valid YAML: the line has a backslash in double quotes",
		"validators;quorum\n48;9\n":            "1: is not an experiment",
		"PK\x03\x04\x14\x00":                   " is a workbook",
		`{\rtf1\ansi seed: 1}`:                 " is rich text",
	} {
		if got := problemsOf(t, file); len(got) != 1 || !strings.HasPrefix(got[0], "x.yaml:"+want) {
			t.Errorf("%q gives %q, want x.yaml:%s", file, got, want)
		}
	}
}

func TestLimitsLieExactlyWhereTheDocsSay(t *testing.T) {
	nested := func(levels int) string {
		return "origin: " + strings.Repeat("[", levels) + strings.Repeat("]", levels)
	}
	repeated := func(aliases int) string {
		return fmt.Sprintf("origin: [&a %s%s]", strings.Repeat("x", 1<<16), strings.Repeat(", *a", aliases))
	}
	for _, c := range []struct{ within, past, cause string }{
		{strings.Repeat("#", 1<<20), strings.Repeat("#", 1<<20+1), "larger than the limit"},
		{nested(16), nested(17), "nests deeper"},
		{nested(1), nested(20_000), "nests deeper"},
		{repeated(30), repeated(31), "aliases expand"},
		{"validators: 100000", "validators: 100001", "to 100000"},
		{"repeats: 50000", "repeats: 50001", "the limit is 100000"},
	} {
		mustParse(t, c.within, "seed=1") // Some of the files set no key.
		if got := problemsOf(t, c.past); !strings.Contains(got[0], c.cause) {
			t.Errorf("%.40q gives %q, want %s", c.past, got, c.cause)
		}
	}
}
