package figure

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/reporttest"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func paysOnce(tr *reporttest.Trial) { tr.PayAt(0, 100, experiment.Completed) }

func heights(s chart.Series) string {
	var ys []float64
	for _, p := range s.Points[:len(s.Points)-1] {
		ys = append(ys, p.Y)
	}
	return fmt.Sprint(ys)
}

func TestATimelineShowsAnOutageThatRetriesBridge(t *testing.T) {
	const file = "protocol: baseline\nrepeats: 3\nfaults: {broker: at 2s for 4s}\nload: {rate: 2, duration: 8s, warmup: 1500ms}"
	s := reporttest.Sweep(t, file, func(tr *reporttest.Trial) {
		for ms := -1500.0; ms < 8000; ms += 500 {
			switch outage := ms >= 2000 && ms < 6000; {
			case outage && ms < 3000 && tr.Repeat == 1:
				tr.PayAt(ms, 10_000, experiment.TimedOut)
			case outage:
				tr.PayAt(ms, 6100-ms, experiment.Completed)
			default:
				tr.PayAt(ms, 500+100*float64(tr.Repeat), experiment.Completed)
			}
		}
		tr.Complete(experiment.OpSettle, 3, 2000)
		if tr.Repeat == 2 {
			tr.Spoil("a pod was evicted")
		}
	})
	line := Choose(s).Timelines.Figures[0].Chart
	for name, c := range map[string]struct{ got, want string }{
		// One of the warm-up completes in the first second, and the window's last after its end.
		"completed": {heights(line.Panels[0].Series[0]), "[2 2 1 0 0 0 8 2 1]"},
		"median":    {heights(line.Panels[1].Series[0]), "[500 500 3600 2600 1600 600 500 500 NaN]"},
		"p99":       {heights(line.Panels[1].Series[1]), "[600 600 4100 3100 2100 1100 600 600 NaN]"},
		"failed":    {heights(line.Panels[2].Series[0]), "[0 0 50 0 0 0 0 0 NaN]"},
		"offered":   {fmt.Sprint(heights(line.Panels[0].Series[1]), line.Panels[0].Series[1].Points[1].X), "[2 0]8"},
		"lanes":     {fmt.Sprint(line.Lanes), "[{broker [{down 2 6}]}]"},
		"note":      {line.Note, "Real clock. Steps of 1 s. 2 repeats."},
	} {
		if c.got != c.want {
			t.Errorf("%s: got %s, want %s", name, c.got, c.want)
		}
	}
}

func TestTheAreaUnderATimelineIsThePaymentsThatCompleted(t *testing.T) {
	for _, load := range []struct{ rate, seconds float64 }{{0.5, 20}, {7, 3.3}, {300, 10}, {1, 3600}} {
		file := fmt.Sprintf("protocol: baseline\nrepeats: 2\nfaults: {crash: 1 at 1s for 1ms}\nload: {rate: %v, duration: %vs}", load.rate, load.seconds)
		s := reporttest.Sweep(t, file, func(tr *reporttest.Trial) {
			for i := range int(load.rate * load.seconds) {
				tr.PayAt(1000*float64(i)/load.rate, float64(1000*(i%5+tr.Repeat)), experiment.Completed)
			}
		})
		points, area := Choose(s).Timelines.Figures[0].Chart.Panels[0].Series[0].Points, 0.0
		for i, p := range points[:len(points)-1] {
			area += p.Y * (points[i+1].X - p.X)
		}
		if want := math.Floor(load.rate * load.seconds); math.Abs(area-want) > 1e-6 || len(points) > maxBins+1 {
			t.Errorf("%+v: got an area of %v in %d steps, want %v in at most %d", load, area, len(points)-1, want, maxBins)
		}
	}
}

func TestBandsLieWhereTheFileSays(t *testing.T) {
	const file = "faults: {crash: 6 at 3s for 2s and 2 at 8s, partition: 16 at 4s for 500ms, loss: 7%}\nload: {warmup: 2s}"
	got := Choose(reporttest.Sweep(t, file, paysOnce)).Timelines.Figures[0].Chart
	want := []chart.Lane{
		{Name: "crash", Bands: []chart.Band{{Label: "6 down", From: 3, Until: 5}, {Label: "2 down, no end", From: 8, Until: math.Inf(1)}}},
		{Name: "partition", Bands: []chart.Band{{Label: "16 cut off", From: 4, Until: 4.5}}},
		{Name: "loss", Bands: []chart.Band{{Label: "7% of frames, no end", Until: math.Inf(1)}}},
	}
	if !reflect.DeepEqual(got.Lanes, want) {
		t.Errorf("got the lanes %+v, want %+v", got.Lanes, want)
	}
	if !strings.HasPrefix(got.Note, "At crash = 6 at 3s for 2s and 2 at 8s. ") {
		t.Errorf("got the note %q, want it to spell out the one lane with several bars", got.Note)
	}
}

func TestTimelinesSayWhatTheyLeaveOut(t *testing.T) {
	f := Choose(reporttest.Sweep(t, "seed: [1, 2, 3, 4, 5, 6, 7, 8]\nfaults: {loss: [none, 1%, 2% at 1s]}", func(tr *reporttest.Trial) {
		if paysOnce(tr); tr.Params.Seed == 8 {
			tr.Spoil("a pod was evicted")
		}
	})).Timelines
	said := strings.Join(f.Omissions, " ")
	if len(f.Figures) != maxTimelines || !strings.Contains(said, "12 of 14 settings") || !strings.Contains(said, "2 settings with no usable trial") {
		t.Fatalf("got %d timelines, and the section says %q", len(f.Figures), said)
	}
	if got := f.Figures[6].Title; got != "seed = 7, loss = 0.02 at 1s" {
		t.Errorf("the seventh timeline is %q, want the timed faults first", got)
	}
	f = Choose(reporttest.Sweep(t, "faults: {loss: 1%}\nload: {rate: max, warmup: 10s}", paysOnce)).Timelines
	if len(f.Figures) != 0 || !strings.Contains(strings.Join(f.Omissions, " "), "1 setting at the rate max") {
		t.Errorf("a search has %d timelines, and the section says %q", len(f.Figures), f.Omissions)
	}
}

func TestATimelineNeedsNoFaultAndNoCompletedPayment(t *testing.T) {
	s := reporttest.Sweep(t, "protocol: baseline", func(tr *reporttest.Trial) { tr.PayAt(0, 10_000, experiment.TimedOut) })
	if f := Choose(s).Timelines; len(f.Figures)+len(f.Omissions) != 0 {
		t.Errorf("a run with no faults has the timelines %+v", f)
	}
	svg, err := timeline(s, s.Settings(pooled.ProtocolKey)[0]).SVG(WideColumns)
	if err != nil || strings.Contains(string(svg), "NaN") || strings.Contains(string(svg), "Inf") {
		t.Errorf("drawing gave the error %v and:\n%s", err, svg)
	}
}

func TestFaultsOnAnAxis(t *testing.T) {
	for _, c := range []struct{ kind, values, ticks, key string }{
		{"loss", "[10%, 0, 0.005, 2%]", "[{0 0} {0.005 0.005} {0.02 0.02} {0.1 0.1}]", ""},
		{"crash", "[16 at 3s for 2s, 6 at 3s for 2s, none]", "[{0 0} {6 6} {16 16}]", "Each fault is at 3s for 2s."},
		{"partition", "[16 at 1s, 6 at 2s, 6 at 500ms]", "[{0 (1)} {1 (2)} {2 (3)}]", "(1) 6 at 500ms; (2) 6 at 2s; (3) 16 at 1s."},
		{"broker", "[at 1s for 2s, none, at 1s for 300ms]", "[{0 none} {1 (1)} {2 (2)}]", "(1) at 1s for 300ms; (2) at 1s for 2s."},
	} {
		file := fmt.Sprintf("protocol: baseline\nfaults: {%s: %s}", c.kind, c.values)
		s := reporttest.Sweep(t, file, func(tr *reporttest.Trial) {
			text, _ := tr.Params.Value("faults." + c.kind)
			tr.Complete(experiment.OpPay, 3, float64(len(text)))
		})
		drawn := find(t, Choose(s), "latency-p50-by-faults-"+c.kind)
		if got := fmt.Sprint(drawn.X.Ticks); got != c.ticks || drawn.X.Key != c.key {
			t.Errorf("%s: got the ticks %s and the key %q, want %s and %q", c.kind, got, drawn.X.Key, c.ticks, c.key)
		}
		if !slices.EqualFunc(drawn.Panels[0].Series[0].Points, s.Points, func(at chart.Point, p *pooled.Point) bool { return at.Y == p.Main().LatencyMs.P50 }) {
			t.Errorf("%s: the points %+v are not in the order of the table's rows", c.kind, drawn.Panels[0].Series[0].Points)
		}
	}
}

func TestAPaymentAtTheEdgeOfAStepLeavesNoGap(t *testing.T) {
	s := reporttest.Sweep(t, "protocol: baseline\nfaults: {broker: at 1s for 1s}\nload: {rate: 1, duration: 3s}", func(tr *reporttest.Trial) {
		for _, ms := range []float64{0, 999.999, 2000} {
			tr.PayAt(ms, 100, experiment.Completed)
		}
	})
	if got := heights(Choose(s).Timelines.Figures[0].Chart.Panels[1].Series[0]); got != "[100 100 100]" {
		t.Errorf("the latencies are %s", got)
	}
}
