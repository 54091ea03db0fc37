package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// MinFit is the least number of points that leaves a fitted line an error to estimate.
const MinFit = 3

// Exponent fits y = c·x^e by least squares on log-log axes, and returns e with Student's interval. The xs must be
// distinct. It returns NaN and nil for fewer than MinFit points, or unless all values are above zero.
func Exponent(xs, ys []float64) (float64, *Interval) {
	if len(xs) < MinFit || !(slices.Min(xs) > 0 && slices.Min(ys) > 0) {
		return math.NaN(), nil
	}
	xs, ys = logs(xs, xs[0]), logs(ys, ys[0])
	intercept, slope := stat.LinearRegression(xs, ys, nil, false)
	var squares float64
	for i, x := range xs {
		residual := ys[i] - intercept - slope*x
		squares += residual * residual
	}
	n := float64(len(xs))
	return slope, student(slope, math.Sqrt(squares/(n-2)/((n-1)*stat.Variance(xs, nil))), n-2)
}
