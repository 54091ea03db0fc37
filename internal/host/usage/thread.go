package usage

import (
	"errors"
	"fmt"
	"runtime"
	"sync"
	"time"
)

// A ThreadMeter measures the CPU time of the calling thread, which does not run on while that waits for a core. The
// goroutine must stay locked to its thread from one Take to the next.
type ThreadMeter struct{ last time.Duration }

// Take returns the time since the last call.
func (m *ThreadMeter) Take() time.Duration {
	before := m.last
	m.last = threadCPU()
	return m.last - before
}

// ThreadTime returns the CPU time that work takes on the calling goroutine.
func ThreadTime(work func()) time.Duration {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	before := threadCPU()
	work()
	return threadCPU() - before
}

// CheckThreadCPU returns why a ThreadMeter cannot time a node's step here, or nil. Some sandboxes count in ticks of 10 ms.
var CheckThreadCPU = sync.OnceValue(func() error {
	const coarsest, ticks, timeout = 50 * time.Microsecond, 5, 5 * time.Second
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var meter ThreadMeter
	meter.Take()
	var tick time.Duration
	for seen, end := 0, time.Now().Add(timeout); seen < ticks && time.Now().Before(end); {
		if took := meter.Take(); took > 0 && took <= coarsest {
			return nil
		} else if took > 0 {
			tick, seen = took, seen+1
		}
	}
	if tick == 0 {
		return errors.New("this system does not count a thread's CPU time")
	}
	return fmt.Errorf("this system counts a thread's CPU time in steps of %v", tick)
})
