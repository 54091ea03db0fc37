package folder

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/stealthdust/testbed/internal/host/fsync"
)

// partial ends the name of a file that is being written.
const partial = ".tmp"

// A disk makes the changes to a folder. Tests have one that fills up, or loses power.
type disk interface {
	mkdir(path string) error
	// write creates a file if need be, replaces all from an offset on, and returns once that is on disk. A new
	// name is not, until syncDir.
	write(path string, offset int64, data []byte) error
	rename(from, to string) error
	remove(path string) error
	syncDir(path string) error
}

type realDisk struct{}

func (realDisk) mkdir(path string) error      { return os.Mkdir(path, 0o777) }
func (realDisk) rename(from, to string) error { return os.Rename(from, to) }
func (realDisk) syncDir(path string) error    { return fsync.Dir(path) }
func (realDisk) remove(path string) error     { return os.Remove(path) }

func (realDisk) write(path string, offset int64, data []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	if err = f.Truncate(offset); err == nil {
		_, err = f.WriteAt(data, offset)
	}
	return cmp.Or(err, f.Sync(), f.Close())
}

// replace puts a file on disk whole or not at all, with any folders that it lacks.
func replace(d disk, path string, data []byte) error {
	if err := makeDirs(d, filepath.Dir(path)); err != nil {
		return err
	}
	temporary := path + partial
	err := ignore(d.remove(temporary), fs.ErrNotExist) // It could be a link that leads out of the folder.
	if err == nil {
		err = d.write(temporary, 0, data)
	}
	if err == nil {
		err = d.rename(temporary, path)
	}
	if err != nil {
		_ = d.remove(temporary) // The next try removes it otherwise.
		return err
	}
	return d.syncDir(filepath.Dir(path))
}

func makeDirs(d disk, dir string) error {
	for _, dir := range slices.Backward(missing(dir)) {
		if err := ignore(d.mkdir(dir), fs.ErrExist); err != nil {
			return err
		}
		if err := d.syncDir(filepath.Dir(dir)); err != nil {
			return err
		}
	}
	return nil
}

// missing returns dir and the folders above it, as far as they do not exist.
func missing(dir string) (dirs []string) {
	for dir = filepath.Clean(dir); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Lstat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		dirs = append(dirs, dir)
	}
	return dirs
}

func ignore(err, harmless error) error {
	if errors.Is(err, harmless) {
		return nil
	}
	return err
}

// Explain says what to do if err comes from writing to dir on a full disk. It returns any other err as it is.
func Explain(dir string, err error) error {
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		return fmt.Errorf("the disk that holds %s is full; free some space, or move the folder: %w", dir, err)
	}
	return err
}
