// Package fsync makes the names of new files last.
package fsync

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"syscall"
)

// Dir returns once a folder's entries are on disk. It does nothing for a folder that the user may only pass through, or
// whose file system has no such call.
func Dir(path string) error {
	dir, err := os.Open(path)
	if err == nil {
		err = cmp.Or(dir.Sync(), dir.Close())
	}
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
		return nil
	}
	return err
}
