package experiment

import (
	"fmt"
	"time"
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

// UnmarshalText reads auto, 0, or a time with a unit that is not negative.
func (d *Duration) UnmarshalText(text []byte) error {
	s := string(text)
	if s == auto {
		*d = Auto
		return nil
	}
	parsed, err := time.ParseDuration(s)
	switch {
	case err != nil && decimalPattern.MatchString(s):
		return fmt.Errorf("%s has no unit; write it like 20ms or 10s", quote(s))
	case err != nil:
		return fmt.Errorf("%s is not a time; write it like 20ms or 10s", quote(s))
	case parsed < 0:
		return fmt.Errorf("%s is negative", quote(s))
	}
	*d = Duration(parsed)
	return nil
}

func (d Duration) milliseconds() float64 { return float64(d) / float64(time.Millisecond) }
