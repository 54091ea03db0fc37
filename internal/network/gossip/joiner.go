package gossip

import (
	"container/list"
	"slices"

	"github.com/stealthdust/testbed/internal/network/padded"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/wire"
)

const (
	// senderQuotaBytes holds three of the longest messages, however small their pieces.
	senderQuotaBytes = 4 * MaxMessageBytes
	totalQuotaBytes  = 4 * senderQuotaBytes

	// The quotas are charged for the tables as well, or tiny pieces would cost their sender nothing.
	pieceCostBytes   = 128
	partialCostBytes = 640
)

// A joiner puts pieces together. It holds what has arrived, whatever length a label claims.
//
// A sender over its quota, or over the allowance for the bytes that it has here, loses its own oldest items. When all together are over the total, the sender
// that holds the most does. So whoever holds no more than an equal share of the total loses nothing to
// others. Those oldest items are also where lost and repeated pieces end up.
type joiner struct {
	senderQuota, totalQuota int

	partials map[partialKey]*partial
	accounts map[node.ID]*account
	cost     int
}

type partialKey struct {
	from  node.ID
	label label // with index 0
}

// A partial is an item of which some pieces have arrived.
type partial struct {
	key     partialKey
	pieces  map[uint32][]byte
	missing int // bytes
	cost    int
	place   *list.Element
}

// An account is what one sender has a joiner hold.
type account struct {
	partials list.List // of *partial, oldest first
	cost     int
	received int // the bytes of their pieces
}

func newJoiner(senderQuota, totalQuota int) joiner {
	return joiner{senderQuota: senderQuota, totalQuota: totalQuota}
}

// add takes a piece that passed isPiece, and returns the item's data once all of it is there.
func (j *joiner) add(from node.ID, label label, piece padded.Bytes) (data []byte, done bool) {
	index := label.index
	label.index = 0
	p := j.partial(partialKey{from: from, label: label})
	if _, repeated := p.pieces[index]; repeated {
		return nil, false
	}
	// The copy lets go of the frame, which may be far longer than the piece.
	p.pieces[index] = piece.AppendTo(slices.Grow([]byte(nil), piece.Len))
	p.missing -= piece.Len
	j.accounts[from].received += piece.Len
	j.charge(p, cap(p.pieces[index])+pieceCostBytes)
	if p.missing > 0 {
		return nil, false
	}
	j.drop(p)
	data = make([]byte, 0, label.length)
	for i := range uint32(len(p.pieces)) {
		data = append(data, p.pieces[i]...)
	}
	return data, true
}

// trim restores the quotas after a piece from the given sender, and returns how many items it dropped.
func (j *joiner) trim(from node.ID) (dropped uint64) {
	for a := j.accounts[from]; a != nil && a.cost > min(j.senderQuota, wire.Allowance(a.received)); dropped++ {
		j.drop(a.oldest())
	}
	for ; j.cost > j.totalQuota; dropped++ {
		j.drop(j.largestAccount().oldest())
	}
	return dropped
}

func (a *account) oldest() *partial { return a.partials.Front().Value.(*partial) }

// largestAccount breaks ties by id, so the order of the map does not matter.
func (j *joiner) largestAccount() *account {
	largest, most := node.Nobody, 0
	for id, a := range j.accounts {
		if a.cost > most || a.cost == most && id < largest {
			largest, most = id, a.cost
		}
	}
	return j.accounts[largest]
}

// partial finds or starts the item of the given key.
func (j *joiner) partial(key partialKey) *partial {
	if p := j.partials[key]; p != nil {
		return p
	}
	if j.partials == nil { // Most nodes never get a piece.
		j.partials, j.accounts = map[partialKey]*partial{}, map[node.ID]*account{}
	}
	if j.accounts[key.from] == nil {
		j.accounts[key.from] = new(account)
	}
	p := &partial{key: key, pieces: make(map[uint32][]byte), missing: int(key.label.length)}
	p.place = j.accounts[key.from].partials.PushBack(p)
	j.partials[key] = p
	j.charge(p, partialCostBytes)
	return p
}

func (j *joiner) charge(p *partial, cost int) {
	p.cost += cost
	j.accounts[p.key.from].cost += cost
	j.cost += cost
}

func (j *joiner) drop(p *partial) {
	j.charge(p, -p.cost)
	delete(j.partials, p.key)
	a := j.accounts[p.key.from]
	a.partials.Remove(p.place)
	a.received -= int(p.key.label.length) - p.missing
	if a.partials.Len() == 0 {
		delete(j.accounts, p.key.from)
	}
}
