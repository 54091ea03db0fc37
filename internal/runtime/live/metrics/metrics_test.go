package metrics_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/runtime/live/broker/brokertest"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet/fleettest"
	"github.com/stealthdust/testbed/internal/runtime/live/local"
	"github.com/stealthdust/testbed/internal/runtime/live/metrics"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// delays is a metric of a user's own, on the built-in workload.
var delays = &plugin.Metric{Name: "delays", Workload: payment.Workload, Mean: true, Of: func(event plugin.Event) (float64, bool) {
	sold, ok := event.Value.(*payment.Sold)
	if !ok {
		return 0, false
	}
	return float64(sold.Delays), true
}}

// start returns a fleet of up to 20 validators, with all three roles in one exporter.
func start(t *testing.T) (*fleet.Fleet, *metrics.Exporter) {
	t.Helper()
	expect.NoError(t, registry.Add(delays))
	exporter := metrics.New("local")
	r, err := local.Start(brokertest.Subjects, 20, "", exporter)
	expect.NoError(t, err)
	t.Cleanup(r.Close)
	config := fleettest.Config(r.URL())
	config.Credentials.Access = r.Credentials()
	return fleettest.Gather(t, config), exporter
}

type series map[string]float64

func scrape(t *testing.T, e *metrics.Exporter, header http.Header) series {
	t.Helper()
	page, request := httptest.NewRecorder(), httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/metrics", nil)
	request.Header = header
	e.ServeHTTP(page, request)
	found := series{}
	for line := range strings.Lines(page.Body.String()) {
		if name, text, _ := strings.Cut(strings.TrimSpace(line), " "); name != "#" {
			value, err := strconv.ParseFloat(text, 64)
			expect.NoError(t, err)
			found[name] = value
		}
	}
	return found
}

func (s series) sum(pattern string) (total float64) {
	for name, value := range s {
		if regexp.MustCompile(pattern).MatchString(name) {
			total += value
		}
	}
	return total
}

func TestCountsAgreeWithTheResultsAndTheSeriesStayTheSame(t *testing.T) {
	t.Parallel()
	f, exporter := start(t)
	before := scrape(t, exporter, nil)
	want := series{}
	for _, sets := range [][]string{
		{"load.warmup=100ms"},
		{"protocol=baseline", "validators=20"},
		{"adversary.fraction=0.8", "load.deadline=200ms"},
		{"load={cycle: true, warmup: 50ms}"},
	} {
		r := fleettest.Begin(t, f, sets...).Result()
		for name, op := range map[string]experiment.Operation{"pay": r.Pay, "settle": r.Settle, "redeem": r.Redeem} {
			want[`operations_total.op="`+name+`"`] += float64(op.Started)
			want[`operations_total.op="`+name+`",outcome="completed",protocol="`+string(r.Params.Protocol)] += float64(op.Completed)
			want[`duration_seconds_count.op="`+name+`"`] += float64(op.Completed)
		}
		want[`metric_sum.metric="delays"`] += r.Metrics[0].Sum
		want[`metric_count.metric="delays"`] += float64(r.Metrics[0].Count)
		want["held_replies_total"] += float64(r.Gossip.Held)
		want["sent_bytes_total"] += float64(r.Gossip.Bytes)
		want[`trials_total.role="validator"`]++
	}
	after := scrape(t, exporter, nil)
	for pattern, count := range want {
		if got := after.sum(pattern); got != count {
			t.Errorf("%s is %v, and the results have %v", pattern, got, count)
		}
	}
	if after.sum(`outcome="timedOut"`) == 0 || after.sum("metric_sum") == 0 || after.sum("broker_bytes_total") < want["sent_bytes_total"] {
		t.Error("no payment failed, the metric is zero, or the broker carried less than was sent")
	}
	most := 250 * len(experiment.Protocols()) // Nearly all are the buckets of the protocols' histograms.
	if len(after) != len(before) || len(after) > most {
		t.Errorf("%d series became %d, want no change and at most %d", len(before), len(after), most)
	}
}

func TestTheDocsAndTheDashboardNameTheMetricsThatExist(t *testing.T) {
	t.Parallel()
	_, exporter := start(t)
	exported, name := scrape(t, exporter, nil), regexp.MustCompile(`stealthdust_\w+`)
	read := func(path string) string {
		data, err := os.ReadFile(path)
		expect.NoError(t, err)
		return string(data)
	}
	docs, known := read("../../../../docs/metrics.md"), map[string]bool{}
	for series := range exported {
		family := regexp.MustCompile(`_(bucket|sum|count)$`).ReplaceAllString(name.FindString(series), "")
		known[name.FindString(series)], known[family] = true, true
		expect.Text(t, docs, family)
	}
	for _, used := range name.FindAllString(docs+read("../../../../manifests/grafana-dashboard.json"), -1) {
		if !known[used] {
			t.Errorf("%s is named and not exported", used)
		}
	}
}

func TestOnlyPrometheusSetsTheScrapeInterval(t *testing.T) {
	t.Parallel()
	f, exporter := start(t)
	if scrape(t, exporter, nil); exporter.ScrapeInterval() != 0 {
		t.Errorf("a look at the page set the interval to %v", exporter.ScrapeInterval())
	}
	prometheus := http.Header{"X-Prometheus-Scrape-Timeout-Seconds": {"10"}}
	if scrape(t, exporter, prometheus); exporter.ScrapeInterval() != time.Minute {
		t.Errorf("one scrape set the interval to %v, want Prometheus's default", exporter.ScrapeInterval())
	}
	scrape(t, exporter, prometheus)
	fleettest.Begin(t, f).Success()
	if got := f.ScrapeInterval(); got <= 0 || got >= time.Minute {
		t.Errorf("the orchestrator heard of an interval of %v, want the moment between two scrapes", got)
	}
}
