package metric

import (
	"fmt"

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

	attack = append(odds("attack.predicted", Success.Predicted), Success, Blind, Advantage,
		number("attack.attempts", func(p *pooled.Point) int { return p.Attack.Attempts }).only(attacked),
		number("attack.successes", func(p *pooled.Point) int { return p.Attack.Successes }).only(attacked),
		texts("attack.caveat", func(p *pooled.Point) []string { return []string{p.Caveat()} }).only(always))
)

func attacked(p *pooled.Point) bool { return p.Trials > 0 && p.IsAttack() }
func guesses(p *pooled.Point) bool  { return p.Attack.Guesses() }
