//go:build !purego

package prefetch

import "unsafe"

// lines prefetches the cache lines that hold so many bytes from p on.
//
//go:noescape
func lines(p unsafe.Pointer, bytes uintptr)
