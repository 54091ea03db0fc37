package measure

import (
	"cmp"
	"fmt"
	"math"

	"github.com/stealthdust/testbed/internal/host/guard"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// metrics adds up each of the workload's over the honest nodes' events.
func (r *Recording) metrics(s *setup.System, result *experiment.Result) (all []experiment.Metric, err error) {
	for _, metric := range registry.Metrics(s.Protocol.Workload) {
		m := experiment.Metric{Name: metric.Name, Label: cmp.Or(metric.Label, metric.Name), Per: "event"}
		if err := guard.Do(func() error { return r.addUp(metric, &m) }); err != nil {
			return nil, fmt.Errorf("metric %q: %w", metric.Name, err)
		}
		switch main := result.Main(); {
		case metric.Mean:
		case r.Match != nil:
			m.Count, m.Per = len(r.Histories), "attempt"
		default:
			m.Count, m.Per = sent(r.samples(main.Op)), main.Noun
		}
		all = append(all, m)
	}
	return all, nil
}

func (r *Recording) addUp(metric *plugin.Metric, m *experiment.Metric) error {
	for _, history := range r.Histories {
		for _, event := range history.Events {
			if history.Corrupt.Has(event.Node) {
				continue
			}
			if value, ok := metric.Of(event); ok {
				m.Sum, m.Count = m.Sum+value, m.Count+1
			}
		}
	}
	if math.IsNaN(m.Sum) || math.IsInf(m.Sum, 0) {
		return fmt.Errorf("its sum is %v", m.Sum)
	}
	return nil
}
