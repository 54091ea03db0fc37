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

func certain(k int) distribution {
	return distribution{low: k, mode: k, high: k, logAt: func(int) float64 { return 0 }}
}

func binomial(n int, p chance) distribution {
	if p.no == 0 {
		return certain(n)
	}
	return distribution{
		mode: min(n, int(float64(n+1)*p.yes)), high: n,
		logAt: func(k int) float64 {
			return logChoose(n, k) + float64(k)*math.Log(p.yes) + float64(n-k)*math.Log(p.no)
		},
		step: func(k int) float64 { return float64(n-k) * p.yes / (float64(k+1) * p.no) },
	}
}

// vastBinomial is binomial for more trials than an int holds, of which each succeeds and fails in the ratio
// of exp(logYes) to exp(logNo). It is right only for counts far below vast.
func vastBinomial(n, logYes, logNo float64) distribution {
	const vast = 1 << 30
	switch {
	case logYes == logZero:
		return certain(0)
	case logNo == logZero:
		return certain(int(min(n, vast)))
	}
	logYes, logNo = -logAdd(0, logNo-logYes), -logAdd(0, logYes-logNo)
	ratio := math.Exp(logYes - logNo)
	return distribution{
		mode: int(min(n, vast, (n+1)*math.Exp(logYes))), high: int(min(n, vast)),
		logAt: func(k int) float64 {
			x := float64(k)
			return logFalling(n, x) - logFactorial(x) + x*logYes + (n-x)*logNo
		},
		step: func(k int) float64 { return (n - float64(k)) * ratio / float64(k+1) },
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

// logReaches is logAtLeast for a distribution that may be too wide to walk. It sums the side without the mode.
func (l distribution) logReaches(k int) float64 {
	if k > l.mode {
		return l.logAtLeast(k)
	}
	return math.Log1p(-math.Exp(l.logBetween(0, k-1)))
}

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
		table[n] = logFactorial(float64(n))
	}
	return table
})

func logFactorial(n float64) float64 {
	value, _ := math.Lgamma(n + 1)
	return value
}

// logFalling returns the logarithm of n!/(n-k)!. For a large n it uses Stirling's series, since the
// difference of two logFactorials would have no digits left.
func logFalling(n, k float64) float64 {
	rest := n - k
	if rest < 1000 {
		return logFactorial(n) - logFactorial(rest)
	}
	return k*math.Log(n) - (rest+0.5)*math.Log1p(-k/n) - k + (1/n-1/rest)/12
}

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
