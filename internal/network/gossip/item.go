package gossip

import (
	"encoding/binary"
	"math/bits"

	"github.com/stealthdust/testbed/pkg/wire"
)

// kind is the first byte of an item.
type kind uint8

const (
	kindPadding   kind = iota // ends a frame's items
	kindDirect                // a payload from the frame's sender
	kindAnonymous             // a payload to be delivered from Nobody, when there are no relays
	kindOnion                 // one leg of a hidden message
	kindCover                 // nothing
	kindPiece                 // a part of an item that no frame can hold
)

// An item is the unit of a frame's body:
//
//	kind (1) | label (13, pieces only) | length (varint) | data
type item struct {
	data  []byte
	label label
	kind  kind
}

// A label places a piece in the item that it was cut from. Its fields have fixed widths, so that the
// length of a frame says nothing of their values.
type label struct {
	serial uint32 // tells apart the long items of one sender
	length uint32 // of the whole item's data
	index  uint32
	kind   kind // of the whole item
}

const labelBytes = 13

func (it *item) describe(c *wire.Codec) {
	describeHead(c, &it.kind, &it.label)
	c.Bytes(&it.data)
}

func describeHead(c *wire.Codec, k *kind, l *label) {
	wire.Uint(c, k)
	if *k == kindPiece {
		fixedUint32(c, &l.serial)
		fixedUint32(c, &l.length)
		fixedUint32(c, &l.index)
		wire.Uint(c, &l.kind)
	}
}

func fixedUint32(c *wire.Codec, v *uint32) {
	var b [4]byte
	binary.BigEndian.PutUint32(b[:], *v)
	c.Fixed(b[:])
	*v = binary.BigEndian.Uint32(b[:])
}

func varintBytes(v int) int { return (bits.Len(uint(v)|1) + 6) / 7 }

// cutItem decodes the first item of body. Its data points into body.
func cutItem(body []byte) (it item, rest []byte, ok bool) {
	c := wire.Decoder(body)
	it.describe(&c)
	return it, c.Buffer(), c.Err() == nil
}
