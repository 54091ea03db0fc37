package usage

import (
	"maps"
	"slices"
	"testing"
)

func TestTheRoomIsWhatOthersLeaveOfTheMachineAndOfEachControlGroup(t *testing.T) {
	const own, free = 1024, 8192
	for name, c := range map[string]struct {
		files map[string]string
		want  []uint64
	}{
		"no group": {nil, []uint64{free + own}},
		"version 2 under a parent's limit": {map[string]string{
			"proc/self/cgroup": "0::/a/b\n", "sys/fs/cgroup/a/b/memory.max": "max\n", "sys/fs/cgroup/a/b/memory.high": "7000\n",
			"sys/fs/cgroup/a/memory.max": "5000\n", "sys/fs/cgroup/a/memory.stat": "anon 2024\nfile 2000\nshmem 100\n",
		}, []uint64{free + own, 7000, 3900}},
		"version 1 in a container": {map[string]string{
			"proc/self/cgroup": "4:memory:/pod\n0::/\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "4000\n", "sys/fs/cgroup/memory/memory.stat": "total_rss 1024\n",
		}, []uint64{free + own, 4000}},
		"version 1 with no limit": {map[string]string{
			"proc/self/cgroup": "4:memory:/\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "9223372036854771712\n",
		}, []uint64{free + own}},
	} {
		files := map[string]string{"proc/meminfo": "MemTotal: 99 kB\nMemAvailable: 8 kB\n", "proc/self/status": "RssAnon:\t 1 kB\n"}
		maps.Copy(files, c.files)
		var got []uint64
		for _, room := range kernelOf(files).rooms() {
			got = append(got, room.Bytes)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
