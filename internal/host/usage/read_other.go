//go:build !unix

package usage

import (
	"fmt"
	"runtime"
	"time"
)

// Read fails. Without CPU time a result could not say whether the host set its figures.
func Read() (Reading, error) {
	return Reading{}, fmt.Errorf("CPU time cannot be read on %s; use Linux, macOS or WSL", runtime.GOOS)
}

func threadCPU() time.Duration { return 0 }
