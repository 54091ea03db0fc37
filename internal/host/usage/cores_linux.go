package usage

import (
	"math/big"
	"runtime"

	"golang.org/x/sys/unix"
)

func allowed() CoreSet {
	var set unix.CPUSet
	if unix.SchedGetaffinity(0, &set) != nil {
		return firstCores(runtime.NumCPU())
	}
	mask := new(big.Int)
	for core, left := 0, set.Count(); left > 0; core++ {
		if set.IsSet(core) {
			mask.SetBit(mask, core, 1)
			left--
		}
	}
	return setOf(mask)
}
