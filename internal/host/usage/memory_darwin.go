package usage

import "golang.org/x/sys/unix"

// systemRooms leaves a quarter of the memory to the rest of the system. macOS compresses and swaps before it refuses
// any, so what it calls free says little.
func systemRooms() []MemoryLimit {
	total, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return nil
	}
	rooms := []MemoryLimit{{total / 4 * 3, "three quarters of the machine's memory"}}
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_AS, &limit) == nil && limit.Cur < unlimited {
		rooms = append(rooms, MemoryLimit{limit.Cur, "ulimit -v"})
	}
	return rooms
}
