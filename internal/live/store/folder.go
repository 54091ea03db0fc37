package store

import (
	"errors"
	"os"
	"runtime"
)

// syncFolder makes the name of a new file last.
func syncFolder(path string) error {
	if runtime.GOOS == "windows" { // It cannot, and need not.
		return nil
	}
	folder, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}
