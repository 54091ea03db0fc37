package gossip

import (
	"time"

	"github.com/stealthdust/testbed/pkg/node"
)

// pieceBytes returns the length of the data in every piece but an item's last.
func (c *Config) pieceBytes() int {
	room := c.frameRoom() - 1 - labelBytes
	return room - varintBytes(room)
}

func (l *Layer) enqueue(now time.Duration, to node.ID, whole item) {
	l.cut(whole, func(it item) { l.outbox.add(now, to, it) })
}

// cut passes an item on, in pieces if no frame can hold it.
func (l *Layer) cut(whole item, take func(item)) {
	if whole.size() <= l.cfg.frameRoom() {
		take(whole)
		return
	}
	l.serial++
	piece := item{
		kind:  kindPiece,
		class: whole.class,
		label: label{serial: l.serial, length: uint32(len(whole.data)), kind: whole.kind},
	}
	for rest := whole.data; len(rest) > 0; piece.label.index++ {
		cut := min(len(rest), l.cfg.pieceBytes())
		piece.data, rest = rest[:cut], rest[cut:]
		take(piece)
	}
}

// receivePiece keeps a piece, and receives the whole item if no other is missing.
func (l *Layer) receivePiece(now time.Duration, from node.ID, piece item, deliver func(node.ID, []byte)) bool {
	if !l.cfg.isPiece(piece) {
		return false
	}
	data, done := l.joiner.add(from, piece.label, piece.data)
	l.stats.Refused += l.joiner.trim(from)
	return !done || l.receiveItem(now, from, item{kind: piece.label.kind, data: data}, deliver)
}

// isPiece reports whether cut could have made it.
func (c *Config) isPiece(it item) bool {
	length, step := int64(it.label.length), int64(c.pieceBytes())
	start := int64(it.label.index) * step
	return it.label.kind != kindPiece && length <= int64(c.hiddenBytes(MaxMessageBytes)) &&
		start < length && int64(len(it.data)) == min(step, length-start)
}
