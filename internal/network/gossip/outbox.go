package gossip

import (
	"time"

	"github.com/stealthdust/testbed/internal/network/fifo"
	"github.com/stealthdust/testbed/pkg/node"
)

// An outbox gathers parcels into batches, each of which becomes one frame. All batches wait equally long, so they fall due
// in the order in which they were opened, and every operation takes constant time.
type outbox struct {
	wait time.Duration
	room int // for items, in one batch
	kept int // entries, for which an idle outbox may have memory
	// wake is when the next batch is due, or node.Never.
	wake time.Duration

	// A broadcast takes one parcel, and an entry for each receiver.
	parcels fifo.Queue[parcel]
	entries fifo.Queue[entry]
	// oldest is the first of the open batches, or the end of the entries. index finds the one for a peer, and is nil until
	// more than a few have to be searched.
	oldest fifo.Place
	index  map[node.ID]fifo.Place
	// All entries are for peers below this one, so a broadcast in the order of the ids needs no search.
	beyond node.ID
	// full holds the batches that were closed early, and are due since then.
	full fifo.Queue[fifo.Place]
}

// An entry is one parcel for one peer. The first of a batch stands for the batch, and only it has the fields from to on.
type entry struct {
	parcel, next fifo.Place

	to   node.ID
	last fifo.Place
	size int32
	open bool
	due  time.Duration
}

// fewEntries is the most that are searched one by one.
const fewEntries = 16

// add queues a parcel that fits into an empty batch.
func (o *outbox) add(now time.Duration, to node.ID, p *parcel) {
	if o.parcels.Len() == 0 || !o.parcels.At(o.parcels.End()-1).is(p) {
		o.parcels.Push(*p)
	}
	size, place := p.size(), o.entries.End()
	first, joins := o.find(to)
	if joins && int(o.entries.At(first).size)+size > o.room {
		o.closeEarly(now, first)
		joins = false
	}
	if joins {
		o.entries.Push(entry{parcel: o.parcels.End() - 1})
		o.entries.At(o.entries.At(first).last).next = place
	} else {
		o.entries.Push(entry{parcel: o.parcels.End() - 1, to: to, open: true, due: now + o.wait})
		if first = place; o.index != nil {
			o.index[to] = place
		}
	}
	batch := o.entries.At(first)
	if batch.last, batch.size = place, batch.size+int32(size); int(batch.size) == o.room {
		o.closeEarly(now, first)
	}
	o.advance()
}

// find returns the open batch for a peer.
func (o *outbox) find(to node.ID) (first fifo.Place, found bool) {
	if to >= o.beyond {
		o.beyond = to + 1
		return 0, false
	}
	if o.index == nil && o.entries.End()-o.oldest > fewEntries {
		o.index = map[node.ID]fifo.Place{}
		for place := o.oldest; place != o.entries.End(); place++ {
			if e := o.entries.At(place); e.open {
				o.index[e.to] = place
			}
		}
	}
	if o.index != nil {
		first, found = o.index[to]
		return first, found
	}
	for place := o.oldest; place != o.entries.End(); place++ {
		if e := o.entries.At(place); e.open && e.to == to {
			return place, true
		}
	}
	return 0, false
}

func (o *outbox) closeEarly(now time.Duration, first fifo.Place) {
	batch := o.entries.At(first)
	o.close(batch)
	batch.due = now
	o.full.Push(first)
}

func (o *outbox) close(batch *entry) {
	batch.open = false
	if o.index != nil {
		delete(o.index, batch.to)
	}
}

// takeDue removes the next batch, which must be due, and appends its parcels. A peer's batches leave in order.
func (o *outbox) takeDue(parcels []parcel) (node.ID, []parcel) {
	place := o.oldest
	if o.full.Len() > 0 {
		place = o.full.Pop()
	} else {
		o.close(o.entries.At(place))
	}
	batch := *o.entries.At(place)
	for ; place != batch.last; place = o.entries.At(place).next {
		parcels = append(parcels, *o.parcels.At(o.entries.At(place).parcel))
	}
	parcels = append(parcels, *o.parcels.At(o.entries.At(place).parcel))
	o.advance()
	return batch.to, parcels
}

// advance brings oldest and wake up to date, and lets go of what has left.
func (o *outbox) advance() {
	for o.oldest != o.entries.End() && !o.entries.At(o.oldest).open {
		o.oldest++
	}
	needed := o.parcels.End()
	if o.wake = node.Never; o.oldest != o.entries.End() {
		batch := o.entries.At(o.oldest)
		o.wake, needed = batch.due, batch.parcel
	}
	if o.full.Len() > 0 {
		o.wake = min(o.wake, o.entries.At(*o.full.At(o.full.Front())).due)
		return
	}
	for o.entries.Front() != o.oldest {
		o.entries.Pop()
	}
	for o.parcels.Front() != needed {
		o.parcels.Pop()
	}
	if o.entries.Len() == 0 {
		o.entries.Reset(o.kept)
		o.parcels.Reset(o.kept)
		o.oldest, o.index, o.beyond = o.entries.End(), nil, 0
	}
}

// due reports whether a batch is to leave by now. One that is full always is.
func (o *outbox) due(now time.Duration) bool {
	return o.entries.Len() > 0 && (o.wake <= now || o.full.Len() > 0)
}
