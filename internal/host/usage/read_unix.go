//go:build unix

package usage

import (
	"fmt"
	"runtime"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

var started = time.Now()

// ReadProcess is Read without the figures from Linux's files, which take longer to read than some timed operations do.
func ReadProcess() (Reading, error) {
	var r syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &r); err != nil {
		return Reading{}, fmt.Errorf("reading the CPU time: %w", err)
	}
	return ReadingOf(&r, time.Since(started)), nil
}

// ReadingOf converts what the system has counted for a process of some age.
func ReadingOf(r *syscall.Rusage, age time.Duration) Reading {
	peak := uint64(r.Maxrss)
	if runtime.GOOS != "darwin" { // which alone counts in bytes
		peak *= 1024
	}
	return Reading{Age: age, CPU: time.Duration(r.Utime.Nano() + r.Stime.Nano()), PeakRSSBytes: peak}
}

// threadCPU returns the calling thread's CPU time, or 0 if the system does not count it.
func threadCPU() time.Duration {
	var t unix.Timespec
	if unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &t) != nil {
		return 0
	}
	return time.Duration(t.Nano())
}
