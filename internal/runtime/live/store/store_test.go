package store

import (
	"bytes"
	"errors"
	"flag"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	bolt "go.etcd.io/bbolt"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/node"
)

var (
	owner  = digest.Of("owner")
	record = flag.Bool("record", false, "write the sample of the current format to testdata")
)

// filled returns the path of a closed store, and its entries in order.
func filled(t *testing.T, funds int) (path string, entries []node.Record) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "v.db")
	s, stored, resumed, err := Open(path, owner)
	if err != nil || len(stored) > 0 || resumed {
		t.Fatalf("a new store gives %v, %v, %v", stored, resumed, err)
	}
	for i := range uint64(funds) {
		entries = append(entries, node.Record{Key: digest.Of("fund", digest.Uint(i)), Value: []byte("first")})
	}
	expect.NoError(t, s.Commit(entries))
	entries[0].Value = []byte("second")
	expect.NoError(t, s.Commit(entries[:1]))
	expect.NoError(t, s.Close())
	slices.SortFunc(entries, func(a, b node.Record) int { return digest.Compare(a.Key, b.Key) })
	return path, entries
}

func reopen(path string, owner digest.Sum) ([]node.Record, bool, error) {
	s, stored, resumed, err := Open(path, owner)
	if err == nil {
		err = s.Close()
	}
	return stored, resumed, err
}

func TestAStoreGivesItsOwnerTheLatestEntries(t *testing.T) {
	path, want := filled(t, 200)
	if got, resumed, err := reopen(path, owner); err != nil || !resumed || !reflect.DeepEqual(got, want) {
		t.Errorf("got %d entries, %v, %v", len(got), resumed, err)
	}
	for _, wantResumed := range []bool{false, true} {
		if got, resumed, err := reopen(path, digest.Of("the next trial")); err != nil || resumed != wantResumed || len(got) > 0 {
			t.Errorf("another owner gets %d entries, %v, %v", len(got), resumed, err)
		}
	}
}

func TestAStoreHasOneUser(t *testing.T) {
	path, _ := filled(t, 1)
	s, _, _, err := Open(path, owner)
	expect.NoError(t, err)
	if _, _, err := reopen(path, owner); err == nil || !strings.Contains(err.Error(), "in use") {
		t.Errorf("a second Open gives %v", err)
	}
	expect.NoError(t, s.Close())
	if err := s.Commit(nil); err == nil || !strings.Contains(err.Error(), path) {
		t.Errorf("a commit that cannot be written gives %v", err)
	}
}

func edit(tb testing.TB, path string, change func(*bolt.Tx) error) {
	tb.Helper()
	db, err := bolt.Open(path, 0o600, &bolt.Options{NoSync: true})
	expect.NoError(tb, err)
	expect.NoError(tb, errors.Join(db.Update(change), db.Close()))
}

func TestWhatCannotBeReadWholeIsRefusedUntouched(t *testing.T) {
	first := func(tx *bolt.Tx) []byte {
		key, _ := tx.Bucket(fundsBucket).Cursor().First()
		return key
	}
	for want, spoil := range map[string]func(path string){
		"newer than this version's": func(path string) {
			edit(t, path, func(tx *bolt.Tx) error { return tx.Bucket(metaBucket).Put(formatKey, []byte{0, 0, 0, Format + 1}) })
		},
		"has no format": func(path string) { edit(t, path, func(tx *bolt.Tx) error { return tx.DeleteBucket(metaBucket) }) },
		"header is not whole": func(path string) {
			edit(t, path, func(tx *bolt.Tx) error { return tx.Bucket(metaBucket).Put(ownerKey, owner[:]) })
		},
		"fails its checksum": func(path string) {
			edit(t, path, func(tx *bolt.Tx) error { return tx.Bucket(fundsBucket).Put(first(tx), []byte("changed")) })
		},
		"should hold 200 funds": func(path string) {
			edit(t, path, func(tx *bolt.Tx) error { return tx.Bucket(fundsBucket).Delete(first(tx)) })
		},
		"is damaged":           func(path string) { expect.NoError(t, os.Truncate(path, 5*int64(os.Getpagesize()))) },
		"no validator's store": func(path string) { expect.NoError(t, os.WriteFile(path, []byte("my notes"), 0o600)) },
	} {
		path, _ := filled(t, 200)
		spoil(path)
		before, _ := os.ReadFile(path)
		_, _, err := reopen(path, owner)
		if after, _ := os.ReadFile(path); err == nil || !strings.Contains(err.Error(), want) || !bytes.Equal(before, after) {
			t.Errorf("got %v, want %q; the file is as it was: %v", err, want, bytes.Equal(before, after))
		}
	}
}

// The two pages at the start are left alone: if the newer fails its checksum, bbolt takes its commit for torn.
func TestAFlippedBitIsRefusedOrHarmless(t *testing.T) {
	path, want := filled(t, 200)
	whole, err := os.ReadFile(path)
	expect.NoError(t, err)
	rng, roots, refused := rand.New(rand.NewPCG(1, 2)), 2*os.Getpagesize(), 0
	for range 300 {
		spoilt := bytes.Clone(whole)
		at := roots + rng.IntN(len(bytes.TrimRight(whole, "\x00"))-roots)
		spoilt[at] ^= 1 << rng.IntN(8)
		path := filepath.Join(t.TempDir(), "v.db")
		expect.NoError(t, os.WriteFile(path, spoilt, 0o600))
		if got, _, err := reopen(path, owner); err != nil {
			refused++
		} else if !reflect.DeepEqual(got, want) {
			t.Fatalf("a flip in byte %d gives %d entries, and no error", at, len(got))
		}
	}
	if refused == 0 {
		t.Error("no flip was noticed")
	}
}
