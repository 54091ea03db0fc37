package pooled_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/reporttest"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A population is all the runs that one setting could have. It draws a run's own median latency, and the chance that
// one of its payments fails.
type population func(*rand.Rand) (medianMs, failure float64)

// These hold over all runs, in each population.
const (
	trueMedianMs      = 100
	trueFailedPercent = 10
)

func alike(*rand.Rand) (float64, float64) { return trueMedianMs, 0.1 }

// varied runs differ by some 20% in latency, and lose from none to a fifth of their payments.
func varied(r *rand.Rand) (float64, float64) {
	return trueMedianMs * math.Exp(0.2*r.NormFloat64()), 0.1 * (r.Float64() + r.Float64())
}

// In spiky, one run in ten loses most of its payments.
func spiky(r *rand.Rand) (float64, float64) {
	if r.IntN(10) == 0 {
		return trueMedianMs, 0.82
	}
	return trueMedianMs, 0.02
}

// coverage returns the percentages of experiments whose intervals hold the true median and the true failed share.
func (draw population) coverage(t *testing.T, repeats int) (median, failed float64) {
	t.Helper()
	const experiments, payments = 1000, 200
	random := rand.New(rand.NewPCG(1, uint64(repeats)))
	holds := func(e pooled.Estimate, truth float64) float64 {
		if e.Interval == nil && e.LowerBound || e.Interval.Low <= truth && truth <= e.Interval.High { // The first claims no interval.
			return 1
		}
		return 0
	}
	for range experiments {
		pay := reporttest.Sweep(t, fmt.Sprintf("protocol: baseline\nrepeats: %d", repeats), func(tr *reporttest.Trial) {
			medianMs, failure := draw(random)
			for range payments {
				if random.Float64() < failure {
					tr.TimeOut(experiment.OpPay, 1)
				} else {
					tr.Complete(experiment.OpPay, 5, medianMs*math.Exp(0.3*random.NormFloat64()))
				}
			}
		}).Points[0].Main()
		median, failed = median+holds(pay.MedianMs(), trueMedianMs), failed+holds(pay.FailedPercent(), trueFailedPercent)
	}
	return 100 * median / experiments, 100 * failed / experiments
}

// These are the figures of docs/report.md. Chance moves one near 95 by up to 2 with another seed. The last two cases show the limits.
func TestHowOftenAnIntervalHoldsTheTruth(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name string
		population
		repeats        int
		median, failed float64
	}{
		{"runs alike", alike, 1, 98, 96},
		{"runs alike", alike, 3, 99, 99},
		{"runs that vary", varied, 3, 96, 95},
		{"runs that vary", varied, 1, 30, 61},
		{"rare bad runs", spiky, 3, 99, 27},
	} {
		median, failed := c.coverage(t, c.repeats)
		t.Logf("%s, %d repeats: median %.1f%%, failed share %.1f%%", c.name, c.repeats, median, failed)
		if math.Round(median) != c.median || math.Round(failed) != c.failed {
			t.Errorf("%s, %d repeats: want %v%% and %v%%", c.name, c.repeats, c.median, c.failed)
		}
	}
}
