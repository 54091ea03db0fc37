package odds

import (
	"math"
	"sync"
)

var logZero = math.Inf(-1)

// A chance holds its complement too, which a subtraction would blur where it is small.
type chance struct{ yes, no float64 }

// A distribution is one on the whole numbers from low to high. It falls away on both sides of its mode.
// gonum has no hypergeometric distribution, and its binomial's tails are not in log space.
type distribution struct {
	low, mode, high int
	logAt           func(k int) float64
	// step returns P[k+1]/P[k].
	step func(k int) float64
}

func binomial(n int, p chance) distribution {
	if p.no == 0 {
		return distribution{low: n, mode: n, high: n, logAt: func(int) float64 { return 0 }}
	}
	return distribution{
		mode: min(n, int(float64(n+1)*p.yes)), high: n,
		logAt: func(k int) float64 {
			return logChoose(n, k) + float64(k)*math.Log(p.yes) + float64(n-k)*math.Log(p.no)
		},
		step: func(k int) float64 { return float64(n-k) * p.yes / (float64(k+1) * p.no) },
	}
}

func hypergeometric(n, marked, drawn int) distribution {
	low, high := max(0, drawn+marked-n), min(marked, drawn)
	return distribution{
		low: low, mode: min(high, max(low, int(float64(drawn+1)*float64(marked+1)/float64(n+2)))), high: high,
		logAt: func(k int) float64 { return logChoose(marked, k) + logChoose(n-marked, drawn-k) - logChoose(n, drawn) },
		step: func(k int) float64 {
			return float64(marked-k) * float64(drawn-k) / (float64(k+1) * float64(n-marked-drawn+k+1))
		},
	}
}

func (l distribution) logProb(k int) float64 {
	if k < l.low || k > l.high {
		return logZero
	}
	return l.logAt(k)
}

func (l distribution) logAtLeast(k int) float64 { return l.logBetween(k, l.high) }

// logBetween returns the logarithm of P[from <= k <= to]. It sums the terms as shares of the greatest.
func (l distribution) logBetween(from, to int) float64 {
	switch {
	case max(from, l.low) > min(to, l.high):
		return logZero
	case from <= l.low && to >= l.high:
		return 0
	}
	l.low, l.high = max(from, l.low), min(to, l.high)
	l.mode = min(l.high, max(l.low, l.mode))
	var sum float64
	l.walk(1, 1e-20, func(_ int, share float64) { sum += share })
	return min(0, l.logAt(l.mode)+math.Log(sum))
}

// each visits every k for which weight*P[k] is at least floor, with that product.
func (l distribution) each(weight, floor float64, visit func(k int, mass float64)) {
	l.walk(weight*math.Exp(l.logAt(l.mode)), floor, visit)
}

// walk goes outwards from the mode, whose mass is peak, until the mass is below floor.
func (l distribution) walk(peak, floor float64, visit func(k int, mass float64)) {
	visit(l.mode, peak)
	for k, mass := l.mode, peak; k < l.high; k++ {
		if mass *= l.step(k); mass < floor {
			break
		}
		visit(k+1, mass)
	}
	for k, mass := l.mode-1, peak; k >= l.low; k-- {
		if mass /= l.step(k); mass < floor {
			break
		}
		visit(k, mass)
	}
}

var logFactorials = sync.OnceValue(func() []float64 {
	table := make([]float64, maxValidators+1)
	for n := range table {
		table[n], _ = math.Lgamma(float64(n + 1))
	}
	return table
})

func logChoose(n, k int) float64 {
	table := logFactorials()
	return table[n] - table[k] - table[n-k]
}

// logAdd returns log(exp(a) + exp(b)).
func logAdd(a, b float64) float64 {
	a, b = max(a, b), min(a, b)
	if math.IsInf(a, 0) {
		return a
	}
	return a + math.Log1p(math.Exp(b-a))
}
