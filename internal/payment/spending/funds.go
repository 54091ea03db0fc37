package spending

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// fundState is what a validator has promised about one fund id. It is kept for good, so it names each
// transaction once, and records, views and answers are made from it again when a request is repeated.
//
// Of most funds a validator knows one transaction and nothing else. Those take two words, and their promise.
type fundState struct {
	// only is the fund's promise, until it has a second.
	only    [1]*promise
	details *fundDetails
}

type fundDetails struct {
	id       digest.Sum
	promises []*promise
	// settlement is not nil once the fund is closed.
	settlement *settlement
	// certified is a hash of the fund as its last verified certificate gave it, which spares a pairing for each use.
	certified digest.Sum
}

// id returns nil for an empty slot of a fundTable.
func (f *fundState) id() *digest.Sum {
	switch {
	case f.only[0] != nil:
		return &f.only[0].Fund
	case f.details != nil:
		return &f.details.id
	}
	return nil
}

// promises returns them in the order of a ledger.Basis. A nil fund has none.
func (f *fundState) promises() []*promise {
	switch {
	case f == nil:
		return nil
	case f.only[0] != nil:
		return f.only[:]
	}
	return f.details.promises
}

// search returns the place of a transaction among the promises. A nil fund has none.
func (f *fundState) search(tx ledger.Transaction) (place int, found bool) {
	if f == nil {
		return 0, false
	}
	if only := f.only[0]; only != nil && only.Transaction == tx {
		return 0, true
	}
	return slices.BinarySearchFunc(f.promises(), tx, func(p *promise, tx ledger.Transaction) int { return ledger.Compare(p.Transaction, tx) })
}

// settlement returns nil unless the fund is known and closed.
func (f *fundState) settlement() *settlement {
	if f == nil || f.details == nil {
		return nil
	}
	return f.details.settlement
}

// A fundTable finds funds by their ids. Unlike a map it keeps no copy of those, which would be most of its memory. The
// zero value is empty. A pointer to a fund's state is good until another fund is added.
type fundTable struct {
	// A fund lies in the first free slot from where its id points.
	slots []fundState
	used  int
	// latest is the fund that was last found or added, since a step asks for one again and again.
	latest *fundState
}

// slot returns the one that has the fund, or else the one that it would get. Ids are hashes, and only a fund of the genesis
// or with a certificate is added, so they spread evenly.
func (t *fundTable) slot(id *digest.Sum) (f *fundState, found bool) {
	for place, _ := bits.Mul64(binary.BigEndian.Uint64(id[:]), uint64(len(t.slots))); ; place++ {
		if place == uint64(len(t.slots)) {
			place = 0
		}
		f = &t.slots[place]
		if other := f.id(); other == nil || [8]byte(other[:]) == [8]byte(id[:]) && *other == *id {
			return f, other != nil
		}
	}
}

// get returns nil for an unknown fund.
func (t *fundTable) get(id digest.Sum) *fundState {
	if t.latest != nil && *t.latest.id() == id {
		return t.latest
	}
	if t.used > 0 {
		if f, found := t.slot(&id); found {
			t.latest = f
			return f
		}
	}
	return nil
}

// add takes a fund that is not in the table.
func (t *fundTable) add(state fundState) *fundState {
	if t.used++; 5*t.used > 4*len(t.slots) {
		old := t.slots
		t.slots = make([]fundState, max(4, len(old)*3/2))
		for i := range old {
			if id := old[i].id(); id != nil {
				f, _ := t.slot(id)
				*f = old[i]
			}
		}
	}
	f, _ := t.slot(state.id())
	*f, t.latest = state, f
	return f
}

// details returns those of a fund, which it adds if it must.
func (t *fundTable) details(id digest.Sum) *fundDetails {
	f := t.get(id)
	if f == nil {
		f = t.add(fundState{details: &fundDetails{id: id}})
	} else if f.details == nil {
		f.details = &fundDetails{id: id}
	}
	return f.details
}

// put adds a promise, in place of any that is about the same transaction.
func (t *fundTable) put(p *promise) {
	f := t.get(p.Fund)
	switch place, found := f.search(p.Transaction); {
	case f == nil:
		t.add(fundState{only: [1]*promise{p}})
	case found:
		f.promises()[place] = p
	case len(f.promises()) == 0:
		f.only[0] = p
	default:
		details := t.details(p.Fund)
		if f.only[0] != nil {
			details.promises, f.only[0] = []*promise{f.only[0]}, nil
		}
		details.promises = slices.Insert(details.promises, place, p)
	}
}
