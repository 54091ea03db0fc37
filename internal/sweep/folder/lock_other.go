//go:build !unix

package folder

import (
	"errors"
	"io/fs"
	"os"
)

const noFollow = 0

func tryLock(*os.File) error   { return errors.ErrUnsupported }
func unlock(*os.File)          {}
func inode(fs.FileInfo) uint64 { return 0 }
