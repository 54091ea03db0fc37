// Package prefetch asks the processor to load memory that is about to be needed.
//
// The nodes of a large simulation do not fit in its caches, and each step begins at another. The engine knows which are
// next, so their memory can be on its way during the steps before.
package prefetch

import "unsafe"

// Value prefetches what p points to. It does not read it, so p may be nil.
func Value[T any](p *T) { lines(unsafe.Pointer(p), unsafe.Sizeof(*p)) }

// Until prefetches a struct up to an offset, beyond which its fields are seldom used.
func Until[T any](p *T, offset uintptr) { lines(unsafe.Pointer(p), offset) }

// Slice prefetches the start of s, and the processor follows a longer one by itself.
func Slice[T any](s []T) {
	const most = 384
	lines(unsafe.Pointer(unsafe.SliceData(s)), min(most, uintptr(len(s))*unsafe.Sizeof(s[0])))
}
