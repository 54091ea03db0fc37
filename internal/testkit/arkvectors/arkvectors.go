// Package arkvectors gives tests the official vectors and the reference string of ark-vrf 0.5.3, which are
// not in this repository.
package arkvectors

import (
	"encoding/hex"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// Variable names the folder that holds the files.
const Variable = "ARK_VRF_DATA"

// Bytes is a string of hexadecimal digits, decoded.
type Bytes []byte

// UnmarshalText implements [encoding.TextUnmarshaler].
func (b *Bytes) UnmarshalText(text []byte) (err error) {
	*b, err = hex.AppendDecode(nil, text)
	return err
}

// A Vector is one proof in a ring of eight keys, made without hiding rows.
type Vector struct {
	Seed       [32]byte `json:"-"`
	Public     Bytes    `json:"pk"`
	Input      Bytes    `json:"alpha"`
	Message    Bytes    `json:"ad"`
	InputPoint Bytes    `json:"h"`
	Tag        Bytes    `json:"gamma"`
	Output     Bytes    `json:"beta"`
	Blinded    Bytes    `json:"proof_pk_com"`
	R          Bytes    `json:"proof_r"`
	Ok         Bytes    `json:"proof_ok"`
	S          Bytes    `json:"proof_s"`
	Sb         Bytes    `json:"proof_sb"`
	Ring       Bytes    `json:"ring_pks"`
	Commitment Bytes    `json:"ring_pks_com"`
	RingProof  Bytes    `json:"ring_proof"`
}

// Pedersen returns the tag and the Pedersen proof.
func (v *Vector) Pedersen() []byte { return slices.Concat(v.Tag, v.Blinded, v.R, v.Ok, v.S, v.Sb) }

// Keys returns the ring's.
func (v *Vector) Keys() [][]byte { return slices.Collect(slices.Chunk([]byte(v.Ring), len(v.Public))) }

// Ring returns the seven ring vectors.
func Ring(tb testing.TB) []Vector {
	tb.Helper()
	seeds := []byte{1, 2, 3, 4, 5, 5, 6} // The file has only the keys that ark-vrf made from them.
	var vectors []Vector
	if err := json.Unmarshal(read(tb, "bandersnatch_sha-512_ell2_ring.json"), &vectors); err != nil || len(vectors) != len(seeds) {
		tb.Fatalf("read %d ring vectors, want %d: %v", len(vectors), len(seeds), err)
	}
	for i := range vectors {
		vectors[i].Seed[0] = seeds[i]
	}
	return vectors
}

// SRS returns the reference string that the vectors were made with.
func SRS(tb testing.TB) []byte {
	tb.Helper()
	return read(tb, "bls12-381-srs-2-11-uncompressed-zcash.bin")
}

// read skips the test if the variable is not set.
func read(tb testing.TB, name string) []byte {
	tb.Helper()
	folder := os.Getenv(Variable)
	if folder == "" {
		tb.Skipf("set %s to a folder with ark-vrf's %s", Variable, name)
	}
	data, err := os.ReadFile(filepath.Join(folder, name))
	if err != nil {
		tb.Fatalf("%s: %v", Variable, err)
	}
	return data
}
