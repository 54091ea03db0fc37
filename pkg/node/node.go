// Package node defines a node of any protocol: a state machine that takes messages, commands and the time, and
// gives back messages to send and events to report.
//
// A machine does no I/O, starts no goroutine, and reads no clock or global randomness. That is what lets one
// implementation run in the simulator, in one process and in pods. Times are offsets from the start of a trial on the
// node's own clock, so they mean nothing to another node.
//
// Messages may be lost, repeated and reordered, and a corrupt node may send any message that decodes.
// docs/extending.md builds a protocol step by step.
package node

import (
	"math"
	"time"
)

// ID names a node. Validators are 0 to n-1, and clients follow them.
type ID uint32

// Nobody is the sender of an anonymous message.
const Nobody ID = math.MaxUint32

// Never is the wake-up time of a machine that has no timer running.
const Never time.Duration = math.MaxInt64

// Class is the place of an operation in its workload's list. A message's cost is charged to one.
type Class uint8

// Route says how much a message hides about its endpoints.
type Route uint8

const (
	// Direct takes the link between the two nodes. An observer sees both.
	Direct Route = iota
	// Covert passes relays. The receiver learns the sender, and an observer does not.
	Covert
	// Anonymous passes relays, and arrives from Nobody.
	Anonymous
)

// Range returns the ids 0 to n-1.
func Range(n int) []ID {
	ids := make([]ID, n)
	for i := range ids {
		ids[i] = ID(i)
	}
	return ids
}
