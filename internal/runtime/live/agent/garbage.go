package agent

import (
	"runtime"
	"runtime/debug"
	"sync"
)

// collecting keeps one collection from restoring the GOMAXPROCS that another has lowered.
var collecting sync.Mutex

// collectGarbage keeps a trial from paying for the garbage of its set-up, or of the trial before. It also hands the freed
// pages back, which Go would otherwise do while the trial runs.
func collectGarbage(alone bool) {
	if alone {
		// A forced collection yields after each span that it sweeps, and with a second core each yield wakes another
		// thread. Where hundreds of pods share a machine, that is about a third of the time that they take to set up a trial.
		collecting.Lock()
		defer collecting.Unlock()
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	}
	debug.FreeOSMemory()
}
