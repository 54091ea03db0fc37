package peer

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/internal/network/padded"
	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
	"github.com/stealthdust/testbed/pkg/node"
)

func TestAHoldingHasTheOrderOfTimers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var got holding
		var want node.Timers[int]
		for number, due := range rapid.SliceOfN(rapid.IntRange(-3, 5), 1, 100).Draw(t, "moves") {
			if due >= 0 {
				got.add(time.Duration(due), &outgoing{payload: padded.Bytes{Len: number}})
				want.Add(time.Duration(due), number)
			} else if first, some := want.Due(node.Never); some && got.take().payload.Len != first {
				t.Fatalf("another message than number %d left first", first)
			}
			if got.wake() != want.Wake() {
				t.Fatalf("the next is due at %d, want %d", got.wake(), want.Wake())
			}
		}
	})
}
