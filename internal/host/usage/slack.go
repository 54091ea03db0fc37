package usage

import (
	"runtime"
	"runtime/debug"
	"sync/atomic"
)

// ballast counts the bytes that calls of Slack hold.
var ballast atomic.Uint64

// Slack gives each of so many busy goroutines more room for garbage, until release is called, which also frees it.
//
// One goroutine leaves the garbage collector a spare core. Once all cores are busy, collections take their time from the
// work, and a small heap is collected a hundred times a second. A block that is never touched makes that rarer by a
// fixed amount of memory, whereas a higher GOGC would multiply a large heap too.
func Slack(goroutines int) (release func()) {
	const each, partOfRoom = 64 << 20, 16
	size := min(uint64(goroutines)*each, min(Memory().Bytes, uint64(softLimit()))/partOfRoom) // The block counts against GOMEMLIMIT.
	ballast.Add(size)
	block := make([]byte, size)
	return func() {
		runtime.KeepAlive(block)
		block = nil
		debug.FreeOSMemory()
		ballast.Add(-size)
	}
}
