package store

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// A history has validator 0 make every kind of promise. The samples in testdata are its stores.
type history struct {
	*paymenttest.Net
	validator *spending.Validator
	stored    []node.Record
}

func newHistory(tb testing.TB) *history {
	tb.Helper()
	w := paymenttest.New(tb, "candidates=9", "eta=0.33")
	h := &history{Net: w.NewNet(tb)}
	h.validator = h.Machines[0].(*spending.Validator)
	expect.NoError(tb, h.validator.Recover(nil))
	for serial, fund := range []int{0, 0, 1, 2} {
		h.Do(w.Fund(fund).Owners[0], &payment.Pay{From: w.Fund(fund), Seller: w.Seller(0), Serial: uint64(serial)})
		h.Finish()
	}
	paid := paymenttest.Events[*payment.Sold](h.Net)[0].Payment
	h.Do(paid.Seller, &payment.Redeem{Transactions: []ledger.Transaction{paid.Transaction}})
	h.Do(w.Fund(0).Owners[0], &payment.Settle{Funds: []ledger.Certified{w.Fund(0), w.Fund(2)}})
	h.Finish()
	h.Do(w.Fund(1).Owners[0], &payment.Settle{Funds: []ledger.Certified{w.Fund(1)}})
	h.RunExcept(paymenttest.Is[*message.Evidence])
	h.stored = h.validator.Save()
	slices.SortFunc(h.stored, func(a, b node.Record) int { return digest.Compare(a.Key, b.Key) })
	return h
}

// replay returns all that a validator says to the requests of the history, the last one first.
func (h *history) replay(validator node.Machine) (said []node.Message) {
	for _, f := range slices.Backward(h.Sent) {
		if f.To == 0 && !h.Rules.IsValidator(f.From) {
			var out node.Outbox
			validator.Handle(time.Hour, node.Inbound{From: f.From, Stamp: f.Stamp, Message: f.Message}, &out)
			for _, send := range out.Sends {
				said = append(said, send.Message)
			}
		}
	}
	return said
}

func sample(format int) string { return fmt.Sprintf("testdata/format%d.db.gz", format) }

func TestTheStoresOfEveryFormatKeepTheirPromises(t *testing.T) {
	h := newHistory(t)
	if *record {
		h.record(t)
	}
	want := h.replay(h.validator)
	if reflect.DeepEqual(h.replay(h.NewMachine(0)), want) {
		t.Fatal("the history needs no store")
	}
	for format := 1; format <= Format; format++ {
		packed, err := os.ReadFile(sample(format))
		expect.NoError(t, err)
		unpacker, err := gzip.NewReader(bytes.NewReader(packed))
		expect.NoError(t, err)
		file, err := io.ReadAll(unpacker)
		expect.NoError(t, err)
		path := filepath.Join(t.TempDir(), "v.db")
		expect.NoError(t, os.WriteFile(path, file, 0o600))
		stored, _, err := reopen(path, owner)
		expect.NoError(t, err)
		recovered := h.NewMachine(0).(*spending.Validator)
		expect.NoError(t, recovered.Recover(stored))
		if got := h.replay(recovered); !reflect.DeepEqual(got, want) {
			t.Errorf("from format %d a validator says %+v, want %+v", format, got, want)
		}
		if format == Format && !reflect.DeepEqual(stored, h.stored) {
			t.Errorf("the entries are no longer those of format %d; that takes a new format and a migration", Format)
		}
	}
}

func (h *history) record(t *testing.T) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "v.db")
	s, _, _, err := Open(path, owner)
	expect.NoError(t, err)
	expect.NoError(t, s.Commit(h.stored))
	expect.NoError(t, s.Close())
	file, err := os.ReadFile(path)
	expect.NoError(t, err)
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	_, err = packer.Write(file)
	expect.NoError(t, err)
	expect.NoError(t, packer.Close())
	expect.NoError(t, os.WriteFile(sample(Format), packed.Bytes(), 0o600))
}

// FuzzStore puts any header and any entry into a real file. What a validator recovers from it is what the file
// holds, and it goes on to answer requests about that fund.
func FuzzStore(f *testing.F) {
	h := newHistory(f)
	format := []byte{0, 0, 0, Format}
	for i, entry := range h.stored {
		f.Add(format, seal(ownerKey, owner[:]), uint8(i), entry.Value, i > 0)
	}
	db, err := bolt.Open(filepath.Join(f.TempDir(), "v.db"), 0o600, &bolt.Options{NoSync: true})
	expect.NoError(f, err)
	f.Cleanup(func() { expect.NoError(f, db.Close()) })
	f.Fuzz(func(t *testing.T, format, header []byte, which uint8, value []byte, sealed bool) {
		tx, err := db.Begin(true)
		expect.NoError(t, err)
		defer func() { expect.NoError(t, tx.Rollback()) }()
		want := h.plant(t, tx, format, header, int(which)%len(h.stored), value, sealed)
		stored, resumed, err := read(tx, owner)
		if err != nil || !resumed {
			return
		}
		if !reflect.DeepEqual(stored, want) {
			t.Fatalf("the store gives %v, and holds %v", stored, want)
		}
		if validator := h.NewMachine(0).(*spending.Validator); validator.Recover(stored) == nil {
			h.replay(validator)
			if saved := validator.Save(); h.NewMachine(0).(*spending.Validator).Recover(saved) != nil {
				t.Fatalf("the validator saves what it cannot recover: %v", saved)
			}
		}
	})
}

// plant writes the history's store with one entry replaced, and returns what a reader should make of it.
func (h *history) plant(t *testing.T, tx *bolt.Tx, format, header []byte, which int, value []byte, sealed bool) (want []node.Record) {
	t.Helper()
	meta, err := tx.CreateBucket(metaBucket)
	expect.NoError(t, err)
	funds, err := tx.CreateBucket(fundsBucket)
	expect.NoError(t, err)
	expect.NoError(t, meta.Put(formatKey, format))
	expect.NoError(t, meta.Put(ownerKey, header))
	expect.NoError(t, funds.SetSequence(uint64(len(h.stored))))
	for i, entry := range h.stored {
		written := seal(entry.Key[:], entry.Value)
		if i == which {
			if written = value; sealed {
				written = seal(entry.Key[:], value)
			}
			state, _ := unseal(entry.Key[:], written)
			entry.Value = bytes.Clone(state)
		}
		expect.NoError(t, funds.Put(entry.Key[:], written))
		want = append(want, entry)
	}
	return want
}
