//go:build !unix

package vrfbench

import (
	"time"

	"github.com/stealthdust/testbed/internal/host/usage"
)

func processCPU() (time.Duration, error) {
	reading, err := usage.Read()
	return reading.CPU, err
}
