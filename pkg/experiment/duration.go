package experiment

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/stealthdust/testbed/internal/input/textfile"
)

// auto is how files spell a value that is left to the testbed.
const auto = "auto"

// Std returns d as a time.Duration. It is negative for Auto.
func (d Duration) Std() time.Duration { return time.Duration(d) }

// String spells d as a file does: 0s, 0.5ms, 20ms, 90s or auto.
func (d Duration) String() string {
	switch {
	case d == Auto:
		return auto
	case d != 0 && d.Std() < time.Second:
		return formatDecimal(d.milliseconds()) + "ms"
	default:
		return formatDecimal(float64(d)/float64(time.Second)) + "s"
	}
}

// MarshalText returns the text of String.
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText reads auto, 0, or a time with a unit that is not negative, such as 20ms, 20 MS or 1m30s.
func (d *Duration) UnmarshalText(text []byte) error {
	s := string(text)
	folded := textfile.Fold(s)
	if folded == auto {
		*d = Auto
		return nil
	}
	parsed, err := time.ParseDuration(folded)
	if err != nil {
		parsed, err = time.ParseDuration(unitPattern.ReplaceAllStringFunc(folded, goUnit))
	}
	switch {
	case err == nil && twoTimes.MatchString(folded):
		return fmt.Errorf("%s may be one time or several; write it like 1m30s, or a list like [10ms, 20ms]", quote(s))
	case err != nil && decimalPattern.MatchString(folded):
		return fmt.Errorf("%s has no unit; write it like 20ms or 10s", quote(s))
	case err != nil:
		return fmt.Errorf("%s is not a time; write it like 20ms or 10s", quote(s))
	case parsed < 0:
		return fmt.Errorf("%s is negative", quote(s))
	}
	*d = Duration(parsed)
	return nil
}

// unitPattern takes the spaces around a word with it. Those between digits stay, so 1 500 ms is no time.
var unitPattern = regexp.MustCompile(` ?\pL[\pL ]*`)

// twoTimes is what a forgotten comma leaves.
var twoTimes = regexp.MustCompile(`\pL [\d.]`)

var goUnits = map[time.Duration]string{
	time.Nanosecond: "ns", time.Microsecond: "us", time.Millisecond: "ms", time.Second: "s", time.Minute: "m", time.Hour: "h",
}

// goUnit spells a unit as time.ParseDuration wants it, and leaves any other word as it is.
func goUnit(word string) string {
	return cmp.Or(goUnits[textfile.TimeUnit(strings.TrimSpace(word))], word)
}

func (d Duration) milliseconds() float64 { return float64(d) / float64(time.Millisecond) }
