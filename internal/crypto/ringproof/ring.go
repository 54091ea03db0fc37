package ringproof

import (
	"fmt"
	"slices"
)

// A Ring is an ordered list of keys, committed to. It is immutable.
type Ring struct {
	*domain
	keys        []point
	commitments [ringColumns]g1
	start       transcript // of every proof
}

// Ring commits to keys from bandersnatch.DecodePoint, and keeps the slice.
func (s *SRS) Ring(keys []point) (*Ring, error) {
	if len(keys) < 1 || len(keys) > s.MaxRing() {
		return nil, fmt.Errorf("a ring of %d keys, and the reference string serves 1 to %d", len(keys), s.MaxRing())
	}
	r := &Ring{domain: s.domains[logRows(len(keys))](), keys: keys}
	// Commitments are linear, so only the rows that differ from the empty ring's cost anything.
	padding := paddingPoint()
	dx, dy := make([]scalar, len(keys)), make([]scalar, len(keys))
	for i, key := range keys {
		dx[i], dy[i] = sub(key.X, padding.X), sub(key.Y, padding.Y)
	}
	r.commitments = r.empty
	r.commitments[pointX].Add(&r.empty[pointX], new(r.commit(dx)))
	r.commitments[pointY].Add(&r.empty[pointY], new(r.commit(dy)))
	r.start = newTranscript(s, r.commitments)
	return r, nil
}

// Commitment returns the ring's three commitments, compressed.
func (r *Ring) Commitment() []byte { return appendCompressed(nil, r.commitments[:]...) }

// table returns the point of each row before the last.
func (r *Ring) table() []point { return slices.Concat(r.keys, r.points[len(r.keys):]) }
