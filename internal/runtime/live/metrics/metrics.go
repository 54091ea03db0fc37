// Package metrics shows agents and brokers to Prometheus. docs/metrics.md lists what it exports.
//
// Every label comes from a small fixed set, so a process has the same series however many validators,
// trials and payments it sees. All but the operations are read when they are scraped, so that a run
// with no Prometheus pays nothing for them.
package metrics

import (
	"net/http"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/stealthdust/testbed/internal/host/usage"
)

const (
	prefix = "stealthdust_"
	// scrapeHeader tells Prometheus's requests from those of a person who has a look.
	scrapeHeader = "X-Prometheus-Scrape-Timeout-Seconds"
	// usualInterval is Prometheus's default, which stands until a second scrape gives the true one.
	usualInterval = time.Minute
)

// An Exporter is the metrics of one process, and the handler that serves them.
type Exporter struct {
	registry *prometheus.Registry
	handler  http.Handler

	mu       sync.Mutex
	scraped  time.Time
	interval time.Duration
}

// New returns an exporter that has the process's own metrics, which carry its role as a label.
func New(role string) *Exporter {
	e := &Exporter{registry: prometheus.NewRegistry()}
	// A compressor would take more memory than all else that an idle validator has.
	e.handler = promhttp.HandlerFor(e.registry, promhttp.HandlerOpts{DisableCompression: true})
	own := e.as(role)
	own.MustRegister(collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	own.MustRegister(table[usage.Reading]{
		read: func() usage.Reading {
			reading, _ := usage.Read() // A system that cannot be read throttles nothing.
			return reading
		},
		rows: []row[usage.Reading]{
			counter("cpu_throttled_seconds_total", "Time for which a CPU limit froze the process.", nil,
				func(r usage.Reading) float64 { return r.Throttled.Seconds() }),
		},
	})
	return e
}

func (e *Exporter) as(role string) prometheus.Registerer {
	return prometheus.WrapRegistererWith(prometheus.Labels{"role": role}, e.registry)
}

func (e *Exporter) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.Header.Get(scrapeHeader) != "" {
		e.note(time.Now())
	}
	e.handler.ServeHTTP(w, r)
}

func (e *Exporter) note(scraped time.Time) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if !e.scraped.IsZero() {
		e.interval = max(e.interval, scraped.Sub(e.scraped))
	}
	e.scraped = scraped
}

// ScrapeInterval returns the longest gap between two of Prometheus's scrapes, or 0 if it has made none.
func (e *Exporter) ScrapeInterval() time.Duration {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.interval == 0 && !e.scraped.IsZero() {
		return usualInterval
	}
	return e.interval
}
