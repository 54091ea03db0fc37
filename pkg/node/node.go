// Package node holds the few terms that every state machine and every runtime share.
//
// A state machine is told the time and never reads it. Times are offsets from the start of a trial on
// the node's own clock, so they mean nothing to another node.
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

// Milliseconds returns a time as results give it, to the microsecond.
func Milliseconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }

// Class is the operation that a message's cost is charged to. It is bookkeeping at the sender, and is
// never sent.
type Class uint8

// The classes of traffic. Classes is their number.
const (
	Pay Class = iota
	Settle
	Redeem
	Cover
	Classes
)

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
