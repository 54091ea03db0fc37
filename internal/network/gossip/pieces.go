package gossip

import (
	"time"

	"github.com/stealthdust/testbed/internal/network/padded"
	"github.com/stealthdust/testbed/pkg/node"
)

// pieceBytes returns the length of the data in every piece but an item's last.
func (c *Config) pieceBytes() int {
	room := c.frameRoom() - 1 - labelBytes
	return room - varintBytes(room)
}

func (l *Layer) enqueue(now time.Duration, to node.ID, whole *parcel) {
	if whole.size() <= l.cfg.frameRoom() {
		l.outbox.add(now, to, whole)
		return
	}
	for _, piece := range l.cut(whole) {
		l.outbox.add(now, to, &piece)
	}
}

// cut returns a parcel in pieces, or alone if a frame can hold it.
func (l *Layer) cut(whole *parcel) (pieces []parcel) {
	if whole.size() <= l.cfg.frameRoom() {
		return []parcel{*whole}
	}
	data := whole.data
	if whole.kind == kindOnion {
		data = padded.Bytes{Data: append([]byte{whole.left}, data.Data...), Len: whole.dataBytes()}
	}
	l.serial++
	for start, step := 0, l.cfg.pieceBytes(); start < data.Len; start += step {
		pieces = append(pieces, parcel{
			data: data.Slice(start, min(start+step, data.Len)), kind: kindPiece, class: whole.class,
			label: &label{serial: l.serial, length: uint32(data.Len), index: uint32(len(pieces)), kind: whole.kind},
		})
	}
	return pieces
}

// receivePiece keeps a piece, and receives the whole item if no other is missing.
func (l *Layer) receivePiece(now time.Duration, from node.ID, piece *parcel, deliver Deliver) bool {
	if !l.cfg.isPiece(piece) {
		return false
	}
	data, done := l.joiner.add(from, *piece.label, piece.data)
	l.stats.Refused += l.joiner.trim(from)
	return !done || l.receiveItem(now, from, new(parcelOf(item{kind: piece.label.kind, data: data})), deliver)
}

// isPiece reports whether cut could have made it.
func (c *Config) isPiece(it *parcel) bool {
	length, step := int64(it.label.length), int64(c.pieceBytes())
	start := int64(it.label.index) * step
	return it.label.kind != kindPiece && length <= int64(c.hiddenBytes(MaxMessageBytes)) &&
		start < length && int64(it.data.Len) == min(step, length-start)
}
