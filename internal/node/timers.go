package node

import (
	"container/heap"
	"time"
)

// Timers is a queue of values ordered by the time at which they are due. Values that are due together
// leave in the order in which they came, which keeps runs repeatable. The zero value is empty.
type Timers[T any] struct {
	heap timerHeap[T]
	next uint64
}

// Add schedules value for the time at.
func (t *Timers[T]) Add(at time.Duration, value T) {
	t.next++
	// Growing the slice here and calling Fix spares the allocation that heap.Push makes for its argument.
	t.heap = append(t.heap, timer[T]{at: at, order: t.next, value: value})
	heap.Fix(&t.heap, len(t.heap)-1)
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
	heap.Pop(&t.heap)
	return value, true
}

// Len returns the number of values that wait.
func (t *Timers[T]) Len() int { return len(t.heap) }

type timer[T any] struct {
	at    time.Duration
	order uint64
	value T
}

type timerHeap[T any] []timer[T]

func (h *timerHeap[T]) Len() int      { return len(*h) }
func (h *timerHeap[T]) Swap(i, j int) { (*h)[i], (*h)[j] = (*h)[j], (*h)[i] }
func (h *timerHeap[T]) Push(any)      { panic("node: timers grow through Add") }

func (h *timerHeap[T]) Less(i, j int) bool {
	a, b := &(*h)[i], &(*h)[j]
	return a.at < b.at || a.at == b.at && a.order < b.order
}

func (h *timerHeap[T]) Pop() any {
	last := len(*h) - 1
	(*h)[last] = timer[T]{}
	*h = (*h)[:last]
	return nil
}
