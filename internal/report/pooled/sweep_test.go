package pooled_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/reporttest"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func TestRepeatsArePooledFromRawSamples(t *testing.T) {
	s := reporttest.Sweep(t, "protocol: stealthdust\nrepeats: 3\nload: {duration: 2s}", func(tr *reporttest.Trial) {
		switch tr.Repeat {
		case 0:
			tr.Complete(experiment.OpPay, 3, 50, 10, 40, 20, 30, 60)
			tr.Samples = append(tr.Samples, experiment.Sample{Op: experiment.OpPay, Outcome: experiment.Completed, Warmup: true, LatencyMs: 1})
			tr.Complete(experiment.OpSettle, 5, 7000)
			tr.Pay.MessagesPerOp, tr.Host.Pay.CPUMsPerOp, tr.Host.Dropped = 100, 10, 2
		case 1:
			tr.Complete(experiment.OpPay, 4, 1000, 2000)
			tr.TimeOut(experiment.OpPay, 2)
			tr.Pay.MessagesPerOp, tr.Host.Pay.CPUMsPerOp, tr.Host.Dropped, tr.Host.Bound = 50, 20, 3, true
		case 2:
			tr.Complete(experiment.OpPay, 9, 9000, 9000, 9000)
			tr.Host.Dropped, tr.Audit.OK = 100, false
			tr.Break("lost the broker")
		}
	})
	p := s.Points[0]
	median := p.Main().MedianMs()
	if !median.LowerBound || median.Interval != nil {
		t.Errorf("got the median %+v, want a lower bound with no interval, since that of all may be a failure's", median)
	}
	for name, c := range map[string]struct{ got, want float64 }{
		"points":         {float64(len(s.Points)), 1},
		"trials":         {float64(p.Trials), 2},
		"errors":         {float64(p.Errors), 1},
		"p50":            {median.Value, 40}, // the repeats' own medians are 30 and 1000
		"p99":            {p.Main().LatencyMs.P99, 2000},
		"delays":         {p.Main().Delays, 3},
		"throughput":     {p.Throughput(p.Main().Op).Value, 8.0 / 4},
		"failed percent": {p.Main().FailedPercent().Value, 20},
		"messages":       {p.Main().MessagesPerOp, (7*100 + 4*50) / 11.0}, // a result divides by its warm-up too
		"CPU":            {p.Main().CPUMsPerOp, (7*10 + 4*20) / 11.0},
		"dropped":        {counter(t, s, "host.dropped").Value(p), 5},
		"settle p50":     {p.Operations[1].LatencyMs.P50, 7000},
	} {
		if c.got != c.want {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
	if !p.Main().HostBound || p.Operations[1].HostBound || metric.AuditFailed(p) {
		t.Errorf("pay bound %v, settle bound %v, audit failed %v: want true, false, false", p.Main().HostBound, p.Operations[1].HostBound, metric.AuditFailed(p))
	}
	for _, v := range []float64{p.Operations[2].LatencyMs.P50, p.Operations[2].Delays, p.Operations[2].BytesPerOp, p.Operations[2].FailedPercent().Value} {
		if !math.IsNaN(v) {
			t.Errorf("no redeem started, but one of their figures is %v", v)
		}
	}
}

func counter(t *testing.T, s *pooled.Sweep, column string) metric.Metric {
	t.Helper()
	i := slices.IndexFunc(metric.All(s), func(m metric.Metric) bool { return m.Column == column })
	if i < 0 {
		t.Fatalf("no metric has the column %s", column)
	}
	return metric.All(s)[i]
}

func label(s *pooled.Sweep, p *pooled.Point) string {
	words := []string{string(p.Params.Protocol)}
	for _, key := range s.Keys {
		words = append(words, p.Value(key).Label())
	}
	return strings.Join(words, " ")
}

func TestPairsMatchAcrossIgnoredKeys(t *testing.T) {
	const file = `
protocol: [baseline, stealthdust]
validators: 100
candidates: [100, 24]
adversary: {fraction: [0.1, 0], strategy: [silent, garbage]}`
	s := reporttest.Sweep(t, file, func(tr *reporttest.Trial) {
		if tr.IsBaseline() && tr.Params.Adversary.Strategy == experiment.Garbage {
			tr.Break("lost the broker")
		}
	})
	var got []string
	for _, pair := range s.Pairs(pooled.Contender{Protocol: experiment.StealthDust}, pooled.Contender{Protocol: experiment.Baseline}) {
		got = append(got, label(s, pair.Ours)+" / "+label(s, pair.Theirs))
	}
	slices.Sort(got)
	want := []string{
		"stealthdust 0 any 100 / baseline 0 any any",
		"stealthdust 0 any 24 / baseline 0 any any",
		"stealthdust 0.1 silent 100 / baseline 0.1 silent any",
		"stealthdust 0.1 silent 24 / baseline 0.1 silent any",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got the pairs %q, want %q", got, want)
	}
}

func TestAnHonestRunStartsTheLineOfEveryStrategy(t *testing.T) {
	s := reporttest.Sweep(t, "protocol: baseline\nadversary: {fraction: [0, 0.1], strategy: [silent, garbage]}", func(*reporttest.Trial) {})
	var got []string
	for _, setting := range s.Settings("adversary.fraction") {
		got = append(got, fmt.Sprintf("%d: %s, %s", len(setting.Points), label(s, setting.Points[0]), label(s, setting.Points[1])))
	}
	if want := []string{"2: baseline 0 any, baseline 0.1 garbage", "2: baseline 0 any, baseline 0.1 silent"}; !slices.Equal(got, want) {
		t.Errorf("got the settings %q, want %q", got, want)
	}
}

func TestModelledCryptoPairsOnlyWithItself(t *testing.T) {
	for crypto, want := range map[string][]string{
		"[ristretto, plain, modelled]": {"stealthdust modelled / baseline modelled", "stealthdust plain / baseline real", "stealthdust ristretto / baseline real"},
		"[plain, modelled]":            {"stealthdust modelled / baseline modelled", "stealthdust plain / baseline real"},
		"[ristretto, plain]":           {"stealthdust plain / baseline any", "stealthdust ristretto / baseline any"},
	} {
		s := reporttest.Sweep(t, "runtime: sim\nprotocol: [stealthdust, baseline]\ncrypto: "+crypto, func(*reporttest.Trial) {})
		var got []string
		for _, pair := range s.Pairs(pooled.Contender{Protocol: experiment.StealthDust}, pooled.Contender{Protocol: experiment.Baseline}) {
			got = append(got, label(s, pair.Ours)+" / "+label(s, pair.Theirs))
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: got the pairs %q, want %q", crypto, got, want)
		}
	}
	s := reporttest.Sweep(t, "runtime: sim\nprotocol: baseline\ncrypto: [ristretto, plain, modelled]", func(*reporttest.Trial) {})
	if got := s.Settings(pooled.ProtocolKey); len(got) != 2 || len(got[0].Points) != 1 || len(got[1].Points) != 1 {
		t.Errorf("the baseline alone has the settings %+v, want one for real and one for modelled cryptography", got)
	}
}

func TestAnIntervalEndsAtTheDeadline(t *testing.T) {
	pay := reporttest.Sweep(t, "protocol: baseline\nrepeats: 2", func(tr *reporttest.Trial) {
		ms := []float64{30, 1000}[tr.Repeat]
		tr.Complete(experiment.OpPay, 5, ms, ms, ms, ms)
	}).Points[0].Main()
	if i := pay.MedianMs().Interval; i.Low > 1 || i.High != 10_000 {
		t.Errorf("got %v, want anything up to the deadline from two repeats that differ so much", *i)
	}
}
