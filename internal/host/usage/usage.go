// Package usage reports what this process has taken of its machine, and how busy that machine is.
package usage

import (
	"crypto/rand"
	"os"
	"runtime"
	"sync"
	"time"
)

// A Process says where a process runs. Two agents with equal ones share their CPU time.
type Process struct {
	// Machine names the kernel where it can, so all pods of a kind cluster have one machine between them.
	Machine string `json:"machine"`
	ID      string `json:"id"`
	// Cores is how many the process may use at once, of those that it is Allowed to run on.
	Cores   int     `json:"cores"`
	Allowed CoreSet `json:"allowed"`
	// MachineBytes is the machine's memory, or 0 if the system does not tell it.
	MachineBytes uint64 `json:"machineBytes"`
}

// A Reading is a process's use since it started. Only Linux gives the last three.
type Reading struct {
	Age          time.Duration `json:"age"`
	CPU          time.Duration `json:"cpu"`
	PeakRSSBytes uint64        `json:"peakRssBytes"`
	// Throttled is how long a CPU limit has frozen the process's control group, summed over the cores.
	Throttled time.Duration `json:"throttled"`
	// MachineBusy is the part of MachineTicks in which a core of the machine had work, whoever's it was.
	MachineBusy  uint64 `json:"machineBusy"`
	MachineTicks uint64 `json:"machineTicks"`
}

// Read returns this process's use so far.
func Read() (Reading, error) {
	reading, err := ReadProcess()
	reading.Throttled = host.throttled()
	reading.MachineBusy, reading.MachineTicks = host.ticks()
	return reading, err
}

// Self describes this process.
var Self = sync.OnceValue(func() Process {
	machine := host.bootID()
	if machine == "" {
		machine, _ = os.Hostname() // Machines without a name count as one, which can only overstate their load.
	}
	return Process{
		Machine: machine, Allowed: allowed(), MachineBytes: host.memoryBytes(),
		ID:    rand.Text(), // A pid would not do, since a container has the same one each time that it starts.
		Cores: min(runtime.GOMAXPROCS(0), runtime.NumCPU()),
	}
})
