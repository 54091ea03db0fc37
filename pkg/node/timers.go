package node

import "time"

// Timers is a queue of values ordered by the time at which they are due. Values that are due together
// leave in the order in which they came, which keeps runs repeatable. The zero value is empty.
//
// It is a heap of its own, since container/heap took a tenth of a large simulation's time.
type Timers[T any] struct {
	heap []timer[T]
	next uint64
}

// children is how many each entry of the heap has. Four halve its depth, and lie side by side in memory.
const children = 4

type timer[T any] struct {
	at    time.Duration
	order uint64
	value T
}

func (t *timer[T]) before(other *timer[T]) bool {
	return t.at < other.at || t.at == other.at && t.order < other.order
}

// Add schedules value for the time at.
func (t *Timers[T]) Add(at time.Duration, value T) {
	t.next++
	entry, hole := timer[T]{at: at, order: t.next, value: value}, len(t.heap)
	t.heap = append(t.heap, entry)
	for hole > 0 && entry.before(&t.heap[(hole-1)/children]) {
		t.heap[hole], hole = t.heap[(hole-1)/children], (hole-1)/children
	}
	t.heap[hole] = entry
}

// Wake returns the time of the earliest value, or Never.
func (t *Timers[T]) Wake() time.Duration {
	if len(t.heap) == 0 {
		return Never
	}
	return t.heap[0].at
}

// Due removes and returns the earliest value if its time has come.
func (t *Timers[T]) Due(now time.Duration) (value T, ok bool) {
	if len(t.heap) == 0 || t.heap[0].at > now {
		return value, false
	}
	value = t.heap[0].value
	size, hole := len(t.heap)-1, 0
	for first := 1; first < size; first = hole*children + 1 {
		least := first
		for child := first + 1; child < min(first+children, size); child++ {
			if t.heap[child].before(&t.heap[least]) {
				least = child
			}
		}
		if t.heap[size].before(&t.heap[least]) {
			break
		}
		t.heap[hole], hole = t.heap[least], least
	}
	t.heap[hole] = t.heap[size]
	t.heap[size], t.heap = timer[T]{}, t.heap[:size]
	return value, true
}

// Len returns the number of values that wait.
func (t *Timers[T]) Len() int { return len(t.heap) }
