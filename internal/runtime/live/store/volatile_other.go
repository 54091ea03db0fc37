//go:build !linux

package store

// Volatile reports whether a folder is known to lie in memory. Only Linux tells.
func Volatile(string) bool { return false }
