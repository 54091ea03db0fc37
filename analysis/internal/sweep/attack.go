package sweep

import (
	"github.com/stealthdust/testbed/internal/forecast"
	"github.com/stealthdust/testbed/internal/stats"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// Attack holds the pooled attempts of a point.
type Attack struct {
	Attempts, Successes int
	// BlindPercent is what a blind guess would win, or NaN unless the strategy guesses.
	BlindPercent float64
	Predicted    forecast.Prediction
}

func poolAttack(results []experiment.Result) Attack {
	a := Attack{Predicted: forecast.Success(results[0].Params)}
	guesses, blindWins := 0, 0.0
	for _, r := range results {
		if !usable(r) {
			continue
		}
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
func (a Attack) SuccessPercent() Estimate { return percent(a.Successes, a.Attempts) }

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

// Breached reports whether a trial's audit failed because its attack won, which is a result and no fault.
// To stall a payment or name a member breaks no safety, and so explains no failed audit.
func Breached(r experiment.Result) bool {
	strategy := r.Params.Adversary.Strategy
	return !r.Audit.OK && r.Attack.Successes > 0 && strategy != experiment.Burn && strategy != experiment.Observe
}
