package gossip

import (
	"github.com/stealthdust/testbed/internal/network/padded"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/wire"
)

// A parcel is an item as a layer works on it. Its data never changes, so a broadcast or a relay need not copy it.
type parcel struct {
	data padded.Bytes
	// label is nil but for a piece.
	label *label
	kind  kind
	class node.Class // is not sent
	// left is the first byte of an onion, which data leaves out.
	left uint8
}

func parcelOf(it item) parcel {
	p := parcel{data: padded.Of(it.data), kind: it.kind}
	switch {
	case it.kind == kindPiece:
		p.label = new(it.label)
	case it.kind == kindOnion && len(it.data) >= leftBytes:
		p.left, p.data = it.data[0], padded.Of(it.data[leftBytes:])
	}
	return p
}

// dataBytes returns the length of the item's data.
func (p *parcel) dataBytes() int {
	if p.kind == kindOnion {
		return leftBytes + p.data.Len
	}
	return p.data.Len
}

// size returns the length of the item's encoding.
func (p *parcel) size() int {
	size := 1 + varintBytes(p.dataBytes()) + p.dataBytes()
	if p.kind == kindPiece {
		size += labelBytes
	}
	return size
}

// appendTo appends the item's encoding.
func (p *parcel) appendTo(frame []byte) []byte {
	c, length := wire.Encoder(frame), uint64(p.dataBytes())
	describeHead(&c, &p.kind, p.label)
	wire.Uint(&c, &length)
	if frame = c.Buffer(); p.kind == kindOnion {
		frame = append(frame, p.left)
	}
	return p.data.AppendTo(frame)
}

// is reports whether other is a copy of p, with its data in the same memory.
func (p *parcel) is(other *parcel) bool {
	return p.data.Is(other.data) && p.label == other.label && p.kind == other.kind && p.class == other.class && p.left == other.left
}
