//go:build !linux && !darwin

package usage

func systemRooms() []Room { return nil }
