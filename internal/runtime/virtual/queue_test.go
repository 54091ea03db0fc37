package virtual

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
	"github.com/stealthdust/testbed/pkg/node"
)

func TestTheQueueHasTheOrderOfTimers(t *testing.T) {
	// Some of the times share their place among the newest.
	var q queue[int]
	times := []time.Duration{0, 1, 2}
	for at := time.Duration(3); len(times) < 6; at++ {
		if q.newestAt(at) == q.newestAt(1) {
			times = append(times, at)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		var got queue[int]
		var want node.Timers[int]
		take := func() {
			wantAt := want.Wake()
			wantValue, _ := want.Due(wantAt)
			var value int
			if at, _ := got.take(&value); at != wantAt || value != wantValue {
				t.Fatalf("took %d at %d, want %d at %d", value, at, wantValue, wantAt)
			}
		}
		for value := range rapid.IntRange(1, 300).Draw(t, "moves") {
			if want.Len() > 0 && rapid.IntRange(0, 2).Draw(t, "move") == 2 {
				take()
			} else {
				at := rapid.SampledFrom(times).Draw(t, "at")
				*got.add(at) = value
				want.Add(at, value)
			}
			if got.next() != want.Wake() {
				t.Fatalf("the next is at %d, want %d", got.next(), want.Wake())
			}
		}
		for want.Len() > 0 {
			take()
		}
		if got.next() != node.Never {
			t.Fatalf("an empty queue has something at %d", got.next())
		}
	})
}
