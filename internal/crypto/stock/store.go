package stock

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/stealthdust/testbed/pkg/node"
)

// A record is an input and its proof, under a key that starts with recordPrefix. Without a proof it has as many zeros,
// so that every candidate writes the same. Prepared proofs are never stored: a copy of the file would use them again.
const recordPrefix = "stock of proofs/"

func (k *Key) change(in input) {
	if k.durable && !slices.Contains(k.unsaved, in) {
		k.unsaved = append(k.unsaved, in)
	}
}

// Beside returns a machine that stores the key's proofs in the same commits as its own records.
func (k *Key) Beside(machine node.Durable) node.Durable { return keeper{machine, k} }

type keeper struct {
	node.Durable
	key *Key
}

func (s keeper) Recover(records []node.Record) error {
	s.key.durable = true
	var others []node.Record
	for _, record := range records {
		if !bytes.HasPrefix(record.Key[:], []byte(recordPrefix)) {
			others = append(others, record)
			continue
		}
		if want := len(input{}) + s.key.proofSize(); len(record.Value) != want {
			return fmt.Errorf("a stored proof has %d bytes, want %d", len(record.Value), want)
		}
		if proof := record.Value[len(input{}):]; bytes.Count(proof, []byte{0}) < len(proof) {
			s.key.keep(input(record.Value), bytes.Clone(proof))
		}
	}
	return s.Durable.Recover(others)
}

func (s keeper) Unsaved() bool { return len(s.key.unsaved) > 0 || s.Durable.Unsaved() }

func (s keeper) Save() (records []node.Record) {
	if s.Durable.Unsaved() {
		records = slices.Clip(s.Durable.Save())
	}
	for _, in := range s.key.unsaved {
		record := node.Record{Value: make([]byte, len(in)+s.key.proofSize())}
		copy(record.Key[copy(record.Key[:], recordPrefix):], in[:])
		copy(record.Value[copy(record.Value, in[:]):], s.key.proofs[in])
		records = append(records, record)
	}
	s.key.unsaved = s.key.unsaved[:0]
	return records
}

func (k *Key) proofSize() int { return k.ring.ProofSize(len(k.ring.members)) }
