package vrfbench

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/runtime/sim/cost/bench"
)

// A comparison collects the samples for one size.
type comparison struct {
	Options
	size            Size
	implementations []implementation
	timeE           func() (time.Duration, error)

	es []time.Duration
	// samples has those of each implementation. Two with the same operation and index were taken side by side.
	samples map[Operation][][]sample
}

// A sample is one time, also in the E of its moment.
type sample struct {
	cpu time.Duration
	e   float64
}

func newComparison(o Options, size Size, implementations []implementation, timeE func() (time.Duration, error)) *comparison {
	return &comparison{Options: o, size: size, implementations: implementations, timeE: timeE, samples: map[Operation][][]sample{}}
}

func (r *comparison) round(ctx context.Context, round int) error {
	for _, c := range r.implementations {
		if err := c.begin(r.size, round); err != nil || ctx.Err() != nil {
			return failure(ctx, c, "preparing", err)
		}
	}
	if err := r.wholeQuorum(ctx); err != nil {
		return err
	}
	for pass := range r.Passes {
		for _, op := range parts {
			samples, err := r.turns(ctx, op, func(c implementation) (time.Duration, error) {
				next := round*r.Passes + pass
				return bench.Repeat(r.Slice, func(calls int) (time.Duration, error) {
					next += calls
					return c.time(op, next-calls, calls)
				})
			})
			if err != nil {
				return err
			}
			r.record(op, samples)
		}
	}
	return nil
}

// wholeQuorum does every step once. A native quorum takes seconds, so the turns change with each signer.
func (r *comparison) wholeQuorum(ctx context.Context) error {
	type step struct {
		op           Operation
		first, calls int
	}
	steps := []step{{Eval, 0, r.size.Ring}}
	for signer := range r.size.Quorum {
		steps = append(steps, step{RingAndProve, signer, 1})
	}
	totals := make([]sample, len(r.implementations))
	for _, s := range append(steps, step{Ring, 0, 1}, step{Batch, 0, 1}) {
		samples, err := r.turns(ctx, s.op, func(c implementation) (time.Duration, error) { return c.time(s.op, s.first, s.calls) })
		if err != nil {
			return err
		}
		for i, part := range samples {
			totals[i] = sample{totals[i].cpu + part.cpu, totals[i].e + part.e}
		}
	}
	r.record(WholeQuorum, totals)
	return nil
}

// turns measures each implementation that has the operation, between two timings of E.
func (r *comparison) turns(ctx context.Context, op Operation, measure func(implementation) (time.Duration, error)) ([]sample, error) {
	before, err := r.timeE()
	if err != nil {
		return nil, err
	}
	samples := make([]sample, len(r.implementations))
	for i, c := range r.implementations {
		if !c.has(op) {
			continue
		}
		cpu, err := measure(c)
		if err != nil || ctx.Err() != nil {
			return nil, failure(ctx, c, string(op), err)
		}
		after, err := r.timeE()
		if err != nil {
			return nil, err
		}
		e := (before + after) / 2
		samples[i], r.es, before = sample{cpu, float64(cpu) / float64(e)}, append(r.es, e), after
	}
	return samples, nil
}

func (r *comparison) record(op Operation, samples []sample) {
	if r.samples[op] == nil {
		r.samples[op] = make([][]sample, len(samples))
	}
	for i, s := range samples {
		r.samples[op][i] = append(r.samples[op][i], s)
	}
}

// failure prefers an interrupt to the error, since it also ends Node.
func failure(ctx context.Context, c implementation, doing string, err error) error {
	return cmp.Or(context.Cause(ctx), fmt.Errorf("%s, %s: %w", c.name(), doing, err))
}
