package gossip

import (
	"sync"
	"time"

	"github.com/stealthdust/testbed/pkg/node"
)

// A batch is the items of one frame that has yet to be built.
type batch struct {
	to          node.ID
	due         time.Duration
	items       []item
	size        int
	sizeByClass [Classes]int
	prev, next  *batch
}

// spareBatches saves a broadcast its allocations, and yet lets the collector take what an idle layer
// no longer needs.
var spareBatches = sync.Pool{New: func() any { return new(batch) }}

func (b *batch) add(it item) {
	size := it.size()
	b.items = append(b.items, it)
	b.size += size
	b.sizeByClass[it.class] += size
}

func (b *batch) release() {
	clear(b.items)
	*b = batch{items: b.items[:0]}
	spareBatches.Put(b)
}

// An outbox gathers items into batches. All batches wait equally long, so they fall due in the order
// in which they were opened, and every operation takes constant time.
type outbox struct {
	wait time.Duration
	room int // for items, in one batch

	open    map[node.ID]*batch
	waiting batchQueue // the open batches
	full    batchQueue // closed early, and due since then
}

func newOutbox(wait time.Duration, room int) outbox {
	return outbox{wait: wait, room: room, open: make(map[node.ID]*batch)}
}

// add queues an item that fits into an empty batch.
func (o *outbox) add(now time.Duration, to node.ID, it item) {
	b := o.open[to]
	if b != nil && b.size+it.size() > o.room {
		o.closeEarly(now, b)
		b = nil
	}
	if b == nil {
		b = spareBatches.Get().(*batch)
		b.to, b.due = to, now+o.wait
		o.open[to] = b
		o.waiting.push(b)
	}
	if b.add(it); b.size == o.room {
		o.closeEarly(now, b)
	}
}

func (o *outbox) closeEarly(now time.Duration, b *batch) {
	o.close(b)
	b.due = now
	o.full.push(b)
}

func (o *outbox) close(b *batch) {
	delete(o.open, b.to)
	o.waiting.remove(b)
}

// takeDue removes a batch whose time has come, or returns nil. A peer's batches leave in order.
func (o *outbox) takeDue(now time.Duration) *batch {
	if b := o.full.head; b != nil {
		o.full.remove(b)
		return b
	}
	if b := o.waiting.head; b != nil && b.due <= now {
		o.close(b)
		return b
	}
	return nil
}

func (o *outbox) wake() time.Duration { return min(o.full.due(), o.waiting.due()) }

// A batchQueue is a list that is linked through its batches, and so allocates nothing.
type batchQueue struct {
	head, tail *batch
}

func (q *batchQueue) due() time.Duration {
	if q.head == nil {
		return node.Never
	}
	return q.head.due
}

func (q *batchQueue) push(b *batch) {
	b.prev, b.next = q.tail, nil
	if q.tail == nil {
		q.head = b
	} else {
		q.tail.next = b
	}
	q.tail = b
}

func (q *batchQueue) remove(b *batch) {
	if b.prev == nil {
		q.head = b.next
	} else {
		b.prev.next = b.next
	}
	if b.next == nil {
		q.tail = b.prev
	} else {
		b.next.prev = b.prev
	}
}
