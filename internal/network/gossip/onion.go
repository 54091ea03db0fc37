package gossip

import (
	"bytes"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/seal"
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

func (l *Layer) sendHidden(now time.Duration, to node.ID, route node.Route, class node.Class, payload []byte) {
	core := l.sealCore(to, route, payload)
	for _, path := range l.drawPaths(to) {
		l.enqueue(now, path[0], item{kind: kindOnion, class: class, data: l.wrap(core, path, to)})
	}
	l.stats.Copies[class] += uint64(l.cfg.Paths - 1)
}

// sealCore returns the destination's layer, which all paths share.
func (l *Layer) sealCore(to node.ID, route node.Route, payload []byte) []byte {
	core := make([]byte, idBytes+seal.LinkOverhead+len(payload))
	copy(core[idBytes+seal.LinkHead:], payload)
	if route == node.Covert {
		putID(core, l.cfg.Self)
		l.cipher.SealLink(to, seal.Covert, core[idBytes:])
	} else {
		putID(core, node.Nobody)
	}
	return l.cipher.SealPublic(nil, to, 0, core, l.source)
}

// wrap puts the layers of a path's relays around the layer of next, the node after them, and returns the onion.
func (l *Layer) wrap(layer []byte, path []node.ID, next node.ID) []byte {
	for i := len(path) - 1; i > 0; i-- {
		outer := make([]byte, idBytes+len(layer))
		putID(outer, next)
		copy(outer[idBytes:], layer)
		layer, next = l.cipher.SealPublic(nil, path[i], uint8(len(path)-i), outer, l.source), path[i]
	}
	var head [leftBytes + idBytes]byte
	head[0] = byte(len(path))
	putID(head[leftBytes:], next)
	return bytes.Join([][]byte{head[:], layer}, nil)
}

func (l *Layer) receiveOnion(now time.Duration, from node.ID, onion []byte, deliver func(node.ID, []byte)) bool {
	if len(onion) < l.cfg.hiddenBytes(0) || len(onion) > l.cfg.hiddenBytes(MaxMessageBytes) {
		return false
	}
	left := int(onion[0])
	if left > l.cfg.Hops {
		return false
	}
	layer := onion[leftBytes : len(onion)-wrapBytes(l.cfg.Hops-left)]
	if left == 0 {
		return l.openCore(from, layer, deliver)
	}
	return l.cfg.isValidator(l.cfg.Self) && l.relay(now, from, left, layer, onion)
}

// relay peels a layer of onion, and makes the next leg's onion in its place.
func (l *Layer) relay(now time.Duration, from node.ID, left int, layer, onion []byte) bool {
	if left < l.cfg.Hops {
		var ok bool
		if layer, ok = l.cipher.OpenPublic(uint8(left), layer); !ok {
			return false
		}
	}
	next := readID(layer)
	if !l.cfg.isPeer(next) || left > 1 && !l.cfg.isValidator(next) {
		return false
	}
	if l.stats.Relayed++; l.tap != nil {
		seen := Observation{From: from, Next: next, Left: left}
		if left == 1 {
			seen.Key = digest.Sum(layer[idBytes:])
		}
		l.tap(seen)
	}
	onion[0] = byte(left - 1)
	clear(onion[leftBytes+copy(onion[leftBytes:], layer[idBytes:]):])
	// The copy lets go of the frame, or a batch of short onions could hold a whole frame for each.
	l.enqueue(now, next, item{kind: kindOnion, class: 0, data: bytes.Clone(onion)})
	return true
}

// openCore delivers a hidden message, unless a copy of it came first. A box goes by its first bytes, the key that
// its sender drew for it. Only one that opens is remembered, so a spoilt copy does not shut out a good one.
func (l *Layer) openCore(from node.ID, box []byte, deliver func(node.ID, []byte)) bool {
	key := digest.Sum(box)
	tell := func(payload []byte) {
		if l.tap != nil {
			l.tap(Observation{From: from, Next: l.cfg.Self, Key: key, Payload: payload})
		}
	}
	if l.arrived.has(key) {
		tell(nil)
		return true
	}
	core, ok := l.cipher.OpenPublic(0, box)
	if !ok {
		return false
	}
	origin, payload := readID(core), core[idBytes+seal.LinkHead:len(core)-seal.LinkTail]
	if origin != node.Nobody {
		if !l.cfg.isPeer(origin) {
			return false
		}
		if payload, ok = l.cipher.OpenLink(origin, seal.Covert, core[idBytes:]); !ok {
			return false
		}
	}
	l.arrived.add(key)
	tell(payload)
	deliver(origin, payload)
	return true
}
