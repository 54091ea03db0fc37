package table

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/trial/forecast"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// An entry is one cell of summary.csv with the name of its column.
type entry struct{ name, value string }

// lateKeys come after the first figures, since plotting scripts go by position and no column may move.
// lastKeys follow the attack's figures, faultKeys the search's, machineKeys the cycle's, and regionKeys the marks.
// Any newer key or figure goes at the very end of a row.
var (
	lateKeys    = []string{"cluster.brokers", "sim.costs"}
	lastKeys    = []string{"srs"}
	faultKeys   = []string{"store", "sim.commit", "faults.crash", "faults.broker", "faults.partition", "faults.loss"}
	machineKeys = []string{pooled.ClockKey, pooled.BandwidthKey, "node.cores", "node.slow"}
	regionKeys  = []string{"network.regionsAre", "network.placement"}
)

// WriteCSV writes a row for each point: the keys and the figures. A column's name ends in its unit
// unless it is a count. A cell is empty if there is no data, or if the point ignores the key.
func WriteCSV(w io.Writer, s *pooled.Sweep) error {
	early := slices.DeleteFunc(experiment.Keys(), func(key string) bool {
		return slices.Contains(slices.Concat(lateKeys, lastKeys, faultKeys, machineKeys, regionKeys), key) || key == "oneAtATime" // It only picks the rows.
	})
	var rows [][]entry
	for _, p := range s.Points {
		rows = append(rows, slices.Concat(
			parameters(p, early), []entry{{"trials", whole(p.Trials)}, {"errorTrials", whole(p.Errors)}}, figures(p), parameters(p, lateKeys),
			predictedFigures("pay.predictedFailed", p.Stall), attackFigures(p), parameters(p, lastKeys), searchFigures(p),
			parameters(p, faultKeys), []entry{{"invalidTrials", whole(p.Invalid)}}, storeFigures(p), faultFigures(p),
			intervals(p), predictedCosts(p), cycleFigures(p),
			parameters(p, machineKeys), clockFigures(p), shedFigures(p), roleFigures(p), markFigures(p), parameters(p, regionKeys), runOf(p),
		))
	}
	return csv.NewWriter(w).WriteAll(records(rows))
}

// records puts the names of the columns before the rows.
func records(rows [][]entry) (all [][]string) {
	for _, row := range rows {
		var names, values []string
		for _, e := range row {
			names, values = append(names, e.name), append(values, e.value)
		}
		if all == nil {
			all = append(all, names)
		}
		all = append(all, values)
	}
	return all
}

// intervals holds those whose figures have an earlier column.
func intervals(p *pooled.Point) []entry {
	entries := slices.Concat(estimate("pay.perSecond", "", p.PerSecond())[1:], estimate("search.rate", "", p.Search.Sustained())[1:])
	for _, op := range pooled.Ops {
		entries = append(entries, estimate(string(op)+".p99", "Ms", p.Operation(op).TailMs())[1:]...)
	}
	return entries
}

func predictedCosts(p *pooled.Point) []entry {
	entries := []entry{{"pay.floorMs", decimal(p.FloorMs())}}
	for _, op := range pooled.Ops {
		entries = append(entries, entry{string(op) + ".predictedMessages", decimal(p.PredictedMessages(op))})
	}
	return blankIf(p.IsAttack(), entries)
}

// runOf gives only a comparison of runs a column for them.
func runOf(p *pooled.Point) []entry {
	if p.Run == nil {
		return nil
	}
	return []entry{{pooled.RunKey, format.Cell(p.Run.Label)}}
}

func parameters(p *pooled.Point, keys []string) []entry {
	var entries []entry
	for _, key := range keys {
		v, e := p.Value(key), entry{name: key}
		if !p.Params.Ignores(key) {
			e.value = format.Cell(v.Text)
		}
		if key == "network.placement" && p.ClientsMoved { // Its parameters read as the default, which it did not run with.
			e.value = "older release"
		}
		if _, ending := Unit(key); ending != "" {
			e.name += ending
			if !math.IsNaN(v.Number()) {
				e.value = decimal(v.Number())
			}
		}
		entries = append(entries, e)
	}
	return entries
}

// Unit returns that of a key's numbers, for an axis and for the end of a column's name, or nothing if they have none.
// It tells a length of time by the key's zero value, so that columns have the same names in every run.
func Unit(key string) (label, ending string) {
	if key == pooled.BandwidthKey {
		return "Mbit/s", "Mbps"
	}
	zero, _ := experiment.Params{}.Value(key)
	if _, err := time.ParseDuration(zero); err == nil && zero != "0" {
		return "ms", "Ms"
	}
	return "", ""
}

func figures(p *pooled.Point) []entry {
	entries := slices.Concat(
		[]entry{{"corrupt", whole(p.Corrupt)}, {"beyondModel", strconv.FormatBool(p.BeyondModel)}},
		blankIf(p.Pay.Started == 0 || p.IsAttack(), []entry{{"drifting", strconv.FormatBool(p.Drifting)}}),
		[]entry{{"pay.perSecond", decimal(p.Throughput)}},
		operationFigures("pay.", &p.Pay), operationFigures("settle.", &p.Settle), operationFigures("redeem.", &p.Redeem),
		[]entry{
			{"audit.ok", strconv.FormatBool(p.Audit.OK)},
			{"audit.created", whole(p.Audit.Created)},
			{"audit.sellersUnpaid", whole(p.Audit.SellersUnpaid)},
			{"audit.overspentFunds", whole(p.Audit.OverspentFunds)},
			{"audit.stranded", whole(p.Audit.Stranded)},
			{"gossip.holdMs", decimal(p.HoldMs)},
			{"gossip.retryMs", decimal(p.RetryMs)},
		},
		blankIf(p.Loaded == 0, []entry{{"gossip.held", whole(p.Held)}, {"gossip.overruns", whole(p.Overruns)}, {"gossip.refused", whole(p.Refused)}}),
		blankIf(!hasTransport(p), []entry{{"host.dropped", whole(p.Dropped)}, {"host.serverCutoffs", whole(p.ServerCutoffs)}, {"host.disconnects", whole(p.Disconnects)}}),
		[]entry{{"host.reasons", format.Cell(strings.Join(p.Reasons, "; "))}},
	)
	return blankIf(p.Trials == 0, entries)
}

func attackFigures(p *pooled.Point) []entry {
	a := p.Attack
	measured := slices.Concat(
		[]entry{{"attack.attempts", whole(a.Attempts)}, {"attack.successes", whole(a.Successes)}},
		estimate("attack.success", "Percent", a.SuccessPercent()),
		[]entry{{"attack.blindPercent", decimal(a.BlindPercent)}},
		estimate("attack.advantage", "Percent", a.Advantage()),
	)
	return slices.Concat(
		blankIf(p.Trials == 0 || !p.IsAttack(), measured),
		predictedFigures("attack.predicted", a.Predicted), []entry{{"attack.caveat", format.Cell(p.Caveat())}},
	)
}

func searchFigures(p *pooled.Point) []entry {
	s := &p.Search
	return blankIf(len(s.Repeats) == 0, []entry{
		{"search.rate", decimal(s.Rate)},
		{"search.lowestRate", decimal(s.Lowest)},
		{"search.highestRate", decimal(s.Highest)},
		{"search.failedRate", decimal(s.FailedRate)},
		{"search.limit", format.Cell(strings.Join(s.Limits, "; "))},
		{"search.reason", format.Cell(s.Reason)},
	})
}

func shedFigures(p *pooled.Point) []entry {
	return blankIf(p.Loaded == 0, []entry{{"pay.shed", whole(p.Pay.Shed)}, {"gossip.shed", whole(p.Shed)}})
}

func storeFigures(p *pooled.Point) []entry {
	s := cmp.Or(p.Store, new(experiment.StoreUse))
	return blankIf(p.Store == nil, []entry{
		{"store.commits", whole(s.Commits)},
		{"store.records", whole(s.Records)},
		{"store.bytes", whole(s.Bytes)},
		{"store.commitMs", decimal(p.CommitMs())},
	})
}

func faultFigures(p *pooled.Point) []entry {
	f := cmp.Or(p.Faults, new(experiment.FaultCount))
	return blankIf(p.Faults == nil, []entry{
		{"faults.crashes", whole(f.Crashes)},
		{"faults.restarts", whole(f.Restarts)},
		{"faults.brokerRestarts", whole(f.BrokerRestarts)},
		{"faults.framesLost", whole(f.FramesLost)},
		blankIf(!hasTransport(p), []entry{{"faults.skewMs", decimal(f.SkewMs)}})[0],
	})
}

// predictedFigures keeps six digits and not six places, since a tiny chance is not none.
func predictedFigures(name string, p forecast.Prediction) []entry {
	return blankIf(p.Kind == forecast.None, []entry{
		{name + "Percent", strconv.FormatFloat(100*p.Chance, 'g', 6, 64)}, {name + "Kind", string(p.Kind)},
	})
}

func blankIf(blank bool, entries []entry) []entry {
	if blank {
		for i := range entries {
			entries[i].value = ""
		}
	}
	return entries
}

func operationFigures(prefix string, o *pooled.Operation) []entry {
	entries := slices.Concat(
		[]entry{
			{"started", whole(o.Started)},
			{"completed", whole(o.Completed)},
			{"failed", whole(o.Failed)},
			{"rejected", whole(o.Rejected)},
			{"timedOut", whole(o.TimedOut)},
			{"notSent", whole(o.NotSent)},
		},
		estimate("failed", "Percent", o.FailedPercent()),
		estimate("p50", "Ms", o.MedianMs()),
		[]entry{
			{"p95Ms", decimal(o.LatencyMs.P95)},
			{"p99Ms", decimal(o.LatencyMs.P99)},
			{"minMs", decimal(o.LatencyMs.Min)},
			{"maxMs", decimal(o.LatencyMs.Max)},
			{"meanMs", decimal(o.LatencyMs.Mean)},
			{"delays", decimal(o.Delays)},
			{"messagesPerOp", decimal(o.MessagesPerOp)},
			{"repeatsPerOp", decimal(o.RepeatsPerOp)},
			{"copiesPerOp", decimal(o.CopiesPerOp)},
			{"bytesPerOp", decimal(o.BytesPerOp)},
			{"cpuMsPerOp", decimal(o.CPUMsPerOp)},
			{"hostBound", strconv.FormatBool(o.HostBound)},
			{"skipped", format.Cell(strings.Join(o.Skipped, "; "))},
		},
	)
	for i := range entries {
		entries[i].name = prefix + entries[i].name
	}
	return entries
}

func estimate(name, unit string, e pooled.Estimate) []entry {
	var low, high string
	if e.Interval != nil {
		low, high = decimal(e.Interval.Low), decimal(e.Interval.High)
	}
	return []entry{{name + unit, decimal(e.Value)}, {name + "Low" + unit, low}, {name + "High" + unit, high}}
}

func whole[T int | uint64](n T) string { return fmt.Sprint(n) }

// decimal keeps six places, which in milliseconds is all that a clock gives.
func decimal(v float64) string {
	if math.IsNaN(v) {
		return ""
	}
	return strconv.FormatFloat(math.Round(v*1e6)/1e6, 'f', -1, 64)
}
