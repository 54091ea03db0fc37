package usage

import (
	"testing"
	"testing/fstest"
	"time"
)

func kernelOf(files map[string]string) kernel {
	root := fstest.MapFS{}
	for name, text := range files {
		root[name] = &fstest.MapFile{Data: []byte(text)}
	}
	return kernel{root}
}

func TestThrottledTimeIsFoundUnderBothVersionsOfControlGroups(t *testing.T) {
	for name, files := range map[string]map[string]string{
		"version 2 in a container": {"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/cpu.stat": "nr_throttled 9\nthrottled_usec 3000\n"},
		"version 2 on a host": {
			"proc/self/cgroup": "0::/a/b\n", "sys/fs/cgroup/a/b/cpu.stat": "throttled_usec 3000\n", "sys/fs/cgroup/cpu.stat": "throttled_usec 1\n",
		},
		"version 1 in a container": {
			"proc/self/cgroup": "3:cpuset:/pod\n2:cpu,cpuacct:/pod\n0::/\n", "sys/fs/cgroup/cpu/cpu.stat": "throttled_time 3000000\n",
		},
	} {
		if got := kernelOf(files).throttled(); got != 3*time.Millisecond {
			t.Errorf("%s: got %v, want 3ms", name, got)
		}
	}
}

func TestAMachineIsBusyUnlessItIdlesOrWaitsForADisk(t *testing.T) {
	k := kernelOf(map[string]string{
		"proc/stat":    "cpu  1 2 4 100 200 8 16 32 1000 1000\ncpu0 1 1 1 1 1 1 1 1 1 1\n",
		"proc/meminfo": "MemTotal:       2048 kB\n",
	})
	if busy, all := k.ticks(); busy != 63 || all != 363 || k.memoryBytes() != 2<<20 {
		t.Errorf("got %d of %d ticks and %d bytes", busy, all, k.memoryBytes())
	}
	none := kernelOf(nil)
	if busy, all := none.ticks(); busy+all+none.memoryBytes() != 0 || none.throttled() != 0 || none.bootID() != "" {
		t.Error("a system without these files did not read as zero")
	}
}
