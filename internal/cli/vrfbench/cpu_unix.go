//go:build unix

package vrfbench

import (
	"fmt"
	"syscall"
	"time"
)

// processCPU is the CPU time of usage.Read without its other readings, which take longer than some operations.
func processCPU() (time.Duration, error) {
	var r syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &r); err != nil {
		return 0, fmt.Errorf("reading the CPU time: %w", err)
	}
	return time.Duration(r.Utime.Nano() + r.Stime.Nano()), nil
}
