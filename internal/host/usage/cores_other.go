//go:build !linux

package usage

import "runtime"

func allowed() CoreSet { return firstCores(runtime.NumCPU()) }
