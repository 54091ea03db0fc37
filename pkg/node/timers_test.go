package node

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestTimersLeaveInStableOrderAndNeverEarly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		times := rapid.SliceOf(rapid.IntRange(0, 9)).Draw(t, "times")
		now := rapid.IntRange(0, 9).Draw(t, "now")
		var timers Timers[int]
		var want, got []int
		for i, at := range times {
			timers.Add(time.Duration(at), i)
			if at <= now {
				want = append(want, i)
			}
		}
		slices.SortStableFunc(want, func(a, b int) int { return cmp.Compare(times[a], times[b]) })
		for i, ok := timers.Due(time.Duration(now)); ok; i, ok = timers.Due(time.Duration(now)) {
			got = append(got, i)
		}
		if !slices.Equal(got, want) || timers.Wake() <= time.Duration(now) || timers.Len() != len(times)-len(want) {
			t.Fatalf("got %v, want %v; %d left, the next at %d", got, want, timers.Len(), timers.Wake())
		}
	})
}
