package table

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/pkg/node"
)

// markFigures holds the columns of summary.csv that say when an earlier one is not to be taken at its word.
func markFigures(p *pooled.Point) []entry {
	entries := blankIf(p.Pay.Started == 0 || p.IsAttack(), []entry{
		{"saturated", strconv.FormatBool(p.Saturated())}, {"saturation", format.Cell(strings.Join(p.Saturation, "; "))},
		{"failureCauses", format.Cell(strings.Join(p.Failures, "; "))},
	})
	for _, name := range pooled.Ops {
		op, prefix := p.Operation(name), string(name)+"."
		entries = slices.Concat(entries,
			isLowerBound(prefix+"p50", op.MedianMs()), isLowerBound(prefix+"p95", op.P95Ms()), isLowerBound(prefix+"p99", op.TailMs()),
			isLowerBound(prefix+"max", op.SlowestMs()), isLowerBound(prefix+"mean", op.SlowestMs()), // Any failure could have raised both.
			blankIf(op.Started == 0, []entry{{prefix + "mostFailed", strconv.FormatBool(op.MostFailed())}}),
			[]entry{{prefix + "allMessagesPerOp", decimal(op.Messages().Value)}}, isLowerBound(prefix+"costs", op.KB()))
	}
	cycle, search := p.Cycle(), &p.Search
	return slices.Concat(entries,
		[]entry{{"cycle.repeats", decimal(cycle.Repeats)}}, isLowerBound("cycle.cpu", cycle.CPUMs),
		[]entry{{"gossip.overrunPercent", decimal(p.OverrunPercent())}},
		blankIf(p.Trials == 0, []entry{{"audit.proofs", whole(p.Audit.Proofs)}, {"audit.certificates", whole(p.Audit.Certificates)}}),
		blankIf(len(search.Repeats) == 0, []entry{
			{"search.warmupMs", decimal(node.Milliseconds(search.Warmup.Std()))}, {"search.durationMs", decimal(node.Milliseconds(search.Duration.Std()))},
			{"search.shortWindow", strconv.FormatBool(search.ShortWindow)}, {"search.hostBound", strconv.FormatBool(search.HostBound)},
		}))
}

func isLowerBound(name string, e pooled.Estimate) []entry {
	return blankIf(math.IsNaN(e.Value), []entry{{name + "LowerBound", strconv.FormatBool(e.LowerBound)}})
}
