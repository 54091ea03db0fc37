package page

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/analysis/internal/format"
	"github.com/stealthdust/testbed/analysis/internal/sweep"
	"github.com/stealthdust/testbed/internal/trial/stats"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// closeShare is the difference, as a share of the greater figure, up to which neither protocol wins.
// It applies where a figure has no interval.
const closeShare = 0.05

// A contest compares one figure between the protocols.
type contest struct {
	topic, unit string
	spell       func(float64) string
	operation   func(*sweep.Point) *sweep.Operation
	figure      func(*sweep.Point, *sweep.Operation) sweep.Estimate
	higherWins  bool
	// timed is true of a figure that a busy host distorts.
	timed  bool
	remark string
	// simRemark, unless it is empty, replaces remark in a simulated run.
	simRemark string
}

func pay(p *sweep.Point) *sweep.Operation    { return &p.Pay }
func settle(p *sweep.Point) *sweep.Operation { return &p.Settle }
func redeem(p *sweep.Point) *sweep.Operation { return &p.Redeem }

func median(_ *sweep.Point, o *sweep.Operation) sweep.Estimate { return o.MedianMs() }

// throughput borrows the interval of the failed share, or a few chance failures would make a winner.
func throughput(p *sweep.Point, o *sweep.Operation) sweep.Estimate {
	e := sweep.Estimate{Value: p.Throughput}
	if failed := o.FailedPercent(); o.Completed > 0 {
		perPercent := p.Throughput / (100 - failed.Value)
		e.Interval = &stats.Interval{Low: perPercent * (100 - failed.Interval.High), High: perPercent * (100 - failed.Interval.Low)}
	}
	return e
}

var contests = []contest{
	{topic: "Median payment latency", unit: " ms", spell: format.Number, operation: pay, figure: median, timed: true},
	{
		topic: "Throughput", unit: " payments a second", spell: format.Number, operation: pay, higherWins: true, timed: true,
		figure: throughput,
		remark: " Below saturation, throughput just equals the offered rate less failures, and says nothing of capacity.",
	},
	{
		topic: "Failed payments", spell: format.Percent, operation: pay, timed: true,
		figure: func(_ *sweep.Point, o *sweep.Operation) sweep.Estimate { return o.FailedPercent() },
	},
	{
		topic: "Messages per payment", spell: format.Count, operation: pay,
		figure: func(_ *sweep.Point, o *sweep.Operation) sweep.Estimate { return sweep.Estimate{Value: o.MessagesPerOp} },
	},
	{
		topic: "Bytes per payment", unit: " kB", spell: format.Number, operation: pay,
		figure: func(_ *sweep.Point, o *sweep.Operation) sweep.Estimate { return sweep.Estimate{Value: o.KBPerOp()} },
	},
	{
		topic: "CPU per payment", unit: " ms", spell: format.Number, operation: pay,
		figure:    func(_ *sweep.Point, o *sweep.Operation) sweep.Estimate { return sweep.Estimate{Value: o.CPUMsPerOp} },
		remark:    " It includes the broker and the runtime, which weigh more at low rates, and with load.cycle a share of settling and redeeming.",
		simRemark: " It is what the virtual CPUs were charged, and with load.cycle includes a share of settling and redeeming.",
	},
	{topic: "Median settle latency", unit: " ms", spell: format.Number, operation: settle, figure: median, timed: true},
	{topic: "Median redeem latency", unit: " ms", spell: format.Number, operation: redeem, figure: median, timed: true},
}

// A verdict is the outcome of a contest in words.
type verdict struct{ Topic, Text string }

// verdicts compares the protocols at matched settings only. It leaves out a figure that no pair has.
func verdicts(pairs []sweep.Pair) []verdict {
	var list []verdict
	for _, c := range contests {
		if text := c.judge(pairs); text != "" {
			list = append(list, verdict{c.topic, text})
		}
	}
	return list
}

// A tally is the figures of the pairs that came out one way.
type tally struct{ stealthDust, baseline []float64 }

func (c contest) judge(pairs []sweep.Pair) string {
	var won, lost, level tally
	judged, bound := 0, 0
	for _, pair := range pairs {
		ourOp, theirOp := c.operation(pair.StealthDust), c.operation(pair.Baseline)
		ours, theirs := c.figure(pair.StealthDust, ourOp), c.figure(pair.Baseline, theirOp)
		t := &lost
		switch {
		case math.IsNaN(ours.Value) || math.IsNaN(theirs.Value):
			continue
		case tooClose(ours, theirs):
			t = &level
		case (ours.Value > theirs.Value) == c.higherWins:
			t = &won
		}
		t.stealthDust, t.baseline = append(t.stealthDust, ours.Value), append(t.baseline, theirs.Value)
		judged++
		if c.timed && (ourOp.HostBound || theirOp.HostBound) {
			bound++
		}
	}
	if judged == 0 {
		return ""
	}
	better := "lower"
	if c.higherWins {
		better = "higher"
	}
	sentences := slices.Concat(
		c.sentence("StealthDust is "+better, "", won.stealthDust, won.baseline, len(pairs)),
		c.sentence("The baseline is "+better, "", lost.baseline, lost.stealthDust, len(pairs)),
		c.sentence("Too close to call", "StealthDust ", level.stealthDust, level.baseline, len(pairs)),
	)
	if judged < len(pairs) {
		sentences = append(sentences, fmt.Sprintf("One or both have no figure in %s.", format.Plural(len(pairs)-judged, "setting")))
	}
	if bound > 0 {
		sentences = append(sentences, fmt.Sprintf("The host, not the protocol, set a figure in %s.", format.Plural(bound, "setting")))
	}
	if c.simRemark != "" && pairs[0].Baseline.Params.Runtime == experiment.Sim {
		return strings.Join(sentences, " ") + c.simRemark
	}
	return strings.Join(sentences, " ") + c.remark
}

func tooClose(a, b sweep.Estimate) bool {
	if a.Interval != nil && b.Interval != nil {
		return a.Interval.Overlaps(*b.Interval)
	}
	return math.Abs(a.Value-b.Value) <= closeShare*max(a.Value, b.Value)
}

// sentence states a claim about as many settings as first has figures, or nothing if it has none.
func (c contest) sentence(claim, whose string, first, second []float64, settings int) []string {
	where := fmt.Sprintf(" in %d of %d settings", len(first), settings)
	switch {
	case len(first) == 0:
		return nil
	case settings == 1:
		where = ""
	case len(first) == settings:
		where = " in every setting"
	}
	return []string{fmt.Sprintf("%s%s: %s%s against %s%s.", claim, where, whose, span(first, c.spell), span(second, c.spell), c.unit)}
}

// span spells the range of some figures.
func span(values []float64, spell func(float64) string) string {
	low, high := spell(slices.Min(values)), spell(slices.Max(values))
	if low == high {
		return low
	}
	return low + "–" + high
}
