// Package bench measures a table of costs on this machine, by timing the code that real nodes run.
package bench

import (
	"context"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/internal/runtime/sim/cost"
)

// A probe is one row of the table, and the work that it stands for.
type probe struct {
	op   cost.Op
	size int
	// work does the operation, times times.
	work  func()
	times int
	// before, unless it is nil, makes what one call of work uses up. It is not timed.
	before func()
	// less is the probe whose cost is part of work's, and not of this row's.
	less *probe

	took []time.Duration
}

// Effort says how thoroughly to measure.
type Effort struct {
	// Each probe runs for Slice in each of Rounds, and its mean counts. Rounds go through all probes, so a
	// slow spell of the machine does not fall on one alone.
	Rounds int
	Slice  time.Duration
	// Rings holds the sizes of ring, in ascending order. Bandersnatch has its own, on both sides of each step in its cost.
	Rings, BandersnatchRings []int
}

// Thorough takes one to three minutes.
var Thorough = Effort{
	Rounds: 15, Slice: 20 * time.Millisecond,
	Rings: []int{2, 8, 16, 24, 32, 48, 64, 96, 128, 192, 256, 512, 1024, 4096, 16384}, BandersnatchRings: []int{2, 64, 255, 256, 767, 768, 1791},
}

// Measure returns this machine's table. It tells progress of each round that begins.
func Measure(ctx context.Context, effort Effort, progress func(round int)) (*cost.Table, error) {
	probes, err := allProbes(effort)
	if err != nil {
		return nil, err
	}
	for round := range effort.Rounds {
		progress(round + 1)
		for _, p := range probes {
			if ctx.Err() != nil {
				return nil, context.Cause(ctx)
			}
			p.run(effort.Slice)
		}
	}
	table := &cost.Table{}
	for _, p := range probes {
		table.Set(p.op, p.size, max(0, typical(p.took)-p.base())/time.Duration(max(1, p.times)))
	}
	return table, measureFrames(table, effort)
}

func (p *probe) run(slice time.Duration) {
	if p.before != nil { // That may take a hundred times longer than the work, so a round has one call.
		p.before()
		p.took = append(p.took, timed(p.work))
		return
	}
	each, _ := Repeat(slice, func(calls int) (time.Duration, error) { // It returns no error but this function's.
		return timed(func() {
			for range calls {
				p.work()
			}
		}), nil
	})
	p.took = append(p.took, each)
}

// Repeat has calls timed until they fill the slice, at least one, and returns the mean time of a call.
func Repeat(slice time.Duration, timeCalls func(calls int) (time.Duration, error)) (time.Duration, error) {
	var total time.Duration
	calls := 0
	for calls == 0 || total < slice {
		more := max(1, calls) // Doubling keeps the clock out of the figures for the cheapest operations.
		took, err := timeCalls(more)
		if err != nil {
			return 0, err
		}
		total, calls = total+took, calls+more
	}
	return total / time.Duration(calls), nil
}

// timed reads the clock that charges nodes on the virtual clock, where the system has it.
func timed(work func()) time.Duration {
	if usage.CheckThreadCPU() == nil {
		return usage.ThreadTime(work)
	}
	start := time.Now()
	work()
	return time.Since(start)
}

// typical is the mean of the rounds without the slowest, which may be a cold start. A core that is shared with neighbours
// changes speed from moment to moment, and a node's rate follows from the mean. A median would be the slow time in some
// rows and the fast one in others.
func typical(rounds []time.Duration) (mean time.Duration) {
	kept := slices.Sorted(slices.Values(rounds))[:max(1, len(rounds)-1)]
	for _, took := range kept {
		mean += took
	}
	return mean / time.Duration(len(kept))
}

func (p *probe) base() time.Duration {
	if p.less == nil {
		return 0
	}
	return typical(p.less.took)
}
