package experiment

// Format is the version of the result folders that this package writes.
const Format = 1

// A Result is one line of trials.jsonl. docs/results-format.md says how each figure is measured.
type Result struct {
	Format int    `json:"format"`
	ID     string `json:"id"`
	Repeat int    `json:"repeat"`
	Status Status `json:"status"`
	// Error says why Status is not StatusOK.
	Error string `json:"error,omitempty"`
	// Spoilt holds the causes of the trial's earlier tries that were invalid. ReadResults takes them from their lines.
	Spoilt []string `json:"-"`
	Params Params   `json:"params"`
	// Source is a hash of the code that ran the trial. It is empty in the results of older releases.
	Source string `json:"source,omitempty"`
	// Corrupt is the number of corrupt validators. BeyondModel is true if they, with those that restart
	// without a store, are more than Params.Faulty.
	Corrupt     int  `json:"corrupt"`
	BeyondModel bool `json:"beyondModel"`
	// Spendable is the share of a fund, from 0 to 1, that can be spent between two settlements. It is 0 for a workload
	// other than payments, and in the results of older releases.
	Spendable float64 `json:"spendable,omitempty"`

	// Operations is nil for payments. For any other workload it takes the place of Pay, Settle and Redeem, here and
	// in Host. Figures reads both forms.
	Operations []NamedOperation `json:"operations,omitempty"`
	// Metrics holds those that the program has registered for the workload.
	Metrics []Metric `json:"metrics,omitempty"`

	Pay    Operation `json:"pay"`
	Settle Operation `json:"settle"`
	Redeem Operation `json:"redeem"`
	Series Series    `json:"series"`
	Gossip Gossip    `json:"gossip"`
	Audit  Audit     `json:"audit"`
	Attack Attack    `json:"attack"`
	Host   Host      `json:"host"`
	// Store is nil unless Params.Store is Disk, and Faults unless the trial has planned ones.
	Store  *StoreUse   `json:"store,omitempty"`
	Faults *FaultCount `json:"faults,omitempty"`
	// Layout is nil unless Params.Network.Regions names a table. It is also nil in the results of older releases, which
	// put node i in region i mod R and counted the clients after the validators.
	Layout *Layout `json:"layout,omitempty"`
	// Search is nil unless Params.Load.Rate is MaxRate. The other figures are then those of a run at Search.Rate.
	Search *Search `json:"search,omitempty"`
}

// Status says whether a trial's figures stand.
type Status string

const (
	// StatusOK marks a trial that ran to its end, whatever became of its payments.
	StatusOK Status = "ok"
	// StatusError marks a trial that the testbed could not run or measure. Its figures mean nothing.
	StatusError Status = "error"
	// StatusInvalid marks a trial in which a process was lost or restarted against the plan. It has no figures.
	StatusInvalid Status = "invalid"
)

// Operation holds the figures of one kind of operation, such as a trial's payments.
type Operation struct {
	// Started counts what was offered, and is Completed + Failed.
	Started   int `json:"started"`
	Completed int `json:"completed"`
	// Failed is Rejected + TimedOut + NotSent.
	Failed   int `json:"failed"`
	Rejected int `json:"rejected"`
	TimedOut int `json:"timedOut"`
	NotSent  int `json:"notSent"`
	// Shed counts the payments that an overloaded seller turned away before it asked any validator. They are among Rejected.
	Shed int `json:"shed,omitempty"`
	// Skipped says why fewer were started than the experiment asked for.
	Skipped string `json:"skipped,omitempty"`

	// PerSecond counts completed operations only.
	PerSecond float64 `json:"perSecond"`
	// Delays is the median causal depth of completed operations, or 0 if there are none.
	Delays int `json:"delays"`
	// LatencyMs covers completed operations, and is nil if there are none.
	LatencyMs *Quantiles `json:"latencyMs"`
	// MessagesPerOp counts protocol messages, without relays and repeats.
	MessagesPerOp float64 `json:"messagesPerOp"`
	// RepeatsPerOp counts repeated requests and their answers.
	RepeatsPerOp float64 `json:"repeatsPerOp"`
	// CopiesPerOp counts the copies of hidden messages on further paths.
	CopiesPerOp float64 `json:"copiesPerOp"`
	// BytesPerOp counts every byte of every frame, with relays, padding and cover.
	BytesPerOp float64 `json:"bytesPerOp"`
}

// Quantiles summarises a sample by nearest rank.
type Quantiles struct {
	Min  float64 `json:"min"`
	P50  float64 `json:"p50"`
	P95  float64 `json:"p95"`
	P99  float64 `json:"p99"`
	Max  float64 `json:"max"`
	Mean float64 `json:"mean"`
}

// Series shows how payments fared over the measured window.
type Series struct {
	// Offered, Completed and Failed count the payments scheduled in each second by their outcome.
	Offered   []int `json:"offered"`
	Completed []int `json:"completed"`
	Failed    []int `json:"failed"`
	// Halves holds the first and the second half of the window.
	Halves [2]Half `json:"halves"`
	// Drifting is true if the second half did clearly worse than the first: the figures are not a steady state.
	Drifting bool `json:"drifting"`
}

// Half summarises the payments scheduled in one half of the window.
type Half struct {
	Offered   int     `json:"offered"`
	Completed int     `json:"completed"`
	P50Ms     float64 `json:"p50Ms"`
}

// Gossip holds the settings and the totals of the network layer over a whole trial.
type Gossip struct {
	HoldMs  float64 `json:"holdMs"`
	RetryMs float64 `json:"retryMs"`
	Frames  uint64  `json:"frames"`
	Bytes   uint64  `json:"bytes"`
	// CoverBytes is the part of Bytes that cover traffic took.
	CoverBytes uint64 `json:"coverBytes"`
	// Held counts the replies that waited for the hold, and Overruns those whose node was still working when it ended.
	Held     uint64 `json:"held"`
	Overruns uint64 `json:"overruns"`
	// Refused counts the frames and messages that honest nodes threw away as malformed, forged or over a quota.
	Refused uint64 `json:"refused"`
	// Shed counts the messages of payments that nodes threw away because they had waited longer than a payment may take.
	Shed uint64 `json:"shed,omitempty"`
	// Prepared counts the proofs that validators prepared during the trial, used or not. Unprepared counts those that they
	// had to make whole, because their stock was empty.
	Prepared   uint64 `json:"prepared,omitempty"`
	Unprepared uint64 `json:"unprepared,omitempty"`
	// MissedRefills counts the proofs that they should have prepared as well, and had no idle time for.
	MissedRefills uint64 `json:"missedRefills,omitempty"`
}

// StoreUse adds up what the validators wrote over a whole trial.
type StoreUse struct {
	Commits uint64 `json:"commits"`
	// Records counts the funds in those commits, and Bytes their keys and values.
	Records uint64 `json:"records"`
	Bytes   uint64 `json:"bytes"`
	// CommitMs is the mean time from the start of a commit until it was on disk.
	CommitMs float64 `json:"commitMs"`
}

// FaultCount says what the planned faults did.
type FaultCount struct {
	Crashes        uint64 `json:"crashes"`
	Restarts       uint64 `json:"restarts"`
	BrokerRestarts uint64 `json:"brokerRestarts"`
	// FramesLost counts those that the plan dropped, that reached a crashed validator, or that found no broker.
	FramesLost uint64 `json:"framesLost"`
	// SkewMs bounds how far apart the processes had the time zero of the plan.
	SkewMs float64 `json:"skewMs"`
}

// Audit is the auditor's verdict. OK is about safety alone: a payment that stalls is no finding.
type Audit struct {
	OK bool `json:"ok"`
	// Created is money above what the funds held.
	Created uint64 `json:"created"`
	// SellersUnpaid counts completed payments that their seller cannot redeem.
	SellersUnpaid int `json:"sellersUnpaid"`
	// OverspentFunds counts funds that yielded more payments than Params.Fractions.
	OverspentFunds int `json:"overspentFunds"`
	// Stranded is money that a settlement deducted and no one can redeem. It does not affect OK.
	Stranded uint64 `json:"stranded"`
	// Proofs and Certificates count what the auditor verified.
	Proofs       int `json:"proofs"`
	Certificates int `json:"certificates"`
	// Findings describes the first few things that are wrong.
	Findings []string `json:"findings,omitempty"`
}

// Attack counts the attempts of a strategy that has a goal.
type Attack struct {
	Attempts  int `json:"attempts"`
	Successes int `json:"successes"`
	// BlindRate is the share of the attempts that a blind guess would win. It is nil unless the strategy guesses.
	BlindRate *float64 `json:"blindRate,omitempty"`
	// Ranking is nil unless the strategy has every honest candidate scored. A success is then a member with the highest score.
	Ranking *Ranking `json:"ranking,omitempty"`
	// Background is nil unless honest payments went on during the attack.
	Background *Background `json:"background,omitempty"`
}

// Ranking says how well an adversary's scores tell the members of a quorum from the other honest candidates.
type Ranking struct {
	// Groups counts the attempts that had some of each. AUC and Caught have one value for each of those.
	Groups int `json:"groups"`
	// AUC is the area under the ROC curve, which is 0.5 for random scores.
	AUC Moments `json:"auc"`
	// Caught is the share of the members that are among the f highest scores, and BlindCaught its mean for random scores.
	Caught      Moments `json:"caught"`
	BlindCaught float64 `json:"blindCaught"`
	// ShuffledSuccesses is a control: the successes when the members of each attempt, the rehearsed ones too, are moved to
	// random candidates. It should be those of a blind guess.
	ShuffledSuccesses int `json:"shuffledSuccesses"`
}

// Moments holds the mean of some values, and the root of their mean squared distance from it.
type Moments struct {
	Mean      float64 `json:"mean"`
	Deviation float64 `json:"deviation"`
}

// Background describes the honest payments that began between the warm-up and the end of an attack.
type Background struct {
	Started   int `json:"started"`
	Completed int `json:"completed"`
	// LatencyMs covers the completed ones, and is nil if there are none.
	LatencyMs *Quantiles `json:"latencyMs"`
	// CPUMsPerOp is the CPU time of all nodes meanwhile, for each payment that began. The attack's own count in both.
	CPUMsPerOp float64 `json:"cpuMsPerOp"`
	// Utilization is the share of that time for which the busiest node's cores were in use.
	Utilization float64 `json:"utilization"`
}

// A Sample is one operation: a line of a trial's raw samples.
type Sample struct {
	Op      Op      `json:"op"`
	Outcome Outcome `json:"outcome"`
	// Warmup marks an operation that is not measured: one before the window, or a cycle's short last batch.
	Warmup bool `json:"warmup,omitempty"`
	// ScheduledMs counts from the start of the load.
	ScheduledMs float64 `json:"scheduledMs"`
	// LagMs runs from the scheduled time until the first message left.
	LagMs float64 `json:"lagMs"`
	// LatencyMs runs from the scheduled time until the outcome.
	LatencyMs float64 `json:"latencyMs"`
	Delays    int     `json:"delays,omitempty"`
	// Shed marks a payment that counts in Operation.Shed.
	Shed bool `json:"shed,omitempty"`
}

// Op names an operation.
type Op string

// The operations of payments.
const (
	OpPay    Op = "pay"
	OpSettle Op = "settle"
	OpRedeem Op = "redeem"
)

// Outcome says how an operation ended.
type Outcome string

// The outcomes.
const (
	Completed Outcome = "completed"
	Rejected  Outcome = "rejected"
	TimedOut  Outcome = "timedOut"
	NotSent   Outcome = "notSent"
)
