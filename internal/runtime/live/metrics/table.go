package metrics

import "github.com/prometheus/client_golang/prometheus"

// A table is a collector whose series all come from one reading.
type table[Reading any] struct {
	read func() Reading
	rows []row[Reading]
}

type row[Reading any] struct {
	desc  *prometheus.Desc
	kind  prometheus.ValueType
	value func(Reading) float64
}

func counter[Reading any](name, help string, labels prometheus.Labels, value func(Reading) float64) row[Reading] {
	return row[Reading]{prometheus.NewDesc(prefix+name, help, nil, labels), prometheus.CounterValue, value}
}

func gauge[Reading any](name, help string, labels prometheus.Labels, value func(Reading) float64) row[Reading] {
	return row[Reading]{prometheus.NewDesc(prefix+name, help, nil, labels), prometheus.GaugeValue, value}
}

func (t table[Reading]) Describe(descs chan<- *prometheus.Desc) {
	for _, r := range t.rows {
		descs <- r.desc
	}
}

func (t table[Reading]) Collect(metrics chan<- prometheus.Metric) {
	reading := t.read()
	for _, r := range t.rows {
		metrics <- prometheus.MustNewConstMetric(r.desc, r.kind, r.value(reading))
	}
}
