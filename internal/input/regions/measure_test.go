package regions

import (
	"fmt"
	"strings"
	"testing"
)

// pairFiles returns one pair with the given columns and cells, as CSV and as a list in JSON.
func pairFiles(columns, cells string) []string {
	record := `[{"from": "a", "to": "b"`
	for i, column := range strings.Split(columns, ",") {
		record += fmt.Sprintf(", %q: %q", column, strings.Split(cells, ",")[i])
	}
	return []string{"from,to," + columns + "\na,b," + cells, record + "}]"}
}

func TestTheLatencyComesFromTheColumnThatIsNamedSo(t *testing.T) {
	for cells, headers := range map[string][]string{
		"40": {
			"value", "time", "ms", "RTTs", "avgRttMs", "RTTMs", "TCPLatency", "Round-trip time (ms)", "p_50", "rtt_min",
			"rtt_us-east-1", "rtt_us_east_1", "latencyUsEast1", "ping from us-west-2", "latencyEastUS",
		},
		"7,40":     {"jitter_ms,rtt", "rtt_stddev,rtt", "ping_count,avg", "avg_bandwidth,time_ms", "timeout_s,latencyMs"},
		"7,40,99":  {"min,avg,max"},
		"40,ms,US": {"rtt,latencyUnit,country"},
	} {
		for _, header := range headers {
			for _, file := range pairFiles(header, cells) {
				if got, err := Parse("x.csv", []byte(file), false); err != nil || got.RoundTripMs[0][1] != 40 {
					t.Errorf("%q gives %v and %v, want 40 ms", file, got, err)
				}
			}
		}
	}
}

func TestAColumnOfSomethingElseIsRefused(t *testing.T) {
	for _, c := range []struct{ columns, cells, want string }{
		{"min,max,stddev_ms", "40,44,1", `only "min", "max" and "stddev_ms"; name the one that holds it rtt_ms`},
		{"time,jitter_ms", "40,1", `only "time" and "jitter_ms"`},
		{"bandwidth_mbps", "400", `only "bandwidth_mbps"`},
		{"avgHops", "4", `only "avgHops"`},
		{"rttStdDev", "4", `only "rttStdDev"`},
		{"distance_km,rtt", "400,-", `"rtt" has no number; fill it in, or if the latency is in "distance_km"`},
		{"value,rtt", "400,", `"rtt" has no number`},
		{"p99,rtt", "400,-", `the latency could be "p99" or "rtt"`},
	} {
		for _, file := range pairFiles(c.columns, c.cells) {
			if got, err := Parse("x.csv", []byte(file), false); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("%q gives %v and %v, want %q", file, got, err, c.want)
			}
		}
	}
}

func TestTheWordsOfANameTellOfUnitsAndOfOneWay(t *testing.T) {
	around := func(name string) []string {
		return []string{name + ",a,b\na,1,40\nb,40,1", fmt.Sprintf(`{%q: {"a": {"b": 40}}}`, name)}
	}
	refused := func(files []string, want string) {
		t.Helper()
		for _, file := range files {
			if got, err := Parse("x.csv", []byte(file), false); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%q gives %v and %v, want %q", file, got, err, want)
			}
		}
	}
	for _, name := range []string{"p50_s", "rttSeconds", "RTTSeconds", "avg_us", "latencyUs", "rtt_us_p50", "meanNs", "delayInUs"} {
		refused(append(around(name), pairFiles(name, "40")...), "tells of another unit")
	}
	for _, name := range []string{"us", "avg us", "avg-us", "p50 sec", "p50us", "rtt_us_raw", "duration_s"} {
		refused(pairFiles(name, "40"), "tells of another unit")
	}
	for _, name := range []string{"latencyOneWay", "avgOWD", "halfRtt"} {
		refused(append(around(name), pairFiles(name, "40")...), "tells of one-way delays")
		if got := mustParse(t, pairFiles(name, "40")[1], true); got.RoundTripMs[0][1] != 80 {
			t.Errorf("one way, %s gives %v", name, got)
		}
	}
	for _, name := range []string{"us-east-1", "rtt_us-east-1", "avg_us_west_2", "eastUs", "aws_us", "Average US", "Latency-US", "durationSeconds"} {
		for _, file := range around(name) {
			if got := mustParse(t, file, false); got.RoundTripMs[0][1] != 40 {
				t.Errorf("%q gives %v", file, got)
			}
		}
	}
}
