//go:build unix

package folder

import (
	"errors"
	"io/fs"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

const noFollow = unix.O_NOFOLLOW

// tryLock returns errInUse if another has the lock, and errors.ErrUnsupported if the file system has none.
func tryLock(file *os.File) error {
	switch err := unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB); {
	case errors.Is(err, unix.EWOULDBLOCK):
		return errInUse
	case errors.Is(err, unix.ENOLCK):
		return errors.ErrUnsupported
	default:
		return os.NewSyscallError("flock", err)
	}
}

func unlock(file *os.File) { _ = unix.Flock(int(file.Fd()), unix.LOCK_UN) } // Closing the file does so too.

func inode(info fs.FileInfo) uint64 { return info.Sys().(*syscall.Stat_t).Ino }
