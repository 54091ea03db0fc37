// Package plugin declares what a program adds to the testbed: workloads, protocols, attacks and metrics. The built-in
// ones are declared in the same way.
//
//   - A [Workload] says what is asked of a system: its operations, how the load starts them, and what must hold.
//   - A [Protocol] is one way to serve a workload: its machines and messages, and what it is expected to cost.
//   - An [Attack] plays against a workload's protocols, in place of the load.
//   - A [Metric] is a figure that follows from the nodes' events.
//
// Declare each as a variable, pass it to testbed.Main, and do not change it afterwards. Its functions may run on several
// goroutines and in other processes, so they must keep no state outside of the values that they return. A panic during
// a trial ends that trial with an error, and no other. docs/extending.md is the tutorial.
package plugin

import (
	"math/rand/v2"

	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

// A Plugin is a *Workload, a *Protocol, an *Attack or a *Metric. Each of the last three brings its workload with it.
type Plugin interface{ plugin() }

func (*Workload) plugin() {}
func (*Protocol) plugin() {}
func (*Attack) plugin()   {}
func (*Metric) plugin()   {}

// A Protocol is all that the testbed knows of one. It needs Name, Workload, Messages and Machine.
type Protocol struct {
	// Name is the value of the key protocol: lower-case letters, digits and hyphens.
	Name experiment.Protocol
	// Label names it in tables and plots. The default is Name.
	Label    string
	Workload *Workload
	// Traits says which keys it reads.
	Traits experiment.Traits
	// Messages holds an empty message of each type that its machines send.
	Messages []node.Message
	// Events holds an empty event of each type that they report, beyond the workload's.
	Events []node.Event
	// Machine returns an honest node with no history. That of a client must be a node.Client.
	Machine func(Env) node.Machine
	// IgnoreTimers is for a protocol whose timers matter only while an operation is under way, as retries and timeouts do.
	// Without it, each phase and each attempt of an attack goes on until no machine has a timer left, so that deferred
	// work is measured and checked.
	IgnoreTimers bool

	// Costs returns what each of the workload's operations is expected to take among honest nodes. Reports show it beside
	// what was measured, and estimates of time and memory go by it.
	Costs func(*experiment.Params) []Cost
	// Odds predicts the share of the first operation that fails, or the share of the attempts that succeed if the
	// parameters name an attack.
	Odds func(*experiment.Params) Prediction
	// Risks warns of parameters that would be unsafe in real use. Protocols that share one get one set of warnings.
	Risks *Risks
	// Limits refuses a whole experiment because of one trial, and names the key to change. To skip a trial, use Traits.Refuse.
	Limits func(*experiment.Params) (key string, err error)
	// Garbage corrupts a validator for the strategy garbage. The default flips one bit of each message that it sends.
	Garbage func(env Env, honest node.Machine) node.Machine
	// Cover returns a message that is as long as the hidden ones, for network.cover to imitate. The default imitates a
	// hash with a Secret Quorum's reply, or with a signature.
	Cover func(*Trial) node.Message
	// Sheds picks the messages that an overloaded node drops unread once they have waited for load.deadline. If it is
	// set, the node also drops all hidden messages that have waited so long.
	Sheds func(node.Message) bool
	// Campaign returns overrides, as KEY=VALUE, under which the protocol is safe for certain with n validators of which f
	// are Byzantine. The command campaign offers 4 to 13 validators with n > 3f, and takes every finding for a bug. The
	// overrides may also set validators and faulty. Without them it runs 9 to 17 validators, and keeps the other defaults.
	Campaign func(n, f int, rng *rand.Rand) []string
	// Details is whatever else the workload asks of its protocols.
	Details Details
}

// Risks holds the warnings of one or more protocols.
type Risks struct {
	// Of returns a sentence for each way in which some of the trials are unsafe. It gets only those of its protocols, out
	// of so many in all.
	Of func(trials []experiment.Trial, all int) []string
}

// Details is a type that a workload defines.
type Details interface{ For() *Workload }

// A Cost is what one operation is expected to take.
type Cost struct {
	// Messages counts each receiver of a message once, the sender itself too.
	Messages float64
	// Links is how many the operation crosses one after the other, with those to and from relays.
	Links int
	// MedianLinks is for operations that differ in that. Links is then the most, and this is what the median one crosses.
	MedianLinks int
	// Beforehand is for payments. It counts those that a buyer makes to itself to split its money, which no trial runs.
	Beforehand int
	// AfterFailure is true of an operation that is needed only when the first one has failed.
	AfterFailure bool
}

// A Prediction is a chance from 0 to 1. The zero value predicts nothing.
type Prediction struct {
	Chance float64
	Kind   Kind
	// Caveat is a sentence that reports show wherever they show the figure.
	Caveat string
}

// Kind says how the true rate stands to a prediction.
type Kind string

// The kinds. In a trial with planned faults the testbed turns Exact into AtLeast, and drops AtMost and About.
const (
	Exact   Kind = "exact"
	AtLeast Kind = "at least"
	AtMost  Kind = "at most"
	About   Kind = "about"
)

// A Metric adds up a number over the events of a trial's honest nodes, with its warm-up. Results, tables, summary.csv and
// plots then show it for every protocol of the workload, and so does Prometheus unless the trial is an attack.
type Metric struct {
	// Name is that of its column: lower-case letters, digits and hyphens.
	Name string
	// Label names it in tables and plots, with its unit. The default is Name.
	Label    string
	Workload *Workload
	// Of returns what an event adds, and false for one that the metric is not about.
	Of func(Event) (float64, bool)
	// Mean divides the sum by the number of those events. Otherwise it is divided by the number of times that the
	// workload's first operation was started, or by that of an attack's attempts.
	Mean bool
}
