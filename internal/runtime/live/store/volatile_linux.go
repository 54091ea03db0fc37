package store

import "golang.org/x/sys/unix"

// Volatile reports whether a folder is known to lie in memory.
func Volatile(folder string) bool {
	var fs unix.Statfs_t
	return unix.Statfs(folder, &fs) == nil && (uint32(fs.Type) == unix.TMPFS_MAGIC || uint32(fs.Type) == unix.RAMFS_MAGIC)
}
