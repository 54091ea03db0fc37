package usage

import (
	"cmp"
	"fmt"
	"math"
	"path"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
)

// A MemoryLimit is how much memory this process may take in all, with what it has already.
type MemoryLimit struct {
	Bytes uint64
	// Limit names what sets it, as in "ulimit -v".
	Limit string
}

// String gives the size and the limit, as in "1.5 GiB (ulimit -v)".
func (r MemoryLimit) String() string {
	if r.Bytes == unlimited {
		return "any amount, as far as this system tells"
	}
	return fmt.Sprintf("%s (%s)", Size(float64(r.Bytes)), r.Limit)
}

// Size spells a number of bytes.
func Size(bytes float64) string {
	if bytes < 1000<<20 {
		return fmt.Sprintf("%.0f MiB", bytes/(1<<20))
	}
	return fmt.Sprintf("%.1f GiB", bytes/(1<<30))
}

// unlimited stands for a limit that is not set, or that the system does not tell.
const unlimited = math.MaxInt64

// softLimit is GOMEMLIMIT, which must be read before Fit replaces it. A process may exceed it, so it sets no room.
var softLimit = sync.OnceValue(func() int64 { return debug.SetMemoryLimit(-1) })

// granted is the room that the user has named, or nil.
var granted atomic.Pointer[MemoryLimit]

// Grant has Memory return room from now on, whatever the system tells.
func Grant(room MemoryLimit) { granted.Store(&room) }

// Memory returns the tightest limit as it is now. Other programs can change it.
func Memory() MemoryLimit {
	if room := granted.Load(); room != nil {
		return *room
	}
	rooms := slices.Concat([]MemoryLimit{{Bytes: unlimited}}, host.rooms(), systemRooms())
	return slices.MinFunc(rooms, func(a, b MemoryLimit) int { return cmp.Compare(a.Bytes, b.Bytes) })
}

// Fit has the garbage collector work harder before garbage fills the room. It changes nothing while less than half is in use.
func (r MemoryLimit) Fit() { debug.SetMemoryLimit(min(softLimit(), int64(r.Bytes/10*9))) }

// Held returns the memory that the latest garbage collection could not free, with stacks and Go's own records, and without Slack.
func Held() uint64 {
	held := goBytes("/gc/heap/live", "/memory/classes/heap/stacks", "/memory/classes/metadata/other", "/memory/classes/metadata/mspan/inuse")
	return less(held, ballast.Load())
}

func goBytes(names ...string) (sum uint64) {
	samples := make([]metrics.Sample, len(names))
	for i, name := range names {
		samples[i].Name = name + ":bytes"
	}
	metrics.Read(samples)
	for _, s := range samples {
		sum += s.Value.Uint64()
	}
	return sum
}

// kib returns a figure of /proc in bytes.
func (k kernel) kib(name, key string) (bytes uint64, ok bool) {
	if n := k.numbers(name, key); len(n) > 0 {
		return n[0] << 10, true
	}
	return 0, false
}

// rooms returns those that Linux sets: what is free on the machine, and in each control group that the process lies in.
// Swap does not count, since a trial that swaps measures the disk.
func (k kernel) rooms() (rooms []MemoryLimit) {
	own, _ := k.kib("proc/self/status", "RssAnon:")
	if free, ok := k.kib("proc/meminfo", "MemAvailable:"); ok {
		rooms = append(rooms, MemoryLimit{free + own, "the machine's free memory"})
	}
	for line := range strings.Lines(k.read("proc/self/cgroup")) {
		_, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(rest, ":")
		mount, limits, used := "sys/fs/cgroup", []string{"memory.max", "memory.high"}, []string{"anon", "shmem"}
		if slices.Contains(strings.Split(controllers, ","), "memory") { // version 1
			mount, limits, used = "sys/fs/cgroup/memory", []string{"memory.limit_in_bytes"}, []string{"total_rss", "total_shmem"}
		} else if controllers != "" {
			continue
		}
		// The walk ends at the mount, where a container has its own group.
		for dir := path.Join(mount, path.Join("/", group)); strings.HasPrefix(dir, mount); dir = path.Dir(dir) {
			for _, file := range limits {
				if limit, err := strconv.ParseUint(strings.TrimSpace(k.read(dir+"/"+file)), 10, 63); err == nil && limit < unlimited/2 {
					rooms = append(rooms, MemoryLimit{less(limit, less(k.total(dir+"/memory.stat", used), own)), "the memory limit of the control group"})
				}
			}
		}
	}
	return rooms
}

func (k kernel) total(name string, keys []string) (sum uint64) {
	for _, key := range keys {
		if n := k.numbers(name, key); len(n) > 0 {
			sum += n[0]
		}
	}
	return sum
}

// less is a subtraction that stops at zero.
func less(a, b uint64) uint64 { return a - min(a, b) }
