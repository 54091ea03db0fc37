package virtual

import (
	"slices"
	"testing"
	"time"
)

func TestStepsTakeTheFirstFreeCoreAndEndInOrder(t *testing.T) {
	costs := []time.Duration{10, 2, 3, 9}
	for _, c := range []struct {
		cores    int
		slowness float64
		done     []time.Duration
	}{
		{1, 1, []time.Duration{10, 12, 15, 24}},
		{1, 4, []time.Duration{40, 48, 60, 96}},
		{2, 1, []time.Duration{10, 10, 10, 14}},
		{4, 1, []time.Duration{10, 10, 10, 10}},
	} {
		cpu := newCPU(c.cores, c.slowness)
		var done []time.Duration
		for _, cost := range costs {
			cpu.begin(cpu.free)
			cpu.charge(cost)
			done = append(done, cpu.done)
		}
		if !slices.Equal(done, c.done) || cpu.used != time.Duration(24*c.slowness) {
			t.Errorf("%+v: the steps took effect at %v, and used %v", c, done, cpu.used)
		}
	}
}
