package experiment

import (
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

var (
	// decimalPattern leaves out what strconv would also take: NaN, Inf, hexadecimal and underscores.
	decimalPattern = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)
	// wholePattern is narrower, so that no exponent makes a number that is slow to compute.
	wholePattern     = regexp.MustCompile(`^\+?0*\d{1,30}(\.\d{0,30})?(e\+?\d{1,2})?$`)
	groupedPattern   = regexp.MustCompile(`^\d{1,3}(_\d{3})+$`)
	thousandsPattern = regexp.MustCompile(`^\+?[1-9]\d{0,2}(\.\d{3})+$`)
)

// parseWhole reads 1000, 1_000, 1000.0 and 1e3.
func parseWhole(text string) (uint64, bool) {
	text = ungroup(text)
	if v, err := strconv.ParseUint(text, 10, 64); err == nil {
		return v, true
	}
	if !wholePattern.MatchString(text) {
		return 0, false
	}
	v, ok := new(big.Rat).SetString(text)
	if !ok || !v.IsInt() || !v.Num().IsUint64() {
		return 0, false
	}
	return v.Num().Uint64(), true
}

// parseDecimal reads a number, and for a share also a percentage. That moves the point and does not divide, so 0.7%
// is the same float as 0.007.
func parseDecimal(text string, share bool) (float64, bool) {
	if number, percent := strings.CutSuffix(text, "%"); percent && share {
		text = strings.TrimSpace(number) + "e-2"
	}
	text = ungroup(text)
	v, err := strconv.ParseFloat(text, 64)
	return v, err == nil && decimalPattern.MatchString(text)
}

func ungroup(text string) string {
	if groupedPattern.MatchString(text) {
		return strings.ReplaceAll(text, "_", "")
	}
	return text
}

// Corrupt returns the number of corrupt validators, floor(fraction * n). The product is taken as it was
// meant, so 0.29 of 100 is 29, and 0.09999999999999999 of 50 is 5.
func (p Params) Corrupt() int { return floorProduct(p.Adversary.Fraction, float64(p.Validators)) }

// Payments returns the number of payments in the warm-up and in the measured window that follows it:
// floor(rate * length) for each, with the product taken as it was meant. Both are 0 for MaxRate.
func (l Load) Payments() (warmup, measured int) {
	// A length is cut to whole nanoseconds, so 2.9999999999999996s lacks one.
	within := func(d Duration) int { return floorProduct(float64(l.Rate), (d + 1).Std().Seconds()) }
	return within(l.Warmup), within(l.Duration)
}

// noise is the relative error that a number may have from binary arithmetic, here or in the script that wrote it.
const noise = 1e-12

// floorProduct returns floor(x * y), where a product that only noise keeps below a whole number counts as that number.
// The result is held within 0 and the largest int32.
func floorProduct(x, y float64) int {
	if product := x * y * (1 + noise); product > 0 {
		return int(min(product, math.MaxInt32))
	}
	return 0
}

// formatDecimal returns the shortest decimal that reads back as x.
func formatDecimal(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
