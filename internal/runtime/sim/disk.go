package sim

import (
	"maps"
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	payment "github.com/stealthdust/testbed/internal/payment/spending"
)

// A disk is a virtual.Disk in memory. The zero value is empty.
type disk struct{ states map[digest.Sum][]byte }

func (d *disk) Open() (stored []payment.Stored, _ error) {
	for _, fund := range slices.SortedFunc(maps.Keys(d.states), digest.Compare) {
		stored = append(stored, payment.Stored{Fund: fund, State: d.states[fund]})
	}
	return stored, nil
}

func (d *disk) Commit(entries []payment.Stored) error {
	if d.states == nil {
		d.states = map[digest.Sum][]byte{}
	}
	for _, entry := range entries {
		d.states[entry.Fund] = entry.State
	}
	return nil
}

func (*disk) Close() {}
