package rival

import (
	"bytes"
	"fmt"
	"maps"
	"slices"

	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/wire"
)

// A Store is a validator's memory, with an entry of type E under each id. A validator that embeds it is node.Durable, and
// an entry's encoding is then part of the format of its store.
type Store[E any, P interface {
	*E
	Code(*wire.Codec)
}] struct {
	entries map[node.Hash]P
	// unsaved is nil unless the validator has a store on disk.
	unsaved map[node.Hash]bool
}

// Entry returns a copy of the entry under an id, or the zero one.
func (s *Store[E, P]) Entry(id node.Hash) (entry E) {
	if stored := s.entries[id]; stored != nil {
		entry = *stored
	}
	return entry
}

// Change returns the entry under an id, for the caller to change before its step ends.
func (s *Store[E, P]) Change(id node.Hash) P {
	if s.entries == nil {
		s.entries = map[node.Hash]P{}
	}
	if s.entries[id] == nil {
		s.entries[id] = new(E)
	}
	if s.unsaved != nil {
		s.unsaved[id] = true
	}
	return s.entries[id]
}

// Recover implements node.Durable.
func (s *Store[E, P]) Recover(records []node.Record) error {
	for _, record := range records {
		if err := wire.DecodeOwn(record.Value, s.Change(record.Key).Code); err != nil {
			return fmt.Errorf("record %v: %w", record.Key, err)
		}
	}
	s.unsaved = map[node.Hash]bool{}
	return nil
}

// Unsaved implements node.Durable.
func (s *Store[E, P]) Unsaved() bool { return len(s.unsaved) > 0 }

// Save implements node.Durable.
func (s *Store[E, P]) Save() (records []node.Record) {
	for _, id := range slices.SortedFunc(maps.Keys(s.unsaved), func(a, b node.Hash) int { return bytes.Compare(a[:], b[:]) }) {
		records = append(records, node.Record{Key: id, Value: wire.Encode(s.entries[id].Code)})
	}
	clear(s.unsaved)
	return records
}
