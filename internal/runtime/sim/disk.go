package sim

import (
	"maps"
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/node"
)

// A disk is a virtual.Disk in memory. The zero value is empty.
type disk struct{ states map[digest.Sum][]byte }

func (d *disk) Open() (stored []node.Record, _ error) {
	for _, key := range slices.SortedFunc(maps.Keys(d.states), digest.Compare) {
		stored = append(stored, node.Record{Key: key, Value: d.states[key]})
	}
	return stored, nil
}

func (d *disk) Commit(entries []node.Record) error {
	if d.states == nil {
		d.states = map[digest.Sum][]byte{}
	}
	for _, entry := range entries {
		d.states[entry.Key] = entry.Value
	}
	return nil
}

func (*disk) Close() {}
