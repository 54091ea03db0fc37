package gossip

import (
	"encoding/binary"
	"math/bits"

	"github.com/stealthdust/testbed/internal/crypto/seal"
	"github.com/stealthdust/testbed/pkg/node"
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

func putID(b []byte, id node.ID)           { binary.BigEndian.PutUint32(b, uint32(id)) }
func appendID(b []byte, id node.ID) []byte { return binary.BigEndian.AppendUint32(b, uint32(id)) }
func readID(b []byte) node.ID              { return node.ID(binary.BigEndian.Uint32(b)) }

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

// A Frame is what one node sends to another at a time. It has Bytes on a real link, and Ideal on an ideal one.
type Frame struct {
	Bytes []byte
	Ideal *IdealFrame
}

// Len returns the bytes that the frame takes on its link.
func (f Frame) Len() int {
	if f.Ideal != nil {
		return int(f.Ideal.bytes)
	}
	return len(f.Bytes)
}

// buildFrame encodes, pads, seals and counts a batch. previous is the layer's frame before, if the caller has it.
func (l *Layer) buildFrame(to node.ID, parcels []parcel, previous Frame) Frame {
	size := l.charge(parcels)
	if l.cfg.Ideal != nil {
		return Frame{Ideal: l.idealFrame(parcels, size, previous.Ideal)}
	}
	frame := make([]byte, size)
	putID(frame, l.cfg.Self)
	written := frame[:idBytes+seal.LinkHead]
	for i := range parcels {
		written = parcels[i].appendTo(written)
	}
	l.cipher.SealLink(to, seal.Frame, frame[idBytes:])
	return Frame{Bytes: frame}
}

// charge returns the length of a frame, and splits that among the classes of its items. It rounds the running total and not
// each share, so that the shares add up.
func (l *Layer) charge(parcels []parcel) (frameBytes int) {
	var sizeByClass [Classes]uint64
	var allBytes, itemBytes, charged uint64
	for i := range parcels {
		size := uint64(parcels[i].size())
		sizeByClass[parcels[i].class] += size
		allBytes += size
	}
	frameBytes = l.cfg.frameSize(int(allBytes))
	for class, size := range &sizeByClass {
		if size > 0 {
			itemBytes += size
			total := uint64(frameBytes) * itemBytes / allBytes
			l.stats.Bytes[class] += total - charged
			charged = total
		}
	}
	l.stats.Frames++
	return frameBytes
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
