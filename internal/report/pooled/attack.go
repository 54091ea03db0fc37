package pooled

import (
	"github.com/stealthdust/testbed/internal/trial/forecast"
	"github.com/stealthdust/testbed/internal/trial/stats"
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

// Breached reports whether a trial's attack explains its failed audit, which is then a result and no fault.
// To stall a payment or name a member breaks no safety, and so explains nothing.
func Breached(r experiment.Result) bool {
	if r.Audit.OK {
		return false
	}
	switch won := r.Attack.Successes > 0; r.Params.Adversary.Strategy {
	case experiment.Erase, experiment.Unmask: // Within the model, only the printed protocol pays what it has refunded.
		return won && (r.Audit.Created == 0 || r.BeyondModel || r.Params.Protocol == experiment.StealthDustLiteral)
	case experiment.DoubleSpend: // A fund can make too many payments, and the attempt still be lost at the redeem.
		return won || r.Audit.OverspentFunds > 0 && r.Audit.Created == 0
	default:
		return false
	}
}
