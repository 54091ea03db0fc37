package pooled

import (
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/stealthdust/testbed/internal/sweep/diagnosis"
	"github.com/stealthdust/testbed/internal/trial/forecast"
	"github.com/stealthdust/testbed/internal/trial/stats"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// Attack holds the pooled attempts of a point.
type Attack struct {
	Attempts, Successes int
	// BlindPercent is what a blind guess would win, or NaN unless the strategy guesses.
	BlindPercent float64
	Predicted    plugin.Prediction
	// AUC, CaughtPercent and Shuffled have no data unless the strategy scores every candidate. Shuffled is the advantage
	// of the control, and BlindCaughtPercent what random scores would catch.
	AUC, CaughtPercent, Shuffled Estimate
	BlindCaughtPercent           float64
	Background                   Background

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
	a.BlindPercent, a.Background = ratio(100*blindWins, guesses), poolBackground(p)
	a.poolRankings(p.Results)
	return a
}

// poolRankings takes its intervals over the attempts, and not over the candidates, whose scores are not independent.
func (a *Attack) poolRankings(results []experiment.Result) {
	var auc, caught stats.Sums
	attempts, shuffled, blind := 0, 0, 0.0
	for _, r := range results {
		if k := r.Attack.Ranking; k != nil {
			auc.Add(k.Groups, k.AUC.Mean, k.AUC.Deviation)
			caught.Add(k.Groups, 100*k.Caught.Mean, 100*k.Caught.Deviation)
			attempts, shuffled, blind = attempts+r.Attack.Attempts, shuffled+k.ShuffledSuccesses, blind+100*k.BlindCaught*float64(k.Groups)
		}
	}
	a.AUC, a.CaughtPercent = Estimate{Value: auc.Mean(), Interval: auc.Interval(0, 1)}, Estimate{Value: caught.Mean(), Interval: caught.Interval(0, 100)}
	a.BlindCaughtPercent, a.Shuffled = ratio(blind, auc.Count), a.overBlind(percent(shuffled, attempts))
}

// Background holds the pooled figures of the honest payments under an attack. They have no data if there were none.
type Background struct {
	FailedPercent Estimate
	// MedianMs, CPUMs and UtilizationPercent are means over the repeats.
	MedianMs, CPUMs, UtilizationPercent Estimate
}

func poolBackground(p *Point) Background {
	var medians, cpu, utilization []float64
	started, completed := 0, 0
	for _, r := range p.Results {
		if b := r.Attack.Background; b != nil {
			started, completed = started+b.Started, completed+b.Completed
			if cpu, utilization = append(cpu, b.CPUMsPerOp), append(utilization, 100*b.Utilization); b.LatencyMs != nil {
				medians = append(medians, b.LatencyMs.P50)
			}
		}
	}
	mean := func(values []float64) Estimate { return overRepeats(stat.Mean(values, nil), values) }
	b := Background{FailedPercent: percent(started-completed, started), MedianMs: mean(medians), CPUMs: mean(cpu), UtilizationPercent: mean(utilization)}
	b.MedianMs.MostFailed = diagnosis.MostFailed(started-completed, started)
	return b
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
func (a Attack) Advantage() Estimate { return a.overBlind(a.SuccessPercent()) }

// BeatsBlind reports whether the guesses clearly did, as one of so many points that are each given that chance. Otherwise one
// in forty blind ones would seem to.
func (a Attack) BeatsBlind(points int) bool {
	luck := distuv.Binomial{N: float64(a.Attempts), P: a.BlindPercent / 100}
	return a.Guesses() && a.Advantage().Interval.Low > 0 && (points == 1 || luck.Survival(float64(a.Successes-1)) < 0.025/float64(points))
}

func (a Attack) overBlind(e Estimate) Estimate {
	advantage := Estimate{Value: e.Value - a.BlindPercent}
	if a.Guesses() && e.Interval != nil {
		advantage.Interval = &stats.Interval{Low: e.Interval.Low - a.BlindPercent, High: e.Interval.High - a.BlindPercent}
	}
	return advantage
}
