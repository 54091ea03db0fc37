package experiment

// Host holds all that depends on the machine and not on the experiment.
type Host struct {
	// CPUSeconds is the CPU time of all processes from the first payment to the last redeem.
	CPUSeconds float64 `json:"cpuSeconds"`
	// Bound is true if the machine set the payments' figures, or if the transport lost a frame at any time.
	Bound bool `json:"bound"`
	// Reasons says why Bound is true.
	Reasons []string `json:"reasons,omitempty"`
	// Dropped counts the frames that the transport is known to have lost: ClientDrops + FailedPublishes.
	Dropped uint64 `json:"dropped"`
	// ClientDrops counts frames that found a node's queue full.
	ClientDrops     uint64 `json:"clientDrops"`
	FailedPublishes uint64 `json:"failedPublishes"`
	// ServerCutoffs counts the connections that the broker closed as slow consumers.
	ServerCutoffs uint64 `json:"serverCutoffs"`
	// Disconnects counts the connections that nodes lost, for any cause, and the routes that brokers lost.
	Disconnects uint64 `json:"disconnects"`
	// GeneratorLagMs is how long after their scheduled time payments left the buyer.
	GeneratorLagMs *Quantiles `json:"generatorLagMs"`
	// LinkLateMs is the mean time by which frames of the payment phase overstayed their link's delay.
	LinkLateMs float64 `json:"linkLateMs"`
	// HandoverMs is the mean time that a command took from the first load generator to another, plus that of an event on the
	// way back, each until it was confirmed. A latency can include that much. It is left out with one load generator.
	HandoverMs float64 `json:"handoverMs,omitzero"`
	// RoundTripMs is what a typical link took before the load began, and AskedRoundTripMs what it should take.
	RoundTripMs      float64 `json:"roundTripMs"`
	AskedRoundTripMs float64 `json:"askedRoundTripMs"`

	Pay    Usage `json:"pay"`
	Settle Usage `json:"settle"`
	Redeem Usage `json:"redeem"`

	// Machines counts kernels, so a kind cluster is one. Cores and MemoryBytes add up what those really have.
	Machines    int    `json:"machines"`
	Cores       int    `json:"cores"`
	MemoryBytes uint64 `json:"memoryBytes"`
	Processes   int    `json:"processes"`
	// PeakMemoryBytes adds up each process's largest resident size since it started, so it is not this trial's alone.
	PeakMemoryBytes uint64  `json:"peakMemoryBytes"`
	WallSeconds     float64 `json:"wallSeconds"`
	// OverheadSeconds is the part of WallSeconds before the payments and after the redeems: the time between trials.
	OverheadSeconds float64 `json:"overheadSeconds"`
	// Jobs is the most simulated trials that the process ran at one time during this one. It is left out if the trial ran
	// alone. Otherwise WallSeconds includes waits for the others, and PeakMemoryBytes is that of them all.
	Jobs int `json:"jobs,omitempty"`
	// Pods is nil unless the trial ran on a cluster.
	Pods *Pods `json:"pods,omitempty"`
	// Sim is nil unless the trial was simulated. The CPU times and utilizations are then those of the virtual CPUs.
	Sim *Simulation `json:"sim,omitempty"`
	// Clock is nil unless the trial ran on VirtualClock. Its CPU times and utilizations are those of the virtual CPUs too.
	Clock *ClockUse `json:"clock,omitempty"`
}

// ClockUse describes how the virtual clock ran. It advances in windows, and waits for every node at the end of each.
type ClockUse struct {
	// Slowdown is the wall time of the trial's phases, divided by their VirtualSeconds. Idle time can take it below 1.
	Slowdown       float64 `json:"slowdown"`
	VirtualSeconds float64 `json:"virtualSeconds"`
	// LateFrames counts the frames that reached a node after it had passed their time of arrival, and LateMs is the
	// most by which one was late. Only a link that is shorter than a window has any.
	LateFrames uint64  `json:"lateFrames"`
	LateMs     float64 `json:"lateMs"`
	// Windows counts those in which a node had work, and WindowMs is their length.
	Windows  uint64  `json:"windows"`
	WindowMs float64 `json:"windowMs"`
	// Reruns counts the earlier runs of the trial that were thrown away because of their late frames.
	Reruns int `json:"reruns"`
}

// Simulation describes a simulated trial.
type Simulation struct {
	// Costs is a hash of the table that the virtual CPUs were charged from.
	Costs          string  `json:"costs"`
	VirtualSeconds float64 `json:"virtualSeconds"`
	// Steps counts the frames, timers and commands that the nodes handled.
	Steps uint64 `json:"steps"`
}

// Pods describes those that a trial ran on.
type Pods struct {
	// Count includes the brokers, the load generator, and validator pods that this trial left idle.
	Count int `json:"count"`
	// PerCore leaves the idle ones out, as Host.Cores does.
	PerCore float64 `json:"perCore"`
	// Brokers is 0 if the pods used a NATS server of the user's.
	Brokers int `json:"brokers"`
	// Nodes counts the cluster's nodes that had one of the pods.
	Nodes int `json:"nodes"`
	// ImageIDs holds the digest of what the pods ran, as their nodes report it. Nodes of one architecture give one.
	ImageIDs []string `json:"imageIds"`
	// OtherBuild is true if that image was not compiled from the source of the orchestrator that ran the trial.
	OtherBuild bool `json:"otherBuild"`
	// Kubernetes is the version of the API server.
	Kubernetes string `json:"kubernetes"`
}

// Usage is what one kind of operation took of the host.
type Usage struct {
	// CPUMsPerOp is left out if it was not measured. With Load.Cycle, a payment's includes its share of
	// the settlements and redeems, which then have none of their own.
	CPUMsPerOp float64 `json:"cpuMsPerOp,omitempty"`
	// PollingMsPerOp estimates the part of CPUMsPerOp that went into reading the processes' counters.
	PollingMsPerOp float64 `json:"pollingMsPerOp,omitempty"`
	// Utilization is the share of the busiest machine's cores that the testbed took, from 0 to 1.
	Utilization float64 `json:"utilization"`
	// MachineUtilization counts all else that ran there too, such as Kubernetes. It is left out if it was not measured.
	MachineUtilization float64 `json:"machineUtilization,omitempty"`
	// ThrottledMs is the longest that a CPU limit froze any one process, summed over its cores.
	ThrottledMs float64 `json:"throttledMs"`
	// Busiest names the node that had most to do, as in "seller 2", and BusiestUtilization is the share of the time that
	// its steps took. On the real clock only payments have them, and the share includes waits for a core.
	Busiest            string  `json:"busiest,omitempty"`
	BusiestUtilization float64 `json:"busiestUtilization,omitempty"`
	// Nodes says who carried the load. It is nil if no operation was sent, and in the results of older releases.
	Nodes *Roles `json:"nodes,omitempty"`
	// Lost counts the frames and connections that the transport lost while the operation ran.
	Lost uint64 `json:"lost,omitempty"`
	// Bound is true if the machine set this operation's latency.
	Bound bool `json:"bound"`
}

// Roles holds the load on one node of each role, for each operation that was sent. With Load.Cycle, a payment's
// includes its share of the settlements and redeems.
type Roles struct {
	// Validators leaves out the silent ones.
	Validators NodeLoad `json:"validators"`
	Buyers     NodeLoad `json:"buyers"`
	Sellers    NodeLoad `json:"sellers"`
	// Clients takes the place of the buyers and the sellers in any workload but payments.
	Clients NodeLoad `json:"clients,omitzero"`
}

// NodeLoad is what the nodes of one role received, sent and computed.
type NodeLoad struct {
	BytesIn  Spread `json:"bytesIn"`
	BytesOut Spread `json:"bytesOut"`
	// CPUMs is the CPU time of a node's own steps, and so leaves out NATS.
	CPUMs Spread `json:"cpuMs"`
}

// A Spread is one figure's mean over some nodes, and its value at the node that has the most.
type Spread struct {
	Mean    float64 `json:"mean"`
	Busiest float64 `json:"busiest"`
}
