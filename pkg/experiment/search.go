package experiment

// Search is what a trial at MaxRate found. docs/experiments.md says what counts as sustained.
type Search struct {
	// Rate is the highest offered rate that was sustained, or 0 if none was. The trial then has no operations.
	Rate Rate `json:"rate"`
	// FailedRate is the lowest that was not sustained, or 0 if there is none.
	FailedRate Rate `json:"failedRate"`
	// Limit says what ended the search, and Reason says so in words, with the evidence.
	Limit  Limit  `json:"limit"`
	Reason string `json:"reason"`
	// Warmup and Duration are zero unless the search lengthened the trial's, which were too short for its latency.
	Warmup   Duration `json:"warmup,omitzero"`
	Duration Duration `json:"duration,omitzero"`
	// Probes holds every run, in order.
	Probes []Probe `json:"probes"`
}

// A Probe is one run of a search.
type Probe struct {
	Rate Rate `json:"rate"`
	// Full is true if no settlement or redeem of the experiment was left out, and the window was not too short.
	Full      bool `json:"full"`
	Sustained bool `json:"sustained"`
	// Why says which test the probe failed, or with what error it ended.
	Why string `json:"why,omitempty"`
	// Started, Failed, P50Ms, Utilization and CPUMsPerOp are those of the payments.
	Started     int     `json:"started"`
	Failed      int     `json:"failed"`
	P50Ms       float64 `json:"p50Ms"`
	Utilization float64 `json:"utilization"`
	CPUMsPerOp  float64 `json:"cpuMsPerOp"`
	// GrowthMsPerSecond is how fast the payments' mean latency rose during the window.
	GrowthMsPerSecond float64 `json:"growthMsPerSecond"`
	AuditFailed       bool    `json:"auditFailed"`
	// LateFrames and LateMs are those of its Host.Clock.
	LateFrames uint64  `json:"lateFrames,omitempty"`
	LateMs     float64 `json:"lateMs,omitempty"`
}

// Limit names what kept a search from a higher rate.
type Limit string

const (
	// LimitNode is a node's own CPU, which is one core unless Node.Cores gives it more.
	LimitNode Limit = "node"
	// LimitLink is a node's Network.Bandwidth.
	LimitLink Limit = "link"
	// LimitRounds is the queries that a validator answers in each of Network.Rounds.
	LimitRounds Limit = "rounds"
	// LimitThrottling is a CPU limit that froze a process.
	LimitThrottling Limit = "throttling"
	// LimitCPU is the cores of a machine or a process, which the testbed filled.
	LimitCPU Limit = "cpu"
	// LimitSharedCPU is the cores of a machine, which the testbed and other processes filled together.
	LimitSharedCPU Limit = "shared-cpu"
	// LimitTransport is the loss of frames or connections.
	LimitTransport Limit = "transport"
	// LimitGenerator is a load generator, or its buyers, that fell behind the schedule.
	LimitGenerator Limit = "generator"
	// LimitDisk is the host's disks, if the validators had stores on them and nothing else was full.
	LimitDisk Limit = "disk"
	// LimitDeadline is a deadline that operations missed, with no sign of another cause.
	LimitDeadline Limit = "deadline"
	// LimitUnknown says that the evidence names nothing.
	LimitUnknown Limit = "unknown"
	// LimitTestbed says that the testbed may offer no more, or ran out of probes. A higher rate may be sustained.
	LimitTestbed Limit = "testbed"
)
