//go:build !unix

package usage

import (
	"fmt"
	"runtime"
	"time"
)

// ReadProcess fails. Without CPU time a result could not say whether the host set its figures.
func ReadProcess() (Reading, error) {
	return Reading{}, fmt.Errorf("CPU time cannot be read on %s; use Linux, macOS or WSL", runtime.GOOS)
}

func threadCPU() time.Duration { return 0 }
