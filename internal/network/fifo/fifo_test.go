package fifo

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
)

func TestAQueueActsAsASliceDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		start := rapid.SampledFrom([]Place{0, 5, math.MaxUint32 - 3}).Draw(t, "start")
		q, model := Queue[int]{front: start, end: start}, []int(nil)
		for value, move := range rapid.SliceOfN(rapid.IntRange(0, 3), 0, 200).Draw(t, "moves") {
			switch {
			case move == 0 && len(model) > 0:
				if got := q.Pop(); got != model[0] {
					t.Fatalf("Pop returned %d of %v", got, model)
				}
				model, start = model[1:], start+1
			case move == 1:
				q.PushFront(value)
				model, start = slices.Insert(model, 0, value), start-1
			default:
				q.Push(value)
				model = append(model, value)
			}
			var got []int
			for place := start; place != q.End(); place++ {
				got = append(got, *q.At(place))
			}
			if q.Front() != start || q.Len() != len(model) || !slices.Equal(got, model) {
				t.Fatalf("the queue holds %v from place %d, want %v from %d", got, q.Front(), model, start)
			}
		}
	})
}
