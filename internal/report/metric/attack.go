package metric

import (
	"fmt"
	"math"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// These are the figures of an attack.
var (
	Won = Metric{Heading: "won", Text: func(p *pooled.Point) string { return fmt.Sprintf("%d of %d", p.Attack.Successes, p.Attack.Attempts) }}

	Success = Metric{
		Of: func(p *pooled.Point) pooled.Estimate { return p.Attack.SuccessPercent() }, Kind: Share, Has: attacked,
		Predicted: func(p *pooled.Point) plugin.Prediction { return p.Attack.Predicted },
		Column:    "attack.success", Ending: "Percent", Interval: true, Heading: "success", Format: format.Percent,
	}
	Blind = Metric{
		Of: func(p *pooled.Point) pooled.Estimate { return pooled.Estimate{Value: p.Attack.BlindPercent} }, Has: attacked, Notable: guesses,
		Column: "attack.blindPercent", Heading: "blind", Unit: "guess", Format: format.Percent,
	}
	Advantage = Metric{
		Of: func(p *pooled.Point) pooled.Estimate { return p.Attack.Advantage() }, Has: attacked, Notable: guesses,
		Column: "attack.advantage", Ending: "Percent", Interval: true, Heading: "advantage", Unit: "points", Format: format.Points,
	}

	AUC = ofScores(Metric{
		Of:     func(p *pooled.Point) pooled.Estimate { return p.Attack.AUC },
		Column: "attack.auc", Interval: true, Heading: "AUC", Format: func(v float64) string { return format.Places(v, 3) },
		Plot: Plot{"auc", "Area under the ROC curve", "Area under the ROC curve",
			"The chance that a member scores above another honest candidate, which is 0.5 for a blind guess. Bars are 95% intervals over the attempts."},
	})
	Caught = ofScores(Metric{
		Of:     func(p *pooled.Point) pooled.Estimate { return p.Attack.CaughtPercent },
		Column: "attack.caught", Ending: "Percent", Interval: true, Heading: "members", Unit: "in top f", Format: format.Percent,
	})
	BlindCaught = ofScores(number("attack.blindCaughtPercent", func(p *pooled.Point) float64 { return p.Attack.BlindCaughtPercent })).
			Headed("blind", "top f").spelt(format.Percent)
	Shuffled = ofScores(Metric{
		Of:     func(p *pooled.Point) pooled.Estimate { return p.Attack.Shuffled },
		Column: "attack.shuffledAdvantage", Ending: "Percent", Interval: true, Heading: "shuffled", Unit: "control", Format: format.Points,
	})

	BackgroundMedian = ofBackground(Metric{
		Of: func(p *pooled.Point) pooled.Estimate { return p.Attack.Background.MedianMs }, Kind: Latency,
		Column: "attack.background.p50", Ending: "Ms", Heading: "honest", Unit: "p50 ms", Plot: Plot{Title: "Latency", Axis: "Median latency (ms)"},
	})
	BackgroundFailed = ofBackground(Metric{
		Of:     func(p *pooled.Point) pooled.Estimate { return p.Attack.Background.FailedPercent },
		Column: "attack.background.failed", Ending: "Percent", Heading: "honest", Unit: "failed", Format: format.Percent,
	})
	BackgroundCPU = ofBackground(Metric{
		Of: func(p *pooled.Point) pooled.Estimate { return p.Attack.Background.CPUMs }, Kind: CPU,
		Column: "attack.background.cpu", Ending: "MsPerOp", Heading: "CPU ms", Unit: "each", Plot: Plot{Title: "CPU time", Axis: "CPU time for a payment (ms)"},
	})
	BackgroundUtilization = ofBackground(Metric{
		Of:     func(p *pooled.Point) pooled.Estimate { return p.Attack.Background.UtilizationPercent },
		Column: "attack.background.utilization", Ending: "Percent", Heading: "busiest", Unit: "node", Format: format.Percent,
	})

	attack = append(odds("attack.predicted", Success.Predicted), Success, Blind, Advantage,
		AUC, Caught, BlindCaught, Shuffled, BackgroundMedian, BackgroundFailed, BackgroundCPU, BackgroundUtilization,
		number("attack.attempts", func(p *pooled.Point) int { return p.Attack.Attempts }).only(attacked),
		number("attack.successes", func(p *pooled.Point) int { return p.Attack.Successes }).only(attacked),
		texts("attack.caveat", func(p *pooled.Point) []string { return []string{p.Caveat()} }).only(always))
)

func ofScores(m Metric) Metric {
	scored := func(p *pooled.Point) bool { return attacked(p) && !math.IsNaN(p.Attack.Shuffled.Value) }
	return m.only(scored).notableIf(scored)
}

func ofBackground(m Metric) Metric {
	loaded := func(p *pooled.Point) bool { return attacked(p) && p.Params.Adversary.Background > 0 }
	return m.only(loaded).notableIf(loaded)
}

func attacked(p *pooled.Point) bool { return p.Trials > 0 && p.IsAttack() }
func guesses(p *pooled.Point) bool  { return p.Attack.Guesses() }
