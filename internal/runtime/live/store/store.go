// Package store keeps one validator's promises on disk, in a bbolt file. docs/store.md gives the format.
package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"runtime/debug"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/host/fsync"
	"github.com/stealthdust/testbed/pkg/node"
)

// Format is the version of the files that this package writes. It covers the encoding of the built-in protocols' records.
const Format = 1

// lockTimeout lets a process that was just killed give up its lock.
const lockTimeout = time.Second

var (
	metaBucket, fundsBucket = []byte("meta"), []byte("funds")
	formatKey, ownerKey     = []byte("format"), []byte("owner")

	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// errDamaged is wrapped by the error for a file that cannot be read whole. Such a file is left as it is.
var errDamaged = errors.New("is damaged, or no validator's store")

// A Store is an open file, which no other can open meanwhile.
type Store struct {
	db   *bolt.DB
	path string
}

// Open opens or creates the store at path, and returns all that it holds for the owner: one validator in one session.
// Another owner's promises were about the funds of a trial that is over, and are dropped. resumed tells which it was.
func Open(path string, owner digest.Sum) (s *Store, stored []node.Record, resumed bool, err error) {
	s = &Store{path: path}
	err = guard(func() (err error) {
		if s.db, err = open(path); err != nil {
			return err
		}
		if err = s.db.View(func(tx *bolt.Tx) (err error) {
			stored, resumed, err = read(tx, owner)
			return err
		}); err != nil || resumed {
			return err
		}
		return s.begin(owner)
	})
	if err != nil {
		if s.db != nil {
			_ = s.db.Close() // The first error is the cause.
		}
		return nil, nil, false, fmt.Errorf("the store %s %w", path, err)
	}
	return s, stored, resumed, nil
}

func open(path string) (*bolt.DB, error) {
	// With no free list on disk a commit writes one page fewer, but opening would then walk the tree in a goroutine
	// of bbolt's, where a damaged page cannot be caught.
	db, err := bolt.Open(path, 0o600, &bolt.Options{Timeout: lockTimeout})
	_, system := errors.AsType[*os.PathError](err)
	switch {
	case err == nil:
		return db, nil
	case errors.Is(err, bolterrors.ErrTimeout):
		return nil, errors.New("is in use by another validator")
	case system:
		return nil, fmt.Errorf("cannot be opened: %w", err)
	}
	return nil, fmt.Errorf("%w: %w", errDamaged, err)
}

// guard turns bbolt's answers to a damaged page, which are a panic or a fault in its mapping, into an error.
func guard(do func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %v", errDamaged, cause)
		}
	}()
	return do()
}

func read(tx *bolt.Tx, owner digest.Sum) (stored []node.Record, resumed bool, err error) {
	if first, _ := tx.Cursor().First(); first == nil { // It is new, or its maker died before the first commit.
		return nil, false, nil
	}
	meta, funds := tx.Bucket(metaBucket), tx.Bucket(fundsBucket)
	if meta == nil || len(meta.Get(formatKey)) != 4 {
		return nil, false, fmt.Errorf("%w: it has no format", errDamaged)
	}
	format := binary.BigEndian.Uint32(meta.Get(formatKey))
	if format > Format {
		return nil, false, fmt.Errorf("has format %d, which is newer than this version's %d; use a newer testbed", format, Format)
	}
	written, ok := unseal(ownerKey, meta.Get(ownerKey))
	if format < 1 || !ok || funds == nil {
		return nil, false, fmt.Errorf("%w: its header is not whole", errDamaged)
	}
	if !bytes.Equal(written, owner[:]) {
		return nil, false, nil
	}
	err = funds.ForEach(func(key, value []byte) error {
		state, ok := unseal(key, value)
		if !ok || len(key) != len(digest.Sum{}) {
			return fmt.Errorf("%w: entry %d fails its checksum", errDamaged, len(stored)+1)
		}
		stored = append(stored, node.Record{Key: digest.Sum(key), Value: bytes.Clone(state)})
		return nil
	})
	if count := funds.Sequence(); err == nil && count != uint64(len(stored)) {
		err = fmt.Errorf("%w: it should hold %d funds, and has %d", errDamaged, count, len(stored))
	}
	return stored, true, err
}

// begin makes the store an empty one of the owner's.
func (s *Store) begin(owner digest.Sum) error {
	err := s.db.Update(func(tx *bolt.Tx) error {
		if err := tx.DeleteBucket(fundsBucket); err != nil && !errors.Is(err, bolterrors.ErrBucketNotFound) {
			return err
		}
		meta, err := tx.CreateBucketIfNotExists(metaBucket)
		if err != nil {
			return err
		}
		_, err = tx.CreateBucket(fundsBucket)
		return errors.Join(err, meta.Put(formatKey, binary.BigEndian.AppendUint32(nil, Format)), meta.Put(ownerKey, seal(ownerKey, owner[:])))
	})
	if err == nil {
		err = fsync.Dir(filepath.Dir(s.path))
	}
	if err != nil {
		return fmt.Errorf("cannot be written: %w", err)
	}
	return nil
}

// Commit stores the entries, all or none, and returns once they are on disk.
func (s *Store) Commit(entries []node.Record) error {
	err := s.db.Update(func(tx *bolt.Tx) error {
		funds := tx.Bucket(fundsBucket)
		count := funds.Sequence()
		for i := range entries {
			key := entries[i].Key[:]
			if funds.Get(key) == nil {
				count++
			}
			if err := funds.Put(key, seal(key, entries[i].Value)); err != nil {
				return err
			}
		}
		return funds.SetSequence(count)
	})
	if err != nil {
		return fmt.Errorf("the store %s cannot be written: %w", s.path, err)
	}
	return nil
}

// Close waits for a commit under way. It may be called again.
func (s *Store) Close() error { return s.db.Close() }

// seal appends a checksum of key and value. bbolt has one only for its root.
func seal(key, value []byte) []byte {
	return binary.BigEndian.AppendUint32(bytes.Clone(value), checksum(key, value))
}

func unseal(key, sealed []byte) (value []byte, ok bool) {
	end := len(sealed) - crc32.Size
	if end < 0 {
		return nil, false
	}
	return sealed[:end], binary.BigEndian.Uint32(sealed[end:]) == checksum(key, sealed[:end])
}

func checksum(key, value []byte) uint32 {
	return crc32.Update(crc32.Checksum(key, castagnoli), castagnoli, value)
}
