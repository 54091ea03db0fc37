package pooled

import (
	"github.com/stealthdust/testbed/internal/trial/forecast"
	"github.com/stealthdust/testbed/internal/trial/stats"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// Attack holds the pooled attempts of a point.
type Attack struct {
	Attempts, Successes int
	// BlindPercent is what a blind guess would win, or NaN unless the strategy guesses.
	BlindPercent float64
	Predicted    plugin.Prediction

	hostBound bool
}

func poolAttack(p *Point) Attack {
	a := Attack{Predicted: forecast.Success(p.Params), hostBound: p.Main().HostBound}
	guesses, blindWins := 0, 0.0
	for _, r := range p.Results {
		a.Attempts += r.Attack.Attempts
		a.Successes += r.Attack.Successes
		if r.Attack.BlindRate != nil {
			guesses += r.Attack.Attempts
			blindWins += *r.Attack.BlindRate * float64(r.Attack.Attempts)
		}
	}
	a.BlindPercent = ratio(100*blindWins, guesses)
	return a
}

// SuccessPercent returns the share of the attempts that succeeded.
func (a Attack) SuccessPercent() Estimate {
	e := percent(a.Successes, a.Attempts)
	e.HostBound = a.hostBound
	return e
}

// Guesses reports whether there is a blind rate to compare with.
func (a Attack) Guesses() bool { return a.BlindPercent >= 0 }

// Advantage returns the percentage points by which the guesses beat a blind one, whose rate it takes as exact.
func (a Attack) Advantage() Estimate {
	e := a.SuccessPercent()
	advantage := Estimate{Value: e.Value - a.BlindPercent}
	if a.Guesses() {
		advantage.Interval = &stats.Interval{Low: e.Interval.Low - a.BlindPercent, High: e.Interval.High - a.BlindPercent}
	}
	return advantage
}
