package brokertest

import (
	"sync"
	"testing"
	"time"
)

// Eventually waits until a condition holds.
func Eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(Timeout); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}

// Background starts work, and returns a function that waits for its end.
func Background(work func()) (wait func()) {
	var running sync.WaitGroup
	running.Go(work)
	return running.Wait
}
