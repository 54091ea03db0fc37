//go:build !unix

package vrfbench

import (
	"time"

	"github.com/stealthdust/testbed/internal/live/usage"
)

func processCPU() (time.Duration, error) {
	reading, err := usage.Read()
	return reading.CPU, err
}
