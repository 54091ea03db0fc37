package experiment

import (
	"cmp"
	"time"
)

// A Trial is one run of one combination of an experiment's values.
type Trial struct {
	// ID is a function of the parameters and the repeat. It holds only lower-case letters, digits and hyphens.
	ID     string `json:"id"`
	Repeat int    `json:"repeat"`
	Params Params `json:"params"`
}

// Params holds every key of an experiment file, with one value each and the defaults filled in. A key
// that the trial ignores holds its default, or what its protocol fixes it at, and a planned key holds its planned value.
// docs/experiments.md describes the keys.
type Params struct {
	Name       string    `json:"name"`
	Runtime    Runtime   `json:"runtime"`
	Clock      Clock     `json:"clock"`
	Seed       uint64    `json:"seed"`
	Repeats    int       `json:"repeats"`
	OneAtATime bool      `json:"oneAtATime"`
	Protocol   Protocol  `json:"protocol"`
	Validators int       `json:"validators"`      // n
	Faulty     int       `json:"faulty"`          // f
	Safety     int       `json:"safety,omitzero"` // the bits that Traits.Plan has planned for, or 0 for none
	Quorum     int       `json:"quorum"`          // m
	Candidates int       `json:"candidates"`      // V_m
	Eta        float64   `json:"eta"`
	Threshold  int       `json:"threshold"` // T
	Parallel   int       `json:"parallel"`  // s1
	Fractions  int       `json:"fractions"` // s2
	CapRedeems bool      `json:"capRedeems,omitzero"`
	Receipts   bool      `json:"receipts"`
	Crypto     Crypto    `json:"crypto"`
	SRS        string    `json:"srs"` // the file of Bandersnatch's reference string, or empty to generate one
	Prepared   bool      `json:"prepared,omitzero"`
	Store      Store     `json:"store"`
	Adversary  Adversary `json:"adversary"`
	Network    Network   `json:"network"`
	Node       Node      `json:"node,omitzero"`
	Load       Load      `json:"load"`
	Faults     Faults    `json:"faults,omitzero"`
	Sim        Simulator `json:"sim"`
	Cluster    Cluster   `json:"cluster"`
	Options    Options   `json:"options,omitempty"`
	// Workload is no key: it names the protocol's workload, and is empty for payments.
	Workload string `json:"workload,omitempty"`
	// Case is no key either: it names the case that the trial belongs to, and is empty in an experiment without cases.
	Case string `json:"case,omitempty"`
}

// Clients returns the number of nodes that are no validators: load.clients, or else the buyers and the sellers. The
// background of an attack has as many again, which follow the others.
func (p Params) Clients() int {
	switch {
	case !makesPayments(&p):
		return cmp.Or(p.Load.Clients, defaultClients)
	case p.Adversary.Background > 0:
		return 2 * (p.Load.Buyers + p.Load.Sellers)
	}
	return p.Load.Buyers + p.Load.Sellers
}

const defaultClients = 4

// Adversary says how many validators are corrupt, and what they do.
type Adversary struct {
	Fraction float64  `json:"fraction"`
	Strategy Strategy `json:"strategy"`
	Attempts int      `json:"attempts"`
	Grind    int      `json:"grind"`
	// Recycle is true if overspend plays recycled, and false if it plays woven.
	Recycle bool `json:"recycle,omitzero"`
	// Background is the rate of honest payments that go on during an attack.
	Background float64 `json:"background,omitzero"`
	// Jitter is the most by which the adversary misjudges the times of a frame.
	Jitter Duration `json:"jitter,omitzero"`
}

// Network describes the links and the gossip layer.
type Network struct {
	Delay      Duration  `json:"delay"`
	Regions    string    `json:"regions"`              // the table of latencies that replaces Delay, or empty
	RegionsAre string    `json:"regionsAre,omitempty"` // empty for round trips; OneWayTable reads it
	Placement  string    `json:"placement,omitempty"`  // spelt as in a file, or empty for spread
	Jitter     Duration  `json:"jitter"`
	Bandwidth  Bandwidth `json:"bandwidth"`
	Batch      Duration  `json:"batch"`
	BatchBytes int       `json:"batchBytes"`
	Hops       int       `json:"hops"`
	Paths      int       `json:"paths"`
	Cover      float64   `json:"cover"`
	Padding    bool      `json:"padding"`
	Decoys     bool      `json:"decoys,omitzero"`
	// Rounds is the length of one. It is zero without rounds, and so are RoundQueries and RoundProofs.
	Rounds       Duration `json:"rounds,omitzero"`
	RoundQueries int      `json:"roundQueries,omitzero"`
	RoundProofs  int      `json:"roundProofs,omitzero"`
	Hold         Duration `json:"hold"`  // may be Auto
	Retry        Duration `json:"retry"` // may be Auto
}

// Load describes what the clients do. Buyers and all that follows it are for payments only.
type Load struct {
	Rate               Rate     `json:"rate"` // may be MaxRate
	Arrivals           Arrivals `json:"arrivals"`
	Duration           Duration `json:"duration"`
	Warmup             Duration `json:"warmup"`
	Deadline           Duration `json:"deadline"`
	Clients            int      `json:"clients,omitzero"` // zero for its default; Params.Clients reads it
	Buyers             int      `json:"buyers"`
	Sellers            int      `json:"sellers"`
	Owners             int      `json:"owners"`
	Settlements        int      `json:"settlements"`
	FundsPerSettlement int      `json:"fundsPerSettlement"`
	Redeems            int      `json:"redeems"`
	PaymentsPerRedeem  int      `json:"paymentsPerRedeem"`
	SettleDeadline     Duration `json:"settleDeadline"`
	MessageLimit       int      `json:"messageLimit"`
	Cycle              bool     `json:"cycle"`
	Certified          bool     `json:"certified,omitzero"`
}

// ChecksFunds reports whether a payment from a genesis fund costs as much as one from a fund that has a certificate.
func (l *Load) ChecksFunds() bool { return l.Cycle || l.Certified }

// Simulator holds the keys of the runtime sim.
type Simulator struct {
	Costs string `json:"costs"` // the file that replaces the built-in table of CPU costs, or empty
	// Commit is zero for its default. CommitTime reads it.
	Commit Duration `json:"commit,omitzero"`
}

// Cluster holds the keys of the runtimes that run pods.
type Cluster struct {
	ValidatorsPerPod int `json:"validatorsPerPod"`
	Brokers          int `json:"brokers"`
	// Loadgens is zero for its default of one. Params.Loadgens reads it.
	Loadgens int `json:"loadgens,omitzero"`
}

// Runtime says where the nodes run.
type Runtime string

const (
	// Sim runs every node in virtual time, on a virtual CPU of its own.
	Sim Runtime = "sim"
	// Local runs every node in one process, over an embedded NATS server.
	Local Runtime = "local"
	// Kind runs pods on a kind cluster on this machine.
	Kind Runtime = "kind"
	// Kubernetes runs pods on the cluster of a kubeconfig context.
	Kubernetes Runtime = "kubernetes"
)

// Crypto names a ring VRF, or the model of one.
type Crypto string

// The ring VRFs.
const (
	Ristretto    Crypto = "ristretto"
	Bandersnatch Crypto = "bandersnatch"
	Plain        Crypto = "plain"
	// Modelled replaces all cryptography with ideal functions that have the sizes and costs of Ristretto. It needs Sim.
	Modelled Crypto = "modelled"
)

// Strategy names what the adversary does.
type Strategy string

// The built-in strategies. docs/attacks.md describes them.
const (
	Silent      Strategy = "silent"
	Garbage     Strategy = "garbage"
	Erase       Strategy = "erase"
	Unmask      Strategy = "unmask"
	DoubleSpend Strategy = "double-spend"
	Overspend   Strategy = "overspend"
	Burn        Strategy = "burn"
	Observe     Strategy = "observe"
	Probing     Strategy = "probe"
	Trace       Strategy = "trace"
	Expose      Strategy = "expose"
	Prompt      Strategy = "prompt"
)

// HasGoal reports whether the strategy is an attack, whose attempts take the place of the load.
func (s Strategy) HasGoal() bool { return s != "" && s != Silent && s != Garbage }

// Arrivals names the spacing of payments in time.
type Arrivals string

// The spacings.
const (
	Even    Arrivals = "even"
	Poisson Arrivals = "poisson"
)

// Rate is a number of payments a second.
type Rate float64

// MaxRate asks for the highest rate that is sustained, and is spelt max. The result's Search holds what was found.
const MaxRate Rate = -1

// Duration is a length of time that files spell with a unit, as in 20ms.
type Duration time.Duration

// Auto leaves a Duration to the testbed, and is spelt auto. The result's Gossip holds the value that it chose.
const Auto Duration = -1
