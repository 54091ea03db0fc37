package metrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/stealthdust/testbed/internal/protocol"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// operations counts the samples that results count, so that the two agree: all but the warm-up's.
type operations struct {
	ended     *prometheus.CounterVec
	latencies *prometheus.HistogramVec
}

func newOperations(registry *prometheus.Registry) *operations {
	o := &operations{
		ended: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: prefix + "operations_total", Help: "Payments, settlements and redeems that have ended, without the warm-up.",
		}, []string{"protocol", "op", "outcome"}),
		latencies: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: prefix + "operation_duration_seconds", Help: "Latency of the completed operations, from their scheduled start.",
			Buckets: []float64{.005, .01, .025, .05, .075, .1, .15, .2, .3, .5, .75, 1, 2.5, 5, 10, 30, 60},
		}, []string{"protocol", "op"}),
	}
	// A series that first appeared with a count would hide that count from rate and increase.
	for _, name := range protocol.Names() {
		for _, op := range []experiment.Op{experiment.OpPay, experiment.OpSettle, experiment.OpRedeem} {
			o.latencies.WithLabelValues(string(name), string(op))
			for _, outcome := range []experiment.Outcome{experiment.Completed, experiment.Rejected, experiment.TimedOut, experiment.NotSent} {
				o.ended.WithLabelValues(string(name), string(op), string(outcome))
			}
		}
	}
	registry.MustRegister(o.ended, o.latencies)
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
