// Package memtest weighs the heap for tests of bounds. The heap is the process's, so such a test must not be parallel.
package memtest

import "runtime"

// Allocated returns the bytes that work allocates, whether or not it keeps them.
func Allocated(work func()) int {
	before := read().TotalAlloc
	work()
	return int(read().TotalAlloc - before)
}

// Kept returns the bytes that work adds to the live heap. The caller must use afterwards whatever holds them.
func Kept(work func()) int {
	before := live()
	work()
	return live() - before
}

func live() int {
	runtime.GC()
	runtime.GC() // The second empties the pools.
	return int(read().HeapAlloc)
}

func read() (stats runtime.MemStats) {
	runtime.ReadMemStats(&stats)
	return stats
}
