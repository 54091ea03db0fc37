package odds

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A yield is the number of payments that colluders get from a fund: the most seeds whose needs the honest
// validations can meet. Seeds have independent needs.
//
// The chance of K payments is a sum over r, the need of the K-th cheapest seed, and over j < K, the number
// of seeds that need less than r. Given both, those j needs are independent draws from the needs below r,
// and the other K-j payments cost r each.
type yield struct {
	seeds       float64
	validations int
	// logNeed[r] is the logarithm of P[need = r]. logLess[r] is that of P[need < r], and logRest[r] of P[need >= r].
	logNeed, logLess, logRest []float64
	// lowest is the least need that can occur.
	lowest int
}

// newYield takes the distribution of a seed's corrupt members.
func newYield(seats distribution, threshold, validations int, seeds float64) yield {
	y := yield{
		seeds: seeds, validations: validations, lowest: max(0, threshold-seats.high),
		logNeed: []float64{seats.logAtLeast(threshold)}, logLess: []float64{logZero},
	}
	for r := 1; r <= threshold-seats.low; r++ {
		y.logNeed = append(y.logNeed, seats.logProb(threshold-r))
	}
	y.logRest = slices.Repeat([]float64{logZero}, len(y.logNeed)+1)
	for r, logNeed := range y.logNeed {
		y.logLess = append(y.logLess, logAdd(y.logLess[r], logNeed))
	}
	for r, logNeed := range slices.Backward(y.logNeed) {
		y.logRest[r] = logAdd(y.logRest[r+1], logNeed)
	}
	return y
}

const (
	// logTiny is the logarithm of a chance that a float64 cannot hold.
	logTiny = -745
	// logSlight is the logarithm of the share of a sum below which the terms of one need are left out. Even 10^5 needs leave 6 digits.
	logSlight = -28
)

// below reports whether the chance of so many payments is below the limit.
func (y yield) below(payments int, limit float64) bool { return y.atLeast(payments, limit) < limit }

// atLeast returns the chance of so many payments or more. With a limit above 0, it only takes care to be
// on the right side of that.
func (y yield) atLeast(payments int, limit float64) float64 {
	y.seeds = max(y.seeds, float64(payments))
	// The validations suffice for certain if the last seed needs less than dear.
	dear := min(y.validations/payments+1, len(y.logNeed))
	logSum := y.cheaperThan(dear).logReaches(payments)

	// The likeliest needs come first, so that most of the others can be left out.
	type last struct {
		need      int
		logAtMost float64
	}
	var lasts []last
	for r := dear; r < len(y.logNeed); r++ {
		logFewer := y.cheaperThan(r).logBetween(0, payments-1)
		if logFewer < logTiny {
			break
		}
		lasts = append(lasts, last{r, min(logFewer, y.cheaperThan(r+1).logReaches(payments))})
	}
	slices.SortFunc(lasts, func(a, b last) int { return cmp.Compare(b.logAtMost, a.logAtMost) })
	for _, l := range lasts {
		logFloor := max(logTiny, max(logSum, math.Log(limit))+logSlight)
		if l.logAtMost < logFloor || limit > 0 && math.Exp(logSum) >= limit {
			break
		}
		logSum = logAdd(logSum, y.logEndingAt(l.need, payments, logFloor))
	}
	return min(1, math.Exp(logSum))
}

// cheaperThan returns the distribution of the number of seeds that need less than r.
func (y yield) cheaperThan(r int) distribution {
	return vastBinomial(y.seeds, y.logLess[r], y.logRest[r])
}

// A split is one number of seeds that are cheaper than the last, with its chance and the validations that are left for them.
type split struct {
	cheaper, left int
	logChance     float64
}

// splits returns those for which the last payment needs r, and the validations may suffice.
func (y yield) splits(r, payments int, logFloor float64) (splits []split) {
	cheaper := y.cheaperThan(r)
	for j := range payments {
		left := y.validations - (payments-j)*r
		if left < j*y.lowest {
			continue
		}
		logChance := cheaper.logProb(j)
		if logChance >= logFloor {
			logChance += vastBinomial(y.seeds-float64(j), y.logNeed[r], y.logRest[r+1]).logReaches(payments - j)
		} else if j > cheaper.mode {
			break
		}
		if logChance >= logFloor {
			splits = append(splits, split{j, left, logChance})
		}
	}
	return splits
}

// logEndingAt returns the logarithm of the chance that the validations suffice and the last payment needs r.
//
// The sums of needs that matter may lie far out in a tail. So it weights each need x by exp(-tilt*x), which
// moves those sums to the middle of their distribution, and takes the weights out again afterwards.
func (y yield) logEndingAt(r, payments int, logFloor float64) float64 {
	splits := y.splits(r, payments, logFloor+logSlight)
	if len(splits) == 0 {
		return logZero
	}
	// logTilted[i] is for the need lowest+i. logBounds[i] is Chernoff's bound on the term of splits[i].
	logTilted, logBounds := make([]float64, r-y.lowest), make([]float64, len(splits))
	tiltBy := func(tilt float64) float64 {
		for i := range logTilted {
			logTilted[i] = y.logNeed[y.lowest+i] - y.logLess[r] - tilt*float64(i)
		}
		logTotal := floats.LogSumExp(logTilted)
		floats.AddConst(-logTotal, logTilted)
		for i, s := range splits {
			logBounds[i] = s.logChance + float64(s.cheaper)*logTotal + tilt*float64(s.left-s.cheaper*y.lowest)
		}
		return floats.LogSumExp(logBounds)
	}
	tilt := argMin(0, steepest, logFloor, tiltBy)
	logBound := tiltBy(tilt)
	if logBound < logFloor {
		return logZero
	}
	one := lawOf(logTilted)
	sum, summed, share := law{mass: []float64{1}}, 0, 0.0
	for i, s := range splits {
		if weight := math.Exp(logBounds[i] - logBound); weight >= trifle {
			sum, summed = sum.plus(one.times(s.cheaper-summed)), s.cheaper
			share += weight * sum.discountedUpTo(s.left-s.cheaper*y.lowest, math.Exp(-tilt))
		}
	}
	return logBound + math.Log(share)
}

// steepest is a tilt that leaves weight only on the lowest need.
const steepest = 64
