package gossip

import (
	"bytes"
	"slices"
	"sync"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/seal"
	"github.com/stealthdust/testbed/internal/network/padded"
	"github.com/stealthdust/testbed/pkg/node"
)

// On each leg of its path a hidden message is an onion:
//
//	left (1) | layer | zeros
//
// Left counts the relays that it has yet to pass. Each relay lowers it, so no onion is forwarded more
// than Hops times, whatever it holds. The zeros replace what has been peeled off, so that all legs have
// one length. The layers are:
//
//	left = Hops       next node (4) | next layer
//	0 < left < Hops   public box of: next node (4) | next layer
//	left = 0          public box of: origin (4) | link box of the payload
//
// The first needs no box, since the frame is one. An anonymous message has Nobody for its origin, and
// zeros around its payload in place of the link box.
//
// Each public box is tagged with its value of left. Otherwise a relay could raise left, and watch the
// destination take the origin for the next node and forward to it.
const (
	leftBytes    = 1
	coreOverhead = seal.PublicOverhead + idBytes + seal.LinkOverhead
)

// wrapBytes returns what the layers of the first so many relays of a path add.
func wrapBytes(relays int) int {
	if relays == 0 {
		return 0
	}
	return relays*idBytes + (relays-1)*seal.PublicOverhead
}

// hiddenBytes returns the length of the data that carries a hidden payload on any leg.
func (c *Config) hiddenBytes(payloadBytes int) int {
	if c.Hops == 0 {
		return payloadBytes
	}
	return leftBytes + wrapBytes(c.Hops) + coreOverhead + payloadBytes
}

// A workbench holds the buffers in which a hidden message is wrapped.
type workbench struct {
	relays                 []node.ID
	plaintext, core, layer []byte
}

var workbenches = sync.Pool{New: func() any { return new(workbench) }}

func (l *Layer) sendHidden(now time.Duration, to node.ID, route node.Route, class node.Class, payload padded.Bytes) {
	w := workbenches.Get().(*workbench)
	core := l.sealCore(w, to, route, payload)
	w.relays = l.drawRelays(w.relays[:0], to)
	onion := parcel{kind: kindOnion, class: class, left: uint8(l.cfg.Hops)}
	for path := range slices.Chunk(w.relays, l.cfg.Hops) {
		if onion.data.Len == 0 || l.cfg.Hops > 1 { // Without a relay's box, all paths have the same bytes.
			onion.data = l.wrap(w, core, path, to)
		}
		l.enqueue(now, path[0], &onion)
	}
	workbenches.Put(w)
	l.stats.Copies[class] += uint64(l.cfg.Paths - 1)
}

// sealCore returns the destination's layer, which all paths share.
func (l *Layer) sealCore(w *workbench, to node.ID, route node.Route, payload padded.Bytes) padded.Bytes {
	var head [idBytes + seal.LinkHead]byte
	var tail [seal.LinkTail]byte
	w.plaintext = append(l.appendPlaintext(append(w.plaintext[:0], head[:]...), payload), tail[:]...)
	if route == node.Covert {
		putID(w.plaintext, l.cfg.Self)
		if l.cipher.SealLink(to, seal.Covert, w.plaintext[idBytes:]); l.cfg.Ideal != nil {
			l.cfg.Ideal.Link(seal.Covert, seal.LinkOverhead+payload.Len)
		}
	} else {
		putID(w.plaintext, node.Nobody)
	}
	return l.sealPublic(&w.core, to, 0, padded.Bytes{Data: w.plaintext, Len: len(head) + payload.Len + len(tail)})
}

// wrap puts the layers of a path's relays around the layer of next, the node after them, and returns the outermost.
func (l *Layer) wrap(w *workbench, layer padded.Bytes, path []node.ID, next node.ID) padded.Bytes {
	for i := len(path) - 1; i > 0; i-- {
		w.plaintext = append(appendID(w.plaintext[:0], next), layer.Data...)
		layer, next = l.sealPublic(&w.layer, path[i], len(path)-i, padded.Bytes{Data: w.plaintext, Len: idBytes + layer.Len}), path[i]
	}
	return padded.Bytes{Data: append(appendID(make([]byte, 0, idBytes+len(layer.Data)), next), layer.Data...), Len: idBytes + layer.Len}
}

// sealPublic makes a box in a buffer.
func (l *Layer) sealPublic(buffer *[]byte, to node.ID, left int, plaintext padded.Bytes) padded.Bytes {
	if l.cfg.Ideal != nil {
		l.cfg.Ideal.SealPublic(plaintext.Len)
	}
	*buffer = l.cipher.SealPublic((*buffer)[:0], to, uint8(left), plaintext.Data, l.source)
	return padded.Bytes{Data: *buffer, Len: seal.PublicOverhead + plaintext.Len}
}

func (l *Layer) openPublic(left int, box padded.Bytes) (padded.Bytes, bool) {
	if l.cfg.Ideal != nil {
		l.cfg.Ideal.OpenPublic(box.Len)
	}
	plaintext, ok := l.cipher.OpenPublic(uint8(left), box.Data)
	return padded.Bytes{Data: plaintext, Len: box.Len - seal.PublicOverhead}, ok
}

func (l *Layer) receiveOnion(now time.Duration, from node.ID, onion *parcel, deliver Deliver) bool {
	left, length := int(onion.left), onion.dataBytes()
	if length < l.cfg.hiddenBytes(0) || length > l.cfg.hiddenBytes(MaxMessageBytes) || left > l.cfg.Hops {
		return false
	}
	layer := onion.data.Slice(0, onion.data.Len-wrapBytes(l.cfg.Hops-left))
	if left == 0 {
		return l.openCore(from, layer, deliver)
	}
	return l.cfg.isValidator(l.cfg.Self) && l.relay(now, from, onion, layer)
}

// relay peels the layer of an onion, and queues the next leg's.
func (l *Layer) relay(now time.Duration, from node.ID, onion *parcel, layer padded.Bytes) bool {
	left := int(onion.left)
	if left < l.cfg.Hops {
		var ok bool
		if layer, ok = l.openPublic(left, layer); !ok {
			return false
		}
	}
	next, inner := readID(layer.Data), layer.Data[idBytes:]
	if !l.cfg.isPeer(next) || left > 1 && !l.cfg.isValidator(next) {
		return false
	}
	if l.stats.Relayed++; l.tap != nil {
		seen := Observation{From: from, Next: next, Left: left}
		if left == 1 {
			seen.Key = digest.Sum(inner)
		}
		l.tap(seen)
	}
	if l.cfg.Ideal == nil { // The copy lets go of the frame, or a batch of short onions could hold a whole frame for each.
		inner = bytes.Clone(inner)
	}
	l.enqueue(now, next, &parcel{kind: kindOnion, class: 0, left: onion.left - 1, data: padded.Bytes{Data: inner, Len: onion.data.Len}})
	return true
}

// openCore delivers a hidden message, unless a copy of it came first. A box goes by its first bytes, the key that
// its sender drew for it. Only one that opens is remembered, so a spoilt copy does not shut out a good one.
func (l *Layer) openCore(from node.ID, box padded.Bytes, deliver Deliver) bool {
	key := (*digest.Sum)(box.Data)
	tell := func(payload []byte) {
		if l.tap != nil {
			l.tap(Observation{From: from, Next: l.cfg.Self, Key: *key, Payload: payload})
		}
	}
	if l.arrived == nil {
		l.arrived = &recent{}
	} else if l.arrived.has(key) {
		tell(nil)
		return true
	}
	core, ok := l.openPublic(0, box)
	if !ok {
		return false
	}
	origin := readID(core.Data)
	if origin != node.Nobody {
		if !l.cfg.isPeer(origin) {
			return false
		}
		if l.cfg.Ideal != nil {
			l.cfg.Ideal.Link(seal.Covert, core.Len-idBytes)
		}
		if _, ok = l.cipher.OpenLink(origin, seal.Covert, core.Data[idBytes:]); !ok { // It works in place.
			return false
		}
	}
	l.arrived.add(key)
	payload := core.Slice(idBytes+seal.LinkHead, core.Len-seal.LinkTail)
	if l.tap != nil {
		tell(payload.Expand())
	}
	deliver(origin, payload)
	return true
}
