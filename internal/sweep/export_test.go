package sweep

import (
	"testing"
	"time"
)

// SleepOnce makes the next trial find that the machine has slept.
func SleepOnce(t *testing.T, length time.Duration) {
	usual := sleptSince
	t.Cleanup(func() { sleptSince = usual })
	sleptSince = func(time.Time) time.Duration {
		sleptSince = usual
		return length
	}
}
