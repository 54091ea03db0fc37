//go:build !linux && !darwin

package usage

func systemRooms() []MemoryLimit { return nil }
