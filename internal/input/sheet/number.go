package sheet

import (
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strings"
	"time"

	"github.com/stealthdust/testbed/internal/input/textfile"
)

// ErrNoNumber is for a cell that is no number in any notation.
var ErrNoNumber = errors.New("is not a number")

// maxNumberBytes and the three digits of an exponent keep exact arithmetic cheap.
const maxNumberBytes = 400

var (
	numberPattern = regexp.MustCompile(`^([-+]?)([.,]?\d(?:[\d.,'’ ]*[\d.,])?)(e[-+]?\d{1,3})? ?(\pL*)$`)
	// The digits have at most a decimal mark, or are grouped by threes, or could be either.
	ungrouped = regexp.MustCompile(`^(\d*)(?:([.,])(\d*))?$`)
	grouped   = regexp.MustCompile(`^([1-9]\d{0,2}(?:(?:,\d{3})+|(?:\.\d{3})+|(?: \d{3})+|(?:['’]\d{3})+))(?:([.,])(\d+))?$`)
	ambiguous = regexp.MustCompile(`^[1-9]\d{0,2}[.,]\d{3}$`)

	dropMarks = strings.NewReplacer(",", "", ".", "", " ", "", "'", "", "’", "")
	otherMark = map[string]string{",": ".", ".": ","}
)

// A numeral is a cell taken apart.
type numeral struct {
	sign, whole, fraction, exponent string
	unit                            time.Duration
	// The point or comma that is surely the decimal mark, that surely groups thousands, and that may do either, as in 1,234.
	decimal, group, doubtful string
}

func scan(cell string) (n numeral, ok bool) {
	if len(cell) > maxNumberBytes || cell == "" {
		return n, false
	}
	parts := numberPattern.FindStringSubmatch(textfile.Fold(cell))
	if parts == nil {
		return n, false
	}
	n = numeral{sign: parts[1], exponent: parts[3], unit: textfile.TimeUnit(parts[4])}
	if n.unit > time.Second || n.unit == 0 && parts[4] != "" {
		return n, false
	}
	if digits := ungrouped.FindStringSubmatch(parts[2]); digits != nil {
		n.whole, n.decimal, n.fraction = digits[1], digits[2], digits[3]
		if n.exponent == "" && ambiguous.MatchString(parts[2]) {
			n.decimal, n.doubtful = "", n.decimal
		}
		return n, true
	}
	digits := grouped.FindStringSubmatch(parts[2])
	if digits == nil || digits[2] != "" && strings.Contains(digits[1], digits[2]) {
		return n, false
	}
	n.whole, n.decimal, n.fraction = dropMarks.Replace(digits[1]), digits[2], digits[3]
	if i := strings.IndexAny(digits[1], ".,"); i >= 0 {
		n.group = digits[1][i : i+1]
	}
	return n, true
}

// IsNumber reports whether a cell is a number in some notation, with or without a unit of time.
func IsNumber(cell string) bool {
	_, ok := scan(cell)
	return ok
}

// A Notation is how a table's numbers use points and commas. It decides what 1,234 and 1.234 mean.
type Notation struct {
	decimals, groups map[string]bool
	// Point makes 1.234 a decimal, unless other numbers speak against that.
	Point bool
}

// NotationOf looks at all cells that hold a table's numbers.
func NotationOf(cells []string) Notation {
	no := Notation{decimals: map[string]bool{}, groups: map[string]bool{}}
	for _, cell := range cells {
		if n, ok := scan(cell); ok {
			no.decimals[n.decimal], no.groups[n.group] = true, true
		}
	}
	return no
}

// Number returns a cell's exact value, and its unit of time or 0. An error reads on from the cell's text.
func (no Notation) Number(cell string) (*big.Rat, time.Duration, error) {
	n, ok := scan(cell)
	if !ok {
		return nil, 0, ErrNoNumber
	}
	if mark := n.doubtful; mark != "" {
		switch decimal := no.decimals[mark] || mark == "." && no.Point; {
		case decimal && !no.groups[mark] && !no.decimals[otherMark[mark]]:
		case no.groups[mark] && !no.decimals[mark]:
			n.whole, n.fraction = n.whole+n.fraction, ""
		default:
			return nil, 0, fmt.Errorf("is ambiguous: write %[1]s%[2]s for the whole number, or %[1]s%[3]s%[2]s0 for the decimal", n.whole, n.fraction, mark)
		}
	}
	value, ok := new(big.Rat).SetString(n.sign + "0" + n.whole + "." + n.fraction + "0" + n.exponent)
	if !ok {
		return nil, 0, ErrNoNumber
	}
	return value, n.unit, nil
}

// In converts what Number returns to the unit that is wanted, which a value without one has already.
func In(want time.Duration, value *big.Rat, unit time.Duration) *big.Rat {
	if unit == 0 {
		return value
	}
	return new(big.Rat).Mul(value, big.NewRat(int64(unit), int64(want)))
}
