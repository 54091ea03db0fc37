package plugin

import (
	"time"

	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

// A Workload is what several protocols have in common, so that one experiment can compare them. It needs all of its
// fields but Keys, Commands and Events.
type Workload struct {
	// Name has lower-case letters, digits and hyphens.
	Name string
	// Operations holds one to three. A trial has a phase for each, one after the other. The first is offered at load.rate.
	Operations []Operation
	// Keys holds those that all its protocols read.
	Keys []experiment.Key
	// Commands and Events hold an empty one of each type that its clients take, and that its nodes report.
	Commands []node.Command
	Events   []node.Event
	// Drive returns the load of a trial. [OpenLoop] makes one.
	Drive func(*Trial) Driver
	// Check is the auditor. It puts a sentence in Findings for each breach of safety, and the testbed fills in OK. An
	// operation that only fails is no breach. An error says that the trial cannot be judged.
	Check func(*Evidence) (experiment.Audit, error)
	// Spendable is for payments only. It returns the share of a fund that can be spent between two settlements.
	Spendable func(*Protocol, *experiment.Params) float64
}

// An Operation is one kind of thing that clients do.
type Operation struct {
	// Name begins the names of its columns: lower-case letters, digits and hyphens.
	Name experiment.Op
	// Noun is what a sentence calls one, as in "endorsement". The plural adds an s. The default is Name.
	Noun string
	// Doing and Done are for lines of progress, as in "paying" and "5 of 6 paid". They may be empty.
	Doing, Done string
}

// Evidence is what a trial leaves behind for its auditor.
type Evidence struct {
	*Trial
	// Histories holds one for a load, and one for each attempt of an attack.
	Histories []History
	// Lossless is true if no frame was lost, no node crashed and no relay was silent. Only then can a checker demand that
	// a message arrived.
	Lossless bool
	// Verifier checks the nodes' signatures and votes.
	Verifier node.Verifier
	// PublicKeys and RingVRF are for an auditor of payments with cryptography of its own. The first has each node's, and
	// the second is nil without Quorums. In other workloads, the trial's seed enters all that is signed or drawn.
	PublicKeys []PublicKeys
	RingVRF    ringvrf.Scheme
}

// PublicKeys are one node's. A client has only Signing, and under "crypto: modelled" there is only Ring.
type PublicKeys struct{ Signing, Voting, Ring []byte }

// A History is what the nodes reported during a load, or during one attempt of an attack.
type History struct {
	// Attempt counts from 0.
	Attempt int
	// Corrupt holds the nodes that were corrupt at any time. Their events prove nothing.
	Corrupt node.Set
	// Events has each node's in order, node after node.
	Events []Event
}

// An Event is one that a node has reported.
type Event struct {
	Node node.ID
	// At is when its step ended. On the real clock, only the clients' times can be compared with each other.
	// With several load generators it is when the event reached the first of them, which can put two clients' events out of order.
	At    time.Duration
	Value node.Event
}
