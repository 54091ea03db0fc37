package metric

import (
	"fmt"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

type operation = pooled.Operation

// of reads a figure from one of a point's operations.
func of[T any](op pooled.Op, figure func(*operation) T) func(*pooled.Point) T {
	return func(p *pooled.Point) T { return figure(p.Operation(op)) }
}

func column(op pooled.Op, name string) string { return op.Name + "." + name }

// Throughput is how many of an operation completed in a second.
func Throughput(op pooled.Op) Metric {
	all := op.Plural()
	return Metric{
		Of: func(p *pooled.Point) pooled.Estimate { return p.Throughput(op) }, Kind: Rate,
		Column: column(op, "perSecond"), Interval: true, Heading: op.Name, Unit: "/s",
		Plot: Plot{"throughput", "Throughput", format.Capital(all) + " per second", "Completed " + all + " only. Below saturation this follows the offered rate."},
	}
}

// Median is the median latency of an operation.
func Median(op pooled.Op) Metric {
	return Metric{
		Of: of(op, (*operation).MedianMs), Kind: Latency, Column: column(op, "p50"), Ending: "Ms", Interval: true, Bounded: true,
		Heading: "p50", Unit: "ms", Name: "the median " + op.Noun, Suffix: " ms",
		Plot: Plot{
			"latency-p50", "Median latency", "Median latency (ms)",
			"Of completed " + op.Plural() + ". Bars are 95% intervals, and also cover the median of all, with the failed ones as the slowest.",
		},
	}
}

// Tail is the 99th percentile of its latency.
func Tail(op pooled.Op) Metric {
	return Metric{
		Of: of(op, (*operation).TailMs), Kind: Latency, Column: column(op, "p99"), Ending: "Ms", Interval: true, Bounded: true,
		Heading: "p99", Unit: "ms",
		Plot: Plot{
			"latency-p99", "Tail latency", "p99 latency (ms)",
			"The 99th percentile, which among fewer than 100 completed " + op.Plural() + " is the slowest. A 95% interval takes 368.",
		},
	}
}

// Slowest is its greatest latency.
func Slowest(op pooled.Op) Metric {
	return latency(op, "max", func(o *operation) pooled.Estimate { return o.Latency(o.LatencyMs.Max, 100) })
}

func latency(op pooled.Op, name string, figure func(*operation) pooled.Estimate) Metric {
	return Metric{Of: of(op, figure), Kind: Latency, Column: column(op, name), Ending: "Ms", Bounded: true, Heading: name, Unit: "ms"}
}

// Failed is the share that failed. Only the main operation has odds.
func Failed(op pooled.Op) Metric {
	title := "Failed " + op.Plural()
	return Metric{
		Of: of(op, (*operation).FailedPercent), Kind: Share, Predicted: Stall, Column: column(op, "failed"), Ending: "Percent", Interval: true,
		Heading: "failed", Format: format.Percent, Plot: Plot{"failed", title, title + " (%)", "Rejected, timed out or not sent. Bars are 95% intervals."},
	}
}

// Stall returns the predicted share of the main operation that fails.
func Stall(p *pooled.Point) plugin.Prediction { return p.Stall }

// Shed is the share that an overloaded system turned away.
func Shed(op pooled.Op) Metric {
	share := of(op, func(o *operation) float64 { return 100 * float64(o.Shed) / float64(o.Started) })
	return number("", share).Headed("shed", "").spelt(format.Percent).ifAny()
}

// Completed is how many of those that started did.
func Completed(op pooled.Op) Metric {
	return Metric{Heading: "completed", Has: hasRun, Text: of(op, func(o *operation) string { return fmt.Sprintf("%d of %d", o.Completed, o.Started) })}
}

// Delays is the median causal depth.
func Delays(op pooled.Op) Metric {
	return number(column(op, "delays"), of(op, func(o *operation) float64 { return o.Delays })).Headed("delays", "").spelt(format.Count)
}

// Messages counts those of one operation, with Repeats.
func Messages(op pooled.Op) Metric {
	return Metric{
		Of: of(op, (*operation).Messages), Kind: Traffic, Column: column(op, "allMessagesPerOp"),
		Heading: "msgs", Unit: "each", Format: format.Count, Name: "messages",
		Plot: Plot{"messages", "Messages", "Messages per " + op.Noun, "Protocol messages, with repeated requests and their answers."},
	}
}

// notableRepeats is the share of the messages from which repeats get a column.
const notableRepeats = 0.01

// Repeats counts the repeated requests of one operation, and their answers.
func Repeats(op pooled.Op) Metric {
	notable := of(op, func(o *operation) bool { return o.RepeatsPerOp > notableRepeats*o.Messages().Value })
	m := number(column(op, "repeatsPerOp"), of(op, func(o *operation) float64 { return o.RepeatsPerOp }))
	return m.Headed("repeats", "each").spelt(format.Count).notableIf(notable)
}

// PredictedMessages is the exact count among honest validators.
func PredictedMessages(op pooled.Op) Metric {
	m := number(column(op, "predictedMessages"), func(p *pooled.Point) float64 { return p.PredictedMessages(op) })
	return m.Headed("", "predicted").spelt(format.Count).only(isLoad).notableIf((*pooled.Point).HasCosts)
}

// Floor is the time that the main operation spends on its links.
func Floor(op pooled.Op) Metric {
	return number(column(op, "floorMs"), (*pooled.Point).FloorMs).Headed("floor", "ms").only(isLoad)
}

func isLoad(p *pooled.Point) bool { return !p.IsAttack() }

// KB is what one operation puts on the wire.
func KB(op pooled.Op) Metric {
	return Metric{
		Of: of(op, (*operation).KB), Kind: Traffic, Column: column(op, "bytesPerOp"),
		Text:    of(op, func(o *operation) string { return format.Decimal(o.BytesPerOp) }),
		Heading: "kB", Unit: "each", Name: "bytes", Suffix: " kB",
		Plot: Plot{"bytes", "Bytes", "kB per " + op.Noun, "Everything on the wire, with all overhead."},
	}
}

// CPUMs is the CPU time of one operation.
func CPUMs(op pooled.Op) Metric {
	return Metric{
		Of: of(op, (*operation).CPUMs), Kind: CPU, Column: column(op, "cpuMsPerOp"), Heading: "CPU", Unit: "ms", Name: "CPU time", Suffix: " ms",
		Plot: Plot{"cpu", "CPU time", "CPU ms per " + op.Noun, "Of all nodes together. On the real clock it includes NATS, and falls as the rate rises."},
	}
}

// ofOperation returns the columns that every operation has.
func ofOperation(op pooled.Op) []Metric {
	return []Metric{
		number(column(op, "started"), of(op, func(o *operation) int { return o.Started })),
		number(column(op, "completed"), of(op, func(o *operation) int { return o.Completed })),
		number(column(op, "failed"), of(op, func(o *operation) int { return o.Failed })),
		number(column(op, "rejected"), of(op, func(o *operation) int { return o.Rejected })),
		number(column(op, "timedOut"), of(op, func(o *operation) int { return o.TimedOut })),
		number(column(op, "notSent"), of(op, func(o *operation) int { return o.NotSent })),
		Throughput(op), Failed(op), Median(op), Tail(op), Slowest(op), Delays(op),
		latency(op, "p95", func(o *operation) pooled.Estimate { return o.Latency(o.LatencyMs.P95, 95) }),
		latency(op, "mean", func(o *operation) pooled.Estimate { return o.Latency(o.LatencyMs.Mean, 100) }), // Any failure could have raised it.
		number(column(op, "minMs"), of(op, func(o *operation) float64 { return o.LatencyMs.Min })),
		number(column(op, "messagesPerOp"), of(op, func(o *operation) float64 { return o.MessagesPerOp })),
		number(column(op, "copiesPerOp"), of(op, func(o *operation) float64 { return o.CopiesPerOp })),
		Repeats(op), Messages(op), PredictedMessages(op), KB(op), CPUMs(op),
		flag(column(op, "costsLowerBound"), of(op, func(o *operation) bool { return o.KB().LowerBound })).only(of(op, func(o *operation) bool { return o.BytesPerOp >= 0 })),
		flag(column(op, "mostFailed"), of(op, (*operation).MostFailed)).only(of(op, func(o *operation) bool { return o.Started > 0 })),
		flag(column(op, "hostBound"), of(op, func(o *operation) bool { return o.HostBound })),
		texts(column(op, "skipped"), of(op, func(o *operation) []string { return o.Skipped })),
	}
}

// ofMain returns the further columns of the main operation.
func ofMain(op pooled.Op) []Metric {
	shed := number(column(op, "shed"), of(op, func(o *operation) int { return o.Shed })).only(hasRun)
	return append(odds(column(op, "predictedFailed"), Stall), Floor(op), shed)
}

// A Role is one kind of node.
type Role struct {
	Name string
	of   func(*experiment.Roles) experiment.NodeLoad
}

// Roles lists those of a sweep's workload, under the names that a result gives them.
func Roles(s *pooled.Sweep) []Role {
	validators := Role{"validators", func(r *experiment.Roles) experiment.NodeLoad { return r.Validators }}
	if !s.Payments() {
		return []Role{validators, {"clients", func(r *experiment.Roles) experiment.NodeLoad { return r.Clients }}}
	}
	return []Role{
		validators,
		{"buyers", func(r *experiment.Roles) experiment.NodeLoad { return r.Buyers }},
		{"sellers", func(r *experiment.Roles) experiment.NodeLoad { return r.Sellers }},
	}
}

// Load returns what one operation took of the nodes of a role. Each repeat has a busiest node of its own, so that
// figure is the weighted mean of those.
func (role Role) Load(op pooled.Op) []Metric {
	declare := func(name, heading, node string, figure func(experiment.NodeLoad) float64) Metric {
		pool := func(o *operation) float64 {
			return o.OfNodes(func(r *experiment.Roles) float64 { return figure(role.of(r)) })
		}
		return number(column(op, "nodes."+role.Name+"."+name+"."+node), of(op, pool)).Headed(heading, node)
	}
	return []Metric{
		declare("bytesIn", "kB in", "mean", func(l experiment.NodeLoad) float64 { return l.BytesIn.Mean }).inKB(),
		declare("bytesIn", "kB in", "busiest", func(l experiment.NodeLoad) float64 { return l.BytesIn.Busiest }).inKB(),
		declare("bytesOut", "kB out", "mean", func(l experiment.NodeLoad) float64 { return l.BytesOut.Mean }).inKB(),
		declare("bytesOut", "kB out", "busiest", func(l experiment.NodeLoad) float64 { return l.BytesOut.Busiest }).inKB(),
		// CPU time is 0 on a system that does not count a thread's time.
		declare("cpuMs", "CPU ms", "mean", func(l experiment.NodeLoad) float64 { return pooled.Positive(l.CPUMs.Mean) }),
		declare("cpuMs", "CPU ms", "busiest", func(l experiment.NodeLoad) float64 { return pooled.Positive(l.CPUMs.Busiest) }),
	}
}
