package gossip

import (
	"encoding/binary"
	"math/bits"

	"github.com/stealthdust/testbed/internal/crypto/seal"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/wire"
)

// A frame is
//
//	sender (4) | link box of: items | zeros
//
// The sender's id selects the key, so a frame that names another sender does not open.
const (
	idBytes       = 4
	frameOverhead = idBytes + seal.LinkOverhead
	// leastPadded is the smallest size class.
	leastPadded = 256
)

func putID(b []byte, id node.ID) { binary.BigEndian.PutUint32(b, uint32(id)) }
func readID(b []byte) node.ID    { return node.ID(binary.BigEndian.Uint32(b)) }

// frameRoom returns how many bytes of items one frame can hold.
func (c *Config) frameRoom() int { return c.FrameBytes - frameOverhead }

// frameSize returns the length of a frame with so many bytes of items.
func (c *Config) frameSize(itemBytes int) int {
	size := frameOverhead + itemBytes
	if !c.Padding {
		return size
	}
	return min(max(leastPadded, 1<<bits.Len(uint(size-1))), c.FrameBytes)
}

// buildFrame encodes, pads, seals and counts a batch.
func (l *Layer) buildFrame(b *batch) []byte {
	frame := make([]byte, l.cfg.frameSize(b.size))
	putID(frame, l.cfg.Self)
	c := wire.Encoder(frame[:idBytes+seal.LinkHead])
	for i := range b.items {
		b.items[i].describe(&c)
	}
	l.cipher.SealLink(b.to, seal.Frame, frame[idBytes:])
	l.charge(b, len(frame))
	return frame
}

// charge splits a frame's bytes among the classes of its items. It rounds the running total and not
// each share, so that the shares add up.
func (l *Layer) charge(b *batch, frameBytes int) {
	l.stats.Frames++
	var itemBytes, charged uint64
	for class, size := range b.sizeByClass {
		itemBytes += uint64(size)
		total := uint64(frameBytes) * itemBytes / uint64(b.size)
		l.stats.Bytes[class] += total - charged
		charged = total
	}
}

func (l *Layer) openFrame(frame []byte) (from node.ID, body []byte, ok bool) {
	if len(frame) < frameOverhead || len(frame) > l.cfg.FrameBytes {
		return 0, nil, false
	}
	if from = readID(frame); !l.cfg.isPeer(from) {
		return 0, nil, false
	}
	body, ok = l.cipher.OpenLink(from, seal.Frame, frame[idBytes:])
	return from, body, ok
}
