package usage

import (
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A kernel is the files through which Linux describes itself. What is missing there reads as zero.
type kernel struct{ root fs.FS }

var host = kernel{os.DirFS("/")}

func (k kernel) read(name string) string {
	data, _ := fs.ReadFile(k.root, name)
	return string(data)
}

// numbers returns those on the first line of a file that begins with the word key.
func (k kernel) numbers(name, key string) (numbers []uint64) {
	for line := range strings.Lines(k.read(name)) {
		if words := strings.Fields(line); len(words) > 0 && words[0] == key {
			for _, word := range words[1:] {
				if n, err := strconv.ParseUint(word, 10, 64); err == nil {
					numbers = append(numbers, n)
				}
			}
			break
		}
	}
	return numbers
}

func (k kernel) bootID() string { return strings.TrimSpace(k.read("proc/sys/kernel/random/boot_id")) }

func (k kernel) memoryBytes() uint64 {
	total, _ := k.kib("proc/meminfo", "MemTotal:")
	return total
}

// ticks counts time that a hypervisor stole as busy, since it was not there to be had.
func (k kernel) ticks() (busy, all uint64) {
	const idle, iowait, columns = 3, 4, 8 // Later columns repeat parts of these.
	counts := k.numbers("proc/stat", "cpu")
	if len(counts) < columns {
		return 0, 0
	}
	for _, count := range counts[:columns] {
		all += count
	}
	return all - counts[idle] - counts[iowait], all
}

func (k kernel) throttled() time.Duration {
	for line := range strings.Lines(k.read("proc/self/cgroup")) {
		_, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(rest, ":")
		mount, key, unit := "sys/fs/cgroup", "throttled_usec", time.Microsecond
		if slices.Contains(strings.Split(controllers, ","), "cpu") { // version 1
			mount, key, unit = "sys/fs/cgroup/cpu", "throttled_time", time.Nanosecond
		} else if controllers != "" {
			continue
		}
		// A container has its own group at the mount, whatever path the kernel gives for it.
		for _, dir := range []string{path.Join(mount, group), mount} {
			if n := k.numbers(dir+"/cpu.stat", key); len(n) > 0 {
				return time.Duration(n[0]) * unit
			}
		}
	}
	return 0
}
