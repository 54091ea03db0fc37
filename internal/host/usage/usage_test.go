//go:build unix

package usage_test

import (
	"bytes"
	"runtime"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/host/usage"
)

func read(t *testing.T) usage.Reading {
	t.Helper()
	r, err := usage.Read()
	if err != nil {
		t.Fatalf("reading: %v", err)
	}
	return r
}

func TestCPUTimeGrowsWithWorkAndNoFasterThanTheCoresAllow(t *testing.T) {
	const work = 50 * time.Millisecond
	start, before := time.Now(), read(t)
	for read(t).CPU-before.CPU < work {
		if time.Since(start) > 30*time.Second {
			t.Fatalf("spinning has not added %v of CPU time", work)
		}
	}
	if took, least := time.Since(start), work/2/time.Duration(runtime.NumCPU()); took < least {
		t.Errorf("%v of CPU time went by in %v", work, took)
	}
}

func TestPeakMemoryIsInBytes(t *testing.T) {
	const size = 32 << 20
	ballast := bytes.Repeat([]byte{1}, size)
	if peak := read(t).PeakRSSBytes; peak < size || peak >= 1024*size {
		t.Errorf("the peak is %d bytes, with %d in use", peak, size)
	}
	runtime.KeepAlive(ballast)
}
