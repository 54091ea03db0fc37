package usage

import (
	"runtime"
	"testing"
)

func TestCoreSetsCountEachCoreOnce(t *testing.T) {
	if got := firstCores(70).Union("f0").Union("1000000000000000000").Count(); got != 71 {
		t.Errorf("cores 0 to 69, 4 to 7 and 72 count as %d", got)
	}
	if got := allowed().Count(); got != runtime.NumCPU() {
		t.Errorf("this process is allowed %d cores, and Go sees %d", got, runtime.NumCPU())
	}
}
