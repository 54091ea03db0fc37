package gossip

import (
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/seal"
	"github.com/stealthdust/testbed/internal/network/padded"
	"github.com/stealthdust/testbed/pkg/node"
)

// A Meter is told of the work that a layer on ideal links leaves out, with the lengths that real links would have.
//
// Ideal links stay within one process. No one can read or forge what is on them, so a frame is neither encoded nor
// sealed, and zeros are counted but not written until a payload is delivered. All else is as on real links.
type Meter interface {
	// Link is for sealing or opening a link box.
	Link(purpose seal.Purpose, boxBytes int)
	SealPublic(plaintextBytes int)
	OpenPublic(boxBytes int)
}

// An IdealFrame is a frame on an ideal link. It never changes, and the receivers of a broadcast get the same one.
type IdealFrame struct {
	from    node.ID
	bytes   int32
	parcels []parcel
	// lone spares most frames an allocation for their parcels.
	lone [1]parcel
}

// idealFrame returns the frame of some parcels, which is previous if that has the same one. previous may be nil.
func (l *Layer) idealFrame(parcels []parcel, bytes int, previous *IdealFrame) *IdealFrame {
	l.cfg.Ideal.Link(seal.Frame, bytes-idBytes)
	if len(parcels) > 1 {
		return &IdealFrame{from: l.cfg.Self, bytes: int32(bytes), parcels: slices.Clone(parcels)}
	}
	if previous != nil && len(previous.parcels) == 1 && previous.lone[0].is(&parcels[0]) {
		return previous
	}
	f := &IdealFrame{from: l.cfg.Self, bytes: int32(bytes), lone: [1]parcel(parcels)}
	f.parcels = f.lone[:]
	return f
}

// appendPlaintext appends what is to be sealed. An ideal box is its plaintext, so the zeros at its end can stay implied.
func (l *Layer) appendPlaintext(dst []byte, b padded.Bytes) []byte {
	if l.cfg.Ideal != nil {
		return append(dst, b.Data...)
	}
	return b.AppendTo(dst)
}
