package sweep_test

import (
	"os"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/sweep"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

// planned loads an experiment of the classic protocol in a folder with some tables, and returns its notes or its error.
func planned(t *testing.T, sets ...string) string {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, content := range map[string]string{
		"e.yaml":  "{runtime: sim, protocol: classic, validators: 5, load: {buyers: 1, sellers: 1}}",
		"far.csv": ",a,b,c,d\na,2,10,10,300\nb,10,2,10,300\nc,10,10,2,300\nd,300,300,300,2\n",
		"rtt.csv": ",a,b\na,0,40000\nb,40000,0\n",
		"bad.csv": ",a,b\na,0,soon\nb,late,0\n",
	} {
		expect.NoError(t, os.WriteFile(name, []byte(content), 0o666))
	}
	plan, err := sweep.Load("e.yaml", sets)
	if err != nil {
		return err.Error()
	}
	return strings.Join(plan.Notes(), "\n")
}

func TestNotesSayHowATableIsReadAndWhereTheNodesSit(t *testing.T) {
	const want = `Regions: far.csv: The table's numbers are taken for round trips, and halved: its longest link, from "a" to "d", takes 150 ms one way. ` +
		`If its numbers are one-way delays, set 'network.regionsAre: one-way'.
  validators=2: The validators are in "a" and "c"; the buyers are in "a"; the sellers are in "c". No node is in 2 of the 4 regions: "b" and "d".
  validators=25,26: The validators are in every region; the buyers are in "a"; the sellers are in "c".`
	if got := planned(t, "network.regions=far.csv", "validators=[2, 25, 26]", "repeats=2"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestAPlanSaysWhatIsWrongWithItsLinks(t *testing.T) {
	for sets, want := range map[string]string{
		"network={regions: far.csv, regionsAre: one-way}":    `one-way delays, as they are: its longest link, from "a" to "d", takes 300 ms one way.`,
		"network={regions: rtt.csv, regionsAre: one-way}":    `Warning: The name of the region table "rtt.csv" tells of round trips`,
		"network={regions: far.csv, placement: buyers in z}": `--set network.placement: the table has no region "z"; it has "a", "b", "c" and "d"`,
		"network.regions=bad.csv":                            "\n--set network.regions: bad.csv:3: column 2: ",
		"network.regions=rtt.csv":                            "load.deadline is 10s, so expect timeouts. Raise that key, or check that the region table is in milliseconds.",
		"network.delay=[20ms, 20m]":                          "In some trials the links are too slow for the deadline. A payment crosses at least 3 links that take 20m0.002s",
		"network.jitter=5m":                                  "lower network.jitter, in which m means minutes and ms milliseconds.",
		"load.settleDeadline=40ms":                           "A settlement or redeem crosses at least 2 links that take 22ms",
	} {
		if got := planned(t, sets); !strings.Contains(got, want) {
			t.Errorf("%s gives\n%s\nwant %q", sets, got, want)
		}
	}
	if got := planned(t, "network.delay=3s"); got != "" {
		t.Errorf("three links of 3 s are within 10 s, and give %q", got)
	}
}
