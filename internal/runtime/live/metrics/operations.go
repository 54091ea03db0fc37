package metrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// operations counts the samples that results count, so that the two agree: all but the warm-up's.
type operations struct {
	ended     *prometheus.CounterVec
	latencies *prometheus.HistogramVec
}

// latencyBuckets are at most 15% apart from 10 ms to 10 s. A latency here hardly varies, so all samples may fall into
// one bucket, and a quantile is then no better than that is narrow.
func latencyBuckets() (seconds []float64) {
	for _, decade := range []float64{10_000, 1000, 100} {
		for _, step := range []float64{100, 112, 125, 140, 160, 180, 200, 224, 250, 280, 315, 355, 400, 450, 500, 560, 630, 710, 800, 900} {
			seconds = append(seconds, step/decade)
		}
	}
	return append(seconds, 10, 20, 40, 80)
}

func newOperations(to prometheus.Registerer) *operations {
	o := &operations{
		ended: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: prefix + "operations_total", Help: "Operations that have ended, without the warm-up.",
		}, []string{"protocol", "op", "outcome"}),
		latencies: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: prefix + "operation_duration_seconds", Help: "Latency of the completed operations, from their scheduled start.",
			Buckets: latencyBuckets(),
		}, []string{"protocol", "op"}),
	}
	// A series that first appeared with a count would hide that count from rate and increase.
	for _, protocol := range registry.Protocols() {
		for _, op := range protocol.Workload.Operations {
			o.latencies.WithLabelValues(string(protocol.Name), string(op.Name))
			for _, outcome := range []experiment.Outcome{experiment.Completed, experiment.Rejected, experiment.TimedOut, experiment.NotSent} {
				o.ended.WithLabelValues(string(protocol.Name), string(op.Name), string(outcome))
			}
		}
	}
	to.MustRegister(o.ended, o.latencies)
	return o
}

func (o *operations) add(name experiment.Protocol, s experiment.Sample) {
	if s.Warmup {
		return
	}
	o.ended.WithLabelValues(string(name), string(s.Op), string(s.Outcome)).Inc()
	if s.Outcome == experiment.Completed {
		o.latencies.WithLabelValues(string(name), string(s.Op)).Observe(s.LatencyMs / 1000)
	}
}
