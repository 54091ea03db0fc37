package measure

import (
	"time"

	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// shortestMachineReading is the least time over which the kernel's 10 ms ticks give a machine's load.
const shortestMachineReading = time.Second

// describe fills in what the processes of a snapshot ran on. A machine counts once, however many run on it.
func describe(h *experiment.Host, s *Snapshot) {
	cores, memory := map[string]int{}, map[string]uint64{}
	for process, reading := range s.Processes {
		h.PeakMemoryBytes += reading.PeakRSSBytes
		cores[process.Machine] += process.Cores
		memory[process.Machine] = process.MachineBytes
	}
	for machine, allowed := range s.allowed() {
		h.Cores += min(cores[machine], allowed.Count())
		h.MemoryBytes += memory[machine]
	}
	h.Processes, h.Machines = len(s.Processes), len(cores)
}

// allowed returns, for each machine, the cores on which any process may run.
func (s *Snapshot) allowed() map[string]usage.CoreSet {
	machines := map[string]usage.CoreSet{}
	for process := range s.Processes {
		machines[process.Machine] = machines[process.Machine].Union(process.Allowed)
	}
	return machines
}

// cpu returns the CPU time of all processes between two snapshots.
func cpu(from, to *Snapshot) (total time.Duration) {
	for process, reading := range to.Processes {
		total += reading.CPU - from.Processes[process].CPU
	}
	return total
}

// busiest returns how long that CPU time takes on all cores, for whichever has most for its size: a process,
// those that are pinned to the same cores, or a machine.
func busiest(from, to *Snapshot) (longest time.Duration) {
	type pool struct {
		machine string
		cores   usage.CoreSet
	}
	machines, pools := to.allowed(), map[pool]time.Duration{}
	for process, reading := range to.Processes {
		used := reading.CPU - from.Processes[process].CPU
		longest = max(longest, used/time.Duration(process.Cores))
		pools[pool{process.Machine, process.Allowed}] += used
		if all := machines[process.Machine]; all != process.Allowed {
			pools[pool{process.Machine, all}] += used
		}
	}
	for p, used := range pools {
		longest = max(longest, used/time.Duration(p.cores.Count()))
	}
	return longest
}

// interval returns the longest time between one process's readings in two snapshots, by its own clock.
func interval(from, to *Snapshot) (longest time.Duration) {
	for process, end := range to.Processes {
		if begin, ok := from.Processes[process]; ok {
			longest = max(longest, end.Age-begin.Age)
		}
	}
	return longest
}

// throttled returns the longest that a CPU limit froze any one process between two snapshots.
func throttled(from, to *Snapshot) (longest time.Duration) {
	for process, reading := range to.Processes {
		longest = max(longest, reading.Throttled-from.Processes[process].Throttled)
	}
	return longest
}

// machineLoad returns the busy share of the busiest machine's cores, whatever ran on them, or 0 if it is unknown.
func machineLoad(from, to *Snapshot) (most float64) {
	if to.At.Sub(from.At) < shortestMachineReading {
		return 0
	}
	busy, ticks := map[string]float64{}, map[string]float64{}
	for process, end := range to.Processes {
		if begin, ok := from.Processes[process]; ok && end.MachineTicks > begin.MachineTicks {
			busy[process.Machine] += float64(end.MachineBusy) - float64(begin.MachineBusy)
			ticks[process.Machine] += float64(end.MachineTicks - begin.MachineTicks)
		}
	}
	for machine := range ticks {
		most = max(most, busy[machine]/ticks[machine])
	}
	return min(1, most)
}
