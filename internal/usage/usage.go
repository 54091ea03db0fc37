// Package usage reports what this process has taken of its machine.
package usage

import (
	"crypto/rand"
	"os"
	"runtime"
	"time"
)

// A Process says where a process runs. Two agents with equal ones share their CPU time.
type Process struct {
	Machine string `json:"machine"`
	ID      string `json:"id"`
	// Cores is how many the process may use at once, of the machine's MachineCores.
	Cores        int `json:"cores"`
	MachineCores int `json:"machineCores"`
}

// A Reading is a process's use since it started.
type Reading struct {
	CPU          time.Duration `json:"cpu"`
	PeakRSSBytes uint64        `json:"peakRssBytes"`
}

// id names this process. A pid would not, since a container has the same one each time that it starts.
var id = rand.Text()

// Self describes this process.
func Self() Process {
	machine, _ := os.Hostname() // Machines without a name count as one, which can only overstate their load.
	return Process{
		Machine: machine, ID: id,
		Cores: runtime.GOMAXPROCS(0), MachineCores: runtime.NumCPU(),
	}
}
