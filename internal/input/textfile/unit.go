package textfile

import "time"

// TimeUnit returns the unit that a folded word names, or 0.
func TimeUnit(word string) time.Duration {
	switch word {
	case "ns", "nsec", "nanosecond", "nanoseconds":
		return time.Nanosecond
	case "us", "µs", "usec", "µsec", "microsecond", "microseconds":
		return time.Microsecond
	case "ms", "msec", "millisecond", "milliseconds":
		return time.Millisecond
	case "s", "sec", "secs", "second", "seconds":
		return time.Second
	case "m", "min", "mins", "minute", "minutes":
		return time.Minute
	case "h", "hr", "hour", "hours":
		return time.Hour
	}
	return 0
}
