package metrics

import (
	"slices"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/internal/runtime/live/agent"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// Instrument sets an agent's hooks. Call it once for each role, and Watch once the agent has started.
func (e *Exporter) Instrument(config *agent.Config) {
	config.ScrapeInterval = e.ScrapeInterval
	if config.Role != control.Broker {
		config.OnEvent = watchMetrics(e.as(string(config.Role)))
	}
	if config.Role == control.Loadgen {
		config.OnSample = newOperations(e.registry).add
	}
}

// Watch exports the totals of an agent that hosts nodes.
func (e *Exporter) Watch(role control.Role, a *agent.Agent) {
	t := table[agent.Totals]{read: a.Totals}
	count := func(name, help string, labels prometheus.Labels, value func(agent.Totals) uint64) {
		t.rows = append(t.rows, counter(name, help, labels, func(s agent.Totals) float64 { return float64(value(s)) }))
	}
	t.rows = append(t.rows, gauge("nodes", "Validators, or clients, in the current trial.", nil,
		func(s agent.Totals) float64 { return float64(s.Nodes) }))
	count("trials_total", "Trials set up.", nil, func(s agent.Totals) uint64 { return s.Trials })
	const sentBytes, sentHelp = "sent_bytes_total", "Bytes of frames, with relays and padding."
	count(sentBytes, sentHelp, prometheus.Labels{"op": "cover"}, func(s agent.Totals) uint64 { return s.Stats.Bytes[gossip.Cover] })
	for _, op := range allOperations() {
		labels := prometheus.Labels{"op": string(op)}
		count(sentBytes, sentHelp, labels, func(s agent.Totals) uint64 { return s.Traffic[op].Bytes })
		count("messages_total", "Protocol messages sent, without relays and repeats.", labels, func(s agent.Totals) uint64 { return s.Traffic[op].Messages })
		count("repeats_total", "Repeated requests and their answers.", labels, func(s agent.Totals) uint64 { return s.Traffic[op].Repeats })
	}
	count("frames_total", "Frames sent.", nil, func(s agent.Totals) uint64 { return s.Stats.Frames })
	count("held_replies_total", "Replies that waited for the hold.", nil, func(s agent.Totals) uint64 { return s.Stats.Held })
	count("hold_overruns_total", "Held replies that were not ready when the hold ended.", nil, func(s agent.Totals) uint64 { return s.Stats.Overruns })
	count("prepared_proofs_total", "Ring VRF proofs prepared in idle time.", nil, func(s agent.Totals) uint64 { return s.Stats.Prepared })
	count("unprepared_proofs_total", "Proofs made whole because the stock of prepared ones was empty.", nil, func(s agent.Totals) uint64 { return s.Stats.Unprepared })
	count("refused_total", "Frames and messages refused as malformed, forged or over a quota.", nil, func(s agent.Totals) uint64 { return s.Stats.Refused })
	count("shed_messages_total", "Messages dropped because they had waited past the deadline.", nil, func(s agent.Totals) uint64 { return s.Stats.Shed })
	count("dropped_frames_total", "Frames lost at a full queue or in a failed publish.", nil, func(s agent.Totals) uint64 { return s.Health.Drops + s.Health.FailedPublishes })
	count("disconnects_total", "Connections to the broker that were lost.", nil, func(s agent.Totals) uint64 { return s.Disconnects })
	e.as(string(role)).MustRegister(t)
}

// allOperations returns those of every workload, each name once.
func allOperations() (all []experiment.Op) {
	for _, protocol := range registry.Protocols() {
		for _, op := range protocol.Workload.Operations {
			all = append(all, op.Name)
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// watchMetrics exports the registered metrics, and returns the function that adds an event to them. That is nil if there are none.
func watchMetrics(to prometheus.Registerer) func(experiment.Protocol, plugin.Event) {
	type series struct {
		*plugin.Metric
		prometheus.Observer
	}
	sums := prometheus.NewSummaryVec(prometheus.SummaryOpts{
		Name: prefix + "metric", Help: "What the nodes' events have added to each metric that the program registers.",
	}, []string{"protocol", "metric"})
	all := map[experiment.Protocol][]series{}
	for _, protocol := range registry.Protocols() {
		for _, metric := range registry.Metrics(protocol.Workload) {
			all[protocol.Name] = append(all[protocol.Name], series{metric, sums.WithLabelValues(string(protocol.Name), metric.Name)})
		}
	}
	if len(all) == 0 {
		return nil
	}
	to.MustRegister(sums)
	return func(protocol experiment.Protocol, event plugin.Event) {
		for _, s := range all[protocol] {
			if value, ok := s.Of(event); ok {
				s.Observe(value)
			}
		}
	}
}
