// Package fifo is a queue in a ring buffer, which allocates only when it grows.
package fifo

import "github.com/stealthdust/testbed/internal/host/prefetch"

// A Place names a value for as long as it is in its queue. Places count up, and wrap around.
type Place uint32

// A Queue is first in, first out. The zero value is empty.
type Queue[T any] struct {
	// ring has a length that is zero or a power of two.
	ring       []T
	front, end Place
}

// Len returns the number of values.
func (q *Queue[T]) Len() int { return int(q.end - q.front) }

// Front returns the place of the first value.
func (q *Queue[T]) Front() Place { return q.front }

// End returns the place that the next Push takes.
func (q *Queue[T]) End() Place { return q.end }

// At returns a value that is in the queue. The pointer is good until the next push.
func (q *Queue[T]) At(place Place) *T { return &q.ring[int(place)&(len(q.ring)-1)] }

// Push adds a value at the end.
func (q *Queue[T]) Push(value T) {
	if q.Len() == len(q.ring) {
		q.grow()
	}
	*q.At(q.end) = value
	q.end++
}

// PushFront adds a value before all others.
func (q *Queue[T]) PushFront(value T) {
	if q.Len() == len(q.ring) {
		q.grow()
	}
	q.front--
	*q.At(q.front) = value
}

// Pop removes the first value. There must be one.
func (q *Queue[T]) Pop() (value T) {
	first := q.At(q.front)
	value, *first = *first, value
	q.front++
	return value
}

// Reset has an empty queue start over at the front of its memory, and give that up if it is for more than so many values.
func (q *Queue[T]) Reset(kept int) {
	if q.front, q.end = 0, 0; len(q.ring) > kept {
		q.ring = nil
	}
}

// Share returns what Reset should keep at each of so many nodes. A few nodes then never allocate again, and very many
// do not each hold the memory of a burst.
func Share(nodes int) int {
	const least, total = 8, 1 << 17
	return max(least, total/nodes)
}

// Prefetch has the processor load the first values, and the place after them.
func (q *Queue[T]) Prefetch() {
	if len(q.ring) > 0 {
		first := int(q.front) & (len(q.ring) - 1)
		prefetch.Slice(q.ring[first:min(len(q.ring), first+q.Len()+1)])
	}
}

func (q *Queue[T]) grow() {
	old := *q
	q.ring = make([]T, max(2, 2*len(old.ring)))
	for place := old.front; place != old.end; place++ {
		*q.At(place) = *old.At(place)
	}
}
