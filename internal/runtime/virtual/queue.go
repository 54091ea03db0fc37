package virtual

import (
	"math/bits"
	"time"

	"github.com/stealthdust/testbed/pkg/node"
)

// A queue orders values by their time, and then by when they were added. The zero value is empty.
//
// The receivers of a broadcast all do the same at the same time, so a few times have most of the events. Those of one time
// lie side by side in runs, and only the runs are sorted. Unlike a radix heap, this takes the times in the past that
// Engine.Accept brings, and shows what comes next.
type queue[T any] struct {
	waiting node.Timers[*run[T]]
	// begun holds the runs that are partly taken, the earliest last. There are several only after a time in the past.
	begun []*run[T]
	// newest holds the newest run of some times. A time that has lost its place starts another.
	newest [1 << newestBits]*run[T]
	// spare holds empty runs, by the logarithm of their room.
	spare [longestRunBits + 1][]*run[T]
}

// A time's first run has room for one value, and each further one for twice as many, up to the longest.
const newestBits, longestRunBits, maxSpareRuns = 8, 10, 64

type run[T any] struct {
	at     time.Duration
	values []T
	taken  int
}

func (q *queue[T]) newestAt(at time.Duration) **run[T] {
	const goldenRatio = 0x9e3779b97f4a7c15
	return &q.newest[uint64(at)*goldenRatio>>(64-newestBits)]
}

// add returns a new value's place, which is good until the next call.
func (q *queue[T]) add(at time.Duration) *T {
	newest := q.newestAt(at)
	r := *newest
	if r == nil || r.at != at {
		r = q.start(at, 0)
	} else if len(r.values) == cap(r.values) {
		r = q.start(at, min(bits.Len(uint(cap(r.values))), longestRunBits))
	}
	*newest, r.values = r, r.values[:len(r.values)+1]
	return &r.values[len(r.values)-1]
}

func (q *queue[T]) start(at time.Duration, roomBits int) (r *run[T]) {
	if spare := q.spare[roomBits]; len(spare) > 0 {
		r, q.spare[roomBits] = spare[len(spare)-1], spare[:len(spare)-1]
	} else {
		r = &run[T]{values: make([]T, 0, 1<<roomBits)}
	}
	r.at = at
	q.waiting.Add(at, r)
	return r
}

// next returns the time of the earliest value, or node.Never.
func (q *queue[T]) next() time.Duration {
	if len(q.begun) == 0 {
		return q.waiting.Wake()
	}
	return min(q.waiting.Wake(), q.begun[len(q.begun)-1].at)
}

// take moves the earliest value into value. There must be one. coming holds some of those that are likely to be next.
func (q *queue[T]) take(value *T) (at time.Duration, coming []T) {
	if at = q.waiting.Wake(); len(q.begun) == 0 || at < q.begun[len(q.begun)-1].at {
		r, _ := q.waiting.Due(at)
		q.begun = append(q.begun, r)
	}
	r := q.begun[len(q.begun)-1]
	*value = r.values[r.taken]
	if r.taken++; r.taken < len(r.values) {
		return r.at, r.values[r.taken:]
	}
	q.begun = q.begun[:len(q.begun)-1]
	if newest := q.newestAt(r.at); *newest == r {
		*newest = nil
	}
	if spare := &q.spare[bits.Len(uint(cap(r.values)))-1]; len(*spare) < maxSpareRuns {
		clear(r.values)
		r.values, r.taken = r.values[:0], 0
		*spare = append(*spare, r)
	}
	return r.at, nil
}
