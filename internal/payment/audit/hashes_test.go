package audit

import (
	"encoding/binary"
	"encoding/hex"
	"slices"
	"testing"
)

// The other tests build their evidence with the package's own hashes. The values in this file come from a
// separate implementation of docs/hashes.md in Python.

func TestHashes(t *testing.T) {
	one := Transaction{Fund: hash{1}, Amount: 250, Signer: 7, Seller: 9, Serial: 1}
	two := one
	two.Serial = 2
	for _, c := range []struct {
		name string
		got  hash
		want string
	}{
		{"transaction", transactionID(one), "f5b4cd267242687248cf761eb3988067291138fe6a462943786d7b78722ebe89"},
		{"settled", settledID([]Fund{{ID: hash{2}}, {ID: hash{1}}}), "309aaab98396bbd29ebe9b9ee3bbae9ff768fbd92c1bd542dc4c51181c873535"},
		{"redeemed", redeemedID(9, list(one, two)), "859f6530542be6eca90f08784dcf9c864eaf7f44266759dc4dadf11e4bc98216"},
		{"statement", statement(Fund{ID: hash{1}, Owners: []uint32{300, 7}, Balance: 500}, list(two, one)), "2392f1d6444a4b8194db79562b8c8217fe7199278858261820eac732184a4aa2"},
	} {
		if got := hex.EncodeToString(c.got[:]); got != c.want {
			t.Errorf("%s = %s, want %s", c.name, got, c.want)
		}
	}
}

func TestSamples(t *testing.T) {
	id := transactionID(Transaction{Fund: hash{1}, Amount: 250, Signer: 7, Seller: 9, Serial: 1})
	if got, want := (Rules{Validators: 20, Candidates: 12}).candidates(id), []int{2, 3, 4, 7, 8, 9, 12, 14, 15, 16, 17, 18}; !slices.Equal(got, want) {
		t.Errorf("candidates = %v, want %v", got, want)
	}
	if got, want := (Rules{Validators: 1000, Quorum: 5}).members(id, hash{3}), []int{201, 283, 403, 643, 915}; !slices.Equal(got, want) {
		t.Errorf("members = %v, want %v", got, want)
	}
}

func TestDrawSkipsABiasedWord(t *testing.T) {
	random := words{unread: []byte{0xff, 0xff, 0xff, 0xfa, 0xff, 0xff, 0xff, 0xf9}}
	if got := random.below(10); got != 9 {
		t.Errorf("draw below 10 from the words 2^32-6 and 2^32-7 = %d, want 9, from the second", got)
	}
}

func TestSelectionBoundary(t *testing.T) {
	for _, c := range []struct {
		rules Rules
		x     uint64
		want  bool
	}{
		{Rules{Quorum: 6, Candidates: 12, Eta: 0.25}, 0xaaaaaaaaaaaaaaaa, true},
		{Rules{Quorum: 6, Candidates: 12, Eta: 0.25}, 0xaaaaaaaaaaaaaaab, false},
		{Rules{Quorum: 6, Candidates: 12}, 1<<63 - 1, true},
		{Rules{Quorum: 6, Candidates: 12}, 1 << 63, false},
		{Rules{Quorum: 6, Candidates: 8, Eta: 0.25}, 1<<64 - 1, true},
	} {
		var output [32]byte
		binary.BigEndian.PutUint64(output[:], c.x)
		if got := c.rules.selects(output); got != c.want {
			t.Errorf("%+v selects %#x = %v, want %v", c.rules, c.x, got, c.want)
		}
	}
}
