package metrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/stealthdust/testbed/internal/runtime/live/agent"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/pkg/node"
)

var classes = [node.Classes]string{node.Pay: "pay", node.Settle: "settle", node.Redeem: "redeem", node.Cover: "cover"}

// Instrument sets an agent's hooks. Call it once for each role, and Watch once the agent has started.
func (e *Exporter) Instrument(config *agent.Config) {
	config.ScrapeInterval = e.ScrapeInterval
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
	t.rows = append(t.rows, gauge("nodes", "Validators, or buyers and sellers, in the current trial.", nil,
		func(s agent.Totals) float64 { return float64(s.Nodes) }))
	count("trials_total", "Trials set up.", nil, func(s agent.Totals) uint64 { return s.Trials })
	for class, op := range classes {
		labels := prometheus.Labels{"op": op}
		count("sent_bytes_total", "Bytes of frames, with relays and padding.", labels, func(s agent.Totals) uint64 { return s.Stats.Bytes[class] })
		if node.Class(class) != node.Cover {
			count("messages_total", "Protocol messages sent, without relays and repeats.", labels, func(s agent.Totals) uint64 { return s.Stats.Messages[class] })
			count("repeats_total", "Repeated requests and their answers.", labels, func(s agent.Totals) uint64 { return s.Stats.Repeats[class] })
		}
	}
	count("frames_total", "Frames sent.", nil, func(s agent.Totals) uint64 { return s.Stats.Frames })
	count("held_replies_total", "Replies that waited for the hold.", nil, func(s agent.Totals) uint64 { return s.Stats.Held })
	count("hold_overruns_total", "Held replies that were not ready when the hold ended.", nil, func(s agent.Totals) uint64 { return s.Stats.Overruns })
	count("refused_total", "Frames and messages refused as malformed, forged or over a quota.", nil, func(s agent.Totals) uint64 { return s.Stats.Refused })
	count("shed_messages_total", "Messages of payments dropped because they had waited past the deadline.", nil, func(s agent.Totals) uint64 { return s.Stats.Shed })
	count("dropped_frames_total", "Frames lost at a full queue or in a failed publish.", nil, func(s agent.Totals) uint64 { return s.Health.Drops + s.Health.FailedPublishes })
	count("disconnects_total", "Connections to the broker that were lost.", nil, func(s agent.Totals) uint64 { return s.Disconnects })
	e.as(string(role)).MustRegister(t)
}
