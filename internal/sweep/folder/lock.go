package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

var errInUse = errors.New("another run is using it")

// A lock keeps other runs out of a folder. The kernel releases it however the process ends, so its file means
// nothing by itself, and stays.
type lock struct {
	file *os.File
	// identity is the same for each holder of this lock, and differs in a copy of the folder. It is empty if
	// the file system has no locks.
	identity string
}

func acquire(dir string) (*lock, error) {
	path := filepath.Join(dir, lockFile)
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|noFollow, 0o666) // NFS locks only what is open for writing.
	if err != nil {
		return nil, err
	}
	l := &lock{file: file}
	if err = tryLock(file); err == nil {
		err = l.identify(path)
	}
	if errors.Is(err, errInUse) {
		err = fmt.Errorf("%w: %s: %w", ErrRefused, dir, err)
	}
	if err = ignore(err, errors.ErrUnsupported); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return l, nil
}

func (l *lock) identify(path string) error {
	held, err := l.file.Stat()
	if err != nil {
		return err
	}
	switch named, err := os.Stat(path); {
	case errors.Is(err, fs.ErrNotExist) || err == nil && !os.SameFile(held, named): // Its last holder discarded it.
		return errInUse
	case err != nil:
		return err
	}
	l.identity = fmt.Sprintf("%x-%x", inode(held), held.ModTime().UnixNano())
	return nil
}

func (l *lock) release() error {
	unlock(l.file) // A child that has yet to exec would else hold it a little longer.
	return l.file.Close()
}
