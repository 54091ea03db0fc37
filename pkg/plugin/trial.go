package plugin

import (
	"time"

	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

// A Trial is what all nodes of one know from the start. They share it, and must not change it.
type Trial struct {
	Params   experiment.Params
	Protocol *Protocol
	// Validators holds the ids 0 to n-1, and Clients those that follow.
	Validators, Clients []node.ID
	// Quorums is nil unless the protocol's Traits say Secret.
	Quorums *secretquorum.System
	Timing
	// DrawID is what Seed starts from. It covers the key seed, the repeat and the parameters.
	DrawID string
}

// Timing holds the waits that the testbed has worked out for a trial, from its links and its machines.
type Timing struct {
	// Retry is how long a client should wait before it first repeats a request of the first operation. It is
	// network.retry, with auto resolved.
	Retry time.Duration `json:"retry"`
	// Ample is over twice what the messages of that operation should take.
	Ample time.Duration `json:"ample"`
	// Unqueued is the latency up to which that operation cannot have waited in a queue. It is zero under an attack.
	Unqueued time.Duration `json:"unqueued"`
	// Hold is network.hold with auto resolved, and Signing is what one ring VRF proof takes, or 0 if that was not timed.
	Hold    time.Duration `json:"hold"`
	Signing time.Duration `json:"signing"`
	// Finishing is the part of Signing that comes after the query. That is all of it, unless proofs are prepared.
	Finishing time.Duration `json:"finishing"`
}

// Seed returns the trial's randomness for one purpose. It is the same at every node, and so is no secret.
func (t *Trial) Seed(purpose string) node.Hash {
	return node.HashOf("trial", []byte(t.DrawID), []byte(purpose))
}

// IsValidator reports whether id is a validator's. Any id may be asked for.
func (t *Trial) IsValidator(id node.ID) bool { return id < node.ID(len(t.Validators)) }

// Set returns a set of nodes that has room for all, the clients too.
func (t *Trial) Set(ids ...node.ID) node.Set {
	return node.NewSet(len(t.Validators)+len(t.Clients), ids...)
}

// Env is what one node knows from the start.
type Env struct {
	*Trial
	Self   node.ID
	Crypto node.Crypto
	// Candidate answers the queries of Quorums with this validator's key. It is nil for a client, and without Quorums.
	Candidate *secretquorum.Validator
}
