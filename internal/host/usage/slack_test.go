package usage

import (
	"runtime"
	"testing"
)

func TestSlackRaisesTheCollectorsGoalAndDoesNotCountAsHeld(t *testing.T) {
	t.Cleanup(func() { granted.Store(nil) })
	Grant(MemoryLimit{Bytes: 1 << 30})
	const size = 64 << 20 // a sixteenth of the room
	release := Slack(8)
	runtime.GC()
	if goal, held := goBytes("/gc/heap/goal"), Held(); goal < 2*size || goal > 3*size || held > size/2 {
		t.Errorf("with slack the goal is %d bytes, and %d are held", goal, held)
	}
	release()
	if goal := goBytes("/gc/heap/goal"); goal > size || ballast.Load() != 0 {
		t.Errorf("afterwards the goal is %d bytes, with a ballast of %d", goal, ballast.Load())
	}
}
