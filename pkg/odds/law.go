package odds

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// trifle is the mass below which the ends of a law are cut off.
const trifle = 1e-20

// A law is a distribution on the whole numbers that is held as a table, so that independent ones can be added.
type law struct {
	// mass[i] is the chance of low+i.
	low  int
	mass []float64
}

// lawOf takes the logarithms of the chances of 0, 1, 2 and so on.
func lawOf(logs []float64) law {
	mass := make([]float64, len(logs))
	for i, log := range logs {
		mass[i] = math.Exp(log)
	}
	return law{mass: mass}.trimmed()
}

func (l law) trimmed() law {
	for l.mass[0] < trifle {
		l.low, l.mass = l.low+1, l.mass[1:]
	}
	for l.mass[len(l.mass)-1] < trifle {
		l.mass = l.mass[:len(l.mass)-1]
	}
	return l
}

// plus returns the law of the sum of two independent draws. It is quickest if other is the narrower.
func (l law) plus(other law) law {
	mass := make([]float64, len(l.mass)+len(other.mass)-1)
	for i, weight := range other.mass {
		floats.AddScaled(mass[i:i+len(l.mass)], weight, l.mass)
	}
	return law{l.low + other.low, mass}.trimmed()
}

// times returns the law of the sum of so many independent draws.
func (l law) times(draws int) law {
	switch draws {
	case 0:
		return law{mass: []float64{1}}
	case 1:
		return l
	}
	half := l.times(draws / 2)
	return half.plus(half).plus(l.times(draws % 2))
}

// discountedUpTo returns the sum of P[x] * discount^(most-x) over all x <= most.
func (l law) discountedUpTo(most int, discount float64) float64 {
	if most < l.low {
		return 0
	}
	count, sum := min(len(l.mass), most-l.low+1), 0.0
	for _, mass := range l.mass[:count] {
		sum = sum*discount + mass
	}
	return sum * math.Pow(discount, float64(most-l.low+1-count))
}
