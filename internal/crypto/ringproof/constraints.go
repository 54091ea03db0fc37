package ringproof

import "github.com/consensys/gnark-crypto/ecc/bls12-381/fr"

const constraintCount = 7

// A row is the value of each column at some X.
type row [columns]scalar

// constraints are what must be 0 in every row but the hiding ones. With (x1, y1) the sum, (x2, y2) the point,
// β the bit, and a prime for the next row:
//
//	0  count' - count - selector·β                                   but in the last row
//	1  β·(x'·(y1·y2 - 5·x1·x2) - x1·y1 - x2·y2) + (1 - β)·(x' - x1)  but in the last row
//	2  β·(y'·(x1·y2 - x2·y1) - x1·y1 + x2·y2) + (1 - β)·(y' - y1)    but in the last row
//	3  β·(1 - β)
//	4, 5, 6  x1, y1 and the count, less their known values           in the first and the last row
type constraints struct {
	weights    [constraintCount]scalar
	start, end point // of the sum
}

func newConstraints(weights [constraintCount]scalar, blinded point) *constraints {
	c := &constraints{weights: weights, start: seedPoint()}
	c.end.Add(&c.start, &blinded)
	return c
}

var five = fr.NewElement(5) // -a, in the curve's equation

// linearise returns the weighted sum of the constraints as rest + Σ factors[i]·(the next row of carried
// column i).
func (c *constraints) linearise(r *row, at *position) (rest scalar, factors [carried]scalar) {
	one := fr.One()
	x1, y1, x2, y2 := r[sumX], r[sumY], r[pointX], r[pointY]
	set, unset := r[bit], sub(one, r[bit])
	either := func(ifSet, ifUnset scalar) scalar { return add(mul(set, ifSet), mul(unset, ifUnset)) }
	ends := func(value, first, last scalar) scalar {
		return add(mul(at.first, sub(value, first)), mul(at.last, sub(value, last)))
	}

	factors = [carried]scalar{
		one,
		either(sub(mul(y1, y2), mul(five, mul(x1, x2))), one),
		either(sub(mul(x1, y2), mul(x2, y1)), one),
	}
	xy1, xy2 := mul(x1, y1), mul(x2, y2)
	wanted := [carried]scalar{add(r[count], mul(r[selector], set)), either(add(xy1, xy2), x1), either(sub(xy1, xy2), y1)}
	for i := range factors {
		weight := mul(c.weights[i], at.notLast)
		factors[i], rest = mul(weight, factors[i]), sub(rest, mul(weight, wanted[i]))
	}
	for i, value := range [constraintCount - carried]scalar{
		mul(set, unset), ends(x1, c.start.X, c.end.X), ends(y1, c.start.Y, c.end.Y), ends(r[count], scalar{}, one),
	} {
		rest = add(rest, mul(c.weights[carried+i], value))
	}
	return rest, factors
}
