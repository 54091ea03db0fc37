package experiment

import (
	"math"
	"math/big"
	"regexp"
	"strconv"
	"time"
)

// decimalPattern leaves out what strconv would also take: NaN, Inf, hexadecimal and underscores.
var decimalPattern = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)

// Corrupt returns the number of corrupt validators, floor(fraction * n). The product is taken in
// decimal, so 0.29 of 100 is 29.
func (p Params) Corrupt() int {
	return floorProduct(p.Adversary.Fraction, int64(p.Validators), 1)
}

// Payments returns the number of payments in the warm-up and in the measured window that follows it:
// floor(rate * length) for each, with the product taken in decimal. Both are 0 for MaxRate.
func (l Load) Payments() (warmup, measured int) {
	within := func(d Duration) int { return floorProduct(float64(l.Rate), int64(d), int64(time.Second)) }
	return within(l.Warmup), within(l.Duration)
}

// floorProduct returns floor(x * numerator / denominator) for the decimal that a user wrote as x, and
// not for the binary fraction next to it. The result is held within 0 and the largest int32.
func floorProduct(x float64, numerator, denominator int64) int {
	product, finite := new(big.Rat).SetString(formatDecimal(x))
	if !finite {
		return 0
	}
	product.Mul(product, big.NewRat(numerator, denominator))
	floor, _ := new(big.Int).Div(product.Num(), product.Denom()).Float64()
	return int(min(max(floor, 0), math.MaxInt32))
}

// formatDecimal returns the shortest decimal that reads back as x.
func formatDecimal(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
