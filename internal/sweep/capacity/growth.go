package capacity

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/pkg/experiment"
)

const (
	// MaxGrowth is the slope of a trend from which a backlog counts as growing. A queue that is offered 1+x times
	// what it serves has a slope of about x, so this is also the excess that can pass.
	MaxGrowth = 0.02
	// maxBurstGrowth is the most that bursts excuse, since a collapse is uneven too.
	maxBurstGrowth = 0.1
	// FewestForTrend is the number of completed payments that gives each half of the window a variance.
	FewestForTrend = 4
	// parts is the number of pieces of the window in which bursts are looked for.
	parts = 10
)

// A trend is a change from the first half of the window to the second.
type trend struct {
	known bool
	// slope has no unit. noise is its standard error if operations are independent. Those in one queue are not,
	// so burstNoise is the same error going by the parts of the window.
	slope, noise, burstNoise float64
}

func (t trend) rising() bool {
	z := distuv.UnitNormal.Quantile(1 - falseAlarm)
	return t.slope > max(MaxGrowth, z*t.noise, min(maxBurstGrowth, z*t.burstNoise))
}

// scatter returns the standard error of the difference between the means of two halves of the parts, from how far
// their levels lie from a straight line. Steady growth has none.
func scatter(at, levels []float64) float64 {
	intercept, slope := stat.LinearRegression(at, levels, nil, false)
	var squares float64
	for i, level := range levels {
		residual := level - intercept - slope*at[i]
		squares += residual * residual
	}
	return math.Sqrt(squares / (parts - 2) * 4 / parts)
}

// growth describes a backlog that grew beyond chance, or returns "". The latency shows it among fewer operations.
// But the last of a long queue are served faster once the load has stopped, which can hide it there.
func growth(of string, done []experiment.Sample, load *experiment.Load) string {
	if t := latencyTrend(done); t.rising() {
		return fmt.Sprintf("the latency of %s rose by %.0f ms a second", of, 1000*t.slope)
	}
	if t := backlogTrend(done, load); t.rising() {
		return fmt.Sprintf("the backlog of %s grew by %.0f%% of those offered", of, 100*t.slope)
	}
	return ""
}

// completed returns those of one operation, the warm-up's too, in the order of their schedule.
func completed(samples []experiment.Sample, op experiment.Op) []experiment.Sample {
	done := slices.DeleteFunc(slices.Clone(samples), func(s experiment.Sample) bool { return s.Op != op || s.Outcome != experiment.Completed })
	slices.SortStableFunc(done, func(a, b experiment.Sample) int { return cmp.Compare(a.ScheduledMs, b.ScheduledMs) })
	return done
}

func measured(samples []experiment.Sample) []experiment.Sample {
	return slices.DeleteFunc(slices.Clone(samples), func(s experiment.Sample) bool { return s.Warmup })
}

// latencyTrend is the change of the mean latency for each unit of time.
func latencyTrend(done []experiment.Sample) trend {
	if done = measured(done); len(done) < FewestForTrend {
		return trend{}
	}
	var at, mean, variance [2]float64
	for i, half := range [][]experiment.Sample{done[:len(done)/2], done[len(done)/2:]} {
		times, latencies := columns(half)
		at[i], mean[i], variance[i] = stat.Mean(times, nil), stat.Mean(latencies, nil), stat.Variance(latencies, nil)/float64(len(half))
	}
	apart := at[1] - at[0]
	if apart <= 0 {
		return trend{}
	}
	t := trend{known: true, slope: (mean[1] - mean[0]) / apart, noise: math.Sqrt(variance[0]+variance[1]) / apart}
	if len(done) >= parts {
		var middles, levels [parts]float64
		for i := range parts {
			times, latencies := columns(done[i*len(done)/parts : (i+1)*len(done)/parts])
			middles[i], levels[i] = stat.Mean(times, nil), stat.Mean(latencies, nil)
		}
		t.burstNoise = scatter(middles[:], levels[:]) / apart
	}
	return t
}

func columns(samples []experiment.Sample) (times, latencies []float64) {
	for _, s := range samples {
		times, latencies = append(times, s.ScheduledMs), append(latencies, s.LatencyMs)
	}
	return times, latencies
}

// backlogTrend is the change of the mean number of waiting operations, for each that was offered meanwhile. An
// operation waits once it has taken longer than the fastest, so the links filling up are no backlog.
func backlogTrend(done []experiment.Sample, load *experiment.Load) trend {
	offered := len(measured(done))
	if offered == 0 {
		return trend{}
	}
	fastest := slices.MinFunc(done, func(a, b experiment.Sample) int { return cmp.Compare(a.LatencyMs, b.LatencyMs) }).LatencyMs
	start, length := display.Milliseconds(load.Warmup.Std()), display.Milliseconds(load.Duration.Std())
	half, part := length/2, length/parts
	var change, squares float64
	var at, waiting [parts]float64
	for _, s := range done {
		waited := func(from, span float64) float64 {
			return max(0, min(s.ScheduledMs+s.LatencyMs-fastest, from+span)-max(s.ScheduledMs, from))
		}
		own := (waited(start+half, half) - waited(start, half)) / half
		change, squares = change+own, squares+own*own
		for i := range parts {
			at[i] = start + float64(i)*part
			waiting[i] += waited(at[i], part) / part
		}
	}
	meanwhile := float64(offered) / 2
	return trend{known: true, slope: change / meanwhile, noise: math.Sqrt(squares) / meanwhile, burstNoise: scatter(at[:], waiting[:]) / meanwhile}
}
