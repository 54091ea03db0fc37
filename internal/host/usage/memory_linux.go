package usage

import "golang.org/x/sys/unix"

// systemRooms returns those of ulimit. They count addresses, of which Go and each thread reserve many that hold no data.
func systemRooms() (rooms []MemoryLimit) {
	// The heap grows by 64 MiB at a time, and so does the C library for a new thread.
	const reserve = 256 << 20
	for _, l := range []struct {
		resource  int
		key, name string
	}{{unix.RLIMIT_AS, "VmSize:", "ulimit -v"}, {unix.RLIMIT_DATA, "VmData:", "ulimit -d"}} {
		var limit unix.Rlimit
		if unix.Getrlimit(l.resource, &limit) != nil || limit.Cur >= unlimited {
			continue
		}
		mapped, _ := host.kib("proc/self/status", l.key)
		left := less(limit.Cur, less(mapped, goBytes("/memory/classes/total")))
		rooms = append(rooms, MemoryLimit{left - min(reserve, left/3), l.name})
	}
	return rooms
}
